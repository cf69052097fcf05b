"""Find the nearest stored proteins of some new ones, with few alignments."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.search.alignments import ENDS, evalue
from orthodb_ufp.input.search.builtin.aligner import MARGIN, MOST_GUESSES, SEEDINGS, SURE_CHAIN, align_bands
from orthodb_ufp.input.search.builtin.chains import best_chains
from orthodb_ufp.input.search.builtin.residues import Proteins, encode
from orthodb_ufp.input.search.builtin.seeds import Seeding, find_matches
from orthodb_ufp.input.search.passes import EVALUE, lengths

PASSES = ["default", "more-sensitive"]
"""The second is for the proteins that have no significant hit yet."""

NEAREST = 12
"""So many of a protein's best chains are aligned."""

PART_RESIDUES = 1 << 23
"""The stored proteins are searched in parts of about this size."""


def nearest_hits(queries: pl.Series, targets: pl.Series, workers: Workers) -> pl.DataFrame:
    """Return the significant `ALIGNMENTS` of each query with its nearest targets.

    They also have the `query_score` and the `target_score`, which are those of each protein with itself.
    """
    part = (targets.str.len_bytes().cast(pl.Int64).cum_sum() // PART_RESIDUES).to_numpy()
    parts = np.split(np.arange(len(targets), dtype=np.int32), np.flatnonzero(np.diff(part)) + 1)
    left, found = pl.int_range(len(queries), dtype=pl.UInt32, eager=True), []
    for sensitivity in PASSES:
        if len(left):
            work = partial(chains_in, encode(queries[left]), targets, SEEDINGS[sensitivity])
            chains = best_of_each(pl.concat(workers.map(work, parts, "Searching")))
            chains = chains.with_columns(query=left[chains["query"]]).sort(ENDS)
            shares = list(chains.iter_slices(len(chains) // (2 * workers.threads) + 1)) or [chains]
            found.append(pl.concat(workers.map(partial(significant_hits, queries, targets), shares)))
            left = left.filter(~left.is_in(found[-1]["query"].implode()))
    return pl.concat(found)


def chains_in(queries: Proteins, targets: pl.Series, seeding: Seeding, rows: Sequence[int]) -> pl.DataFrame:
    own = encode(targets[rows])
    chains = pl.DataFrame(best_chains(queries, own, find_matches(queries.text, own.text, seeding)))
    return best_of_each(chains.with_columns(pl.col("target") + rows[0]))


def best_of_each(chains: pl.DataFrame) -> pl.DataFrame:
    most = pl.when(pl.col("score") >= SURE_CHAIN).then(NEAREST).otherwise(MOST_GUESSES)
    return chains.filter(pl.col("score").rank("ordinal", descending=True).over("query") <= most)


def significant_hits(queries: pl.Series, targets: pl.Series, chains: pl.DataFrame) -> pl.DataFrame:
    """Align some chains, and each of their proteins with itself."""
    rows = {end: chains[end].unique().sort().cast(pl.UInt32) for end in ENDS}
    a, b = encode(queries[rows["query"]]), encode(targets[rows["target"]])
    bands = chains.select(pl.col(ENDS).rank("dense") - 1, pl.col("low") - MARGIN, pl.col("high") + MARGIN)
    hits = align_bands(a, b, bands)
    hits = hits.with_columns(
        *(rows[end].gather(hits[end]) for end in ENDS),
        query_score=self_scores(a).gather(hits["query"]),
        target_score=self_scores(b).gather(hits["target"]),
    )
    return hits.filter(evalue(lengths("query", queries)) <= EVALUE)


def self_scores(proteins: Proteins) -> pl.Series:
    """Score each protein against itself, in bits."""
    each = pl.int_range(len(proteins.starts) - 1, dtype=pl.Int32)
    hits = align_bands(proteins, proteins, pl.select(query=each, target=each, low=0, high=0))
    return pl.zeros(len(proteins.starts) - 1, pl.Float32, eager=True).scatter(hits["query"], hits["bitscore"])
