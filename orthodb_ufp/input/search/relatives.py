"""Align each gene with the best hits of its relatives, where the seeds missed those.

They are so few that all can be aligned from end to end, and that a low score among them is no chance.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from orthodb_ufp.common.work.chunks import Chunk, read_chunk
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.search.alignments import ENDS, evalue
from orthodb_ufp.input.search.best_hits import BestHits
from orthodb_ufp.input.search.builtin.aligner import align_rows
from orthodb_ufp.input.search.pairs import Pairs
from orthodb_ufp.input.search.partners import Pair

MOST_TRIED = 3
"""A gene tries so many of its relatives' best hits in each species: those that most of them have."""

EVALUE = 50
"""For the longer protein. Two unrelated ones of 400 residues reach it once in 500 tries."""

SETTINGS = MOST_TRIED, EVALUE


def hits_through_relatives(
    search: Pairs, pairs: Sequence[Pair], best: BestHits, workers: Workers
) -> Iterator[pl.DataFrame]:
    """Yield such hits for each pair of species, as `ALIGNMENTS` from a proteome `a` to `b`."""
    pairs = [(a, b) for a, b in pairs if a != b]
    jobs = list(workers.here().map(lambda it: workers.scratch.keep(unmeasured(search, best, *it)), pairs))
    for (a, b), found in zip(pairs, workers.map(align_chunk, jobs, "Searching among relatives"), strict=True):
        yield found.select(pl.lit(a).alias("a"), pl.lit(b).alias("b"), pl.all())


def unmeasured(search: Pairs, best: BestHits, a: int, b: int) -> pl.DataFrame:
    """List the pairs that relatives suggest and that have no hit, with the sequences of both."""
    suggested = pl.concat(
        [suggestions(best, a, b), suggestions(best, b, a).select(query="target", target="query")]
    )
    pairs = suggested.unique().join(search.read(a, b), ENDS, "anti").sort(ENDS)
    queries, targets = (read_chunk(search.proteomes[it].sequences).to_series() for it in (a, b))
    return pairs.with_columns(ours=queries[pairs["query"]], theirs=targets[pairs["target"]])


def suggestions(best: BestHits, a: int, b: int) -> pl.DataFrame:
    """List each `query` of one proteome with a `target` in another: the best hit of one of its best hits."""
    relays = sorted(best[a].keys() & best[b].keys())
    targets = np.array([best[c][b][best[a][c]] for c in relays])
    is_new = (targets >= 0) & (targets != best[a][b])
    relay, query = np.nonzero(is_new)
    votes = (
        pl.DataFrame({"query": query, "target": targets[relay, query]}).cast(pl.UInt32).group_by(ENDS).len()
    )
    ranked = votes.sort("len", "target", descending=True)
    return ranked.filter(pl.int_range(pl.len()).over("query") < MOST_TRIED).drop("len")


def align_chunk(chunk: Chunk) -> pl.DataFrame:
    pairs = read_chunk(chunk)
    found = align_rows(pairs["ours"], pairs["theirs"])
    pairs = pairs[found["query"]]
    longer = pairs.select(pl.max_horizontal(pl.col("ours", "theirs").str.len_bytes())).to_series()
    return found.with_columns(pairs[ENDS]).filter(evalue(pl.lit(longer)) <= EVALUE)
