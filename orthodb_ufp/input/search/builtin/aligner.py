"""Search two sets of proteins with ufp's own aligner, and align only the pairs that a tree may need."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.schemas import conform
from orthodb_ufp.input.search.alignments import ALIGNMENTS, ENDS
from orthodb_ufp.input.search.builtin.banded import GIVEN, PAIR, align
from orthodb_ufp.input.search.builtin.chains import best_chains
from orthodb_ufp.input.search.builtin.residues import Proteins, bit_scores, encode
from orthodb_ufp.input.search.builtin.seeds import Seeding, find_matches

EDITION = 1
"""Count this up with any change to the hits, so that no search mixes them with older ones."""

PASSES = ["default", "mid-sensitive", "more-sensitive"]

SEEDINGS = {
    "fast": Seeding(["11011001011"], 8, 11),
    "default": Seeding(["11011001011"], 32, 9),
    "mid-sensitive": Seeding(["110101001"], 64, 8),
    "sensitive": Seeding(["110101001", "1100100011"], 64, 8),
    "more-sensitive": Seeding(["1100100011", "10110011", "1101000101"], 96, 8),
    "very-sensitive": Seeding(["110101001", "1100100011", "10110011", "1101000101", "111001001"], 128, 8),
    "ultra-sensitive": Seeding(["11011", "1100101", "101011", "1001011"], 512, 7),
}
"""The shapes of the three usual passes differ, so that each finds what the one before missed."""

MOST_HITS = 12
"""A pair is aligned if it is among so many best chains of either of its proteins."""

SURE_CHAIN, MOST_GUESSES = 130, 3
"""Below this score, chains come by chance, and only so many of a protein's best are tried."""

MARGIN, WIDE_MARGIN = 47, 160
"""A band has so many diagonals to each side of a chain, or of the proteins' ends if there is no chain."""


class Builtin(NamedTuple):
    """This aligner works in the calling thread."""

    passes: list[str]
    is_program: bool = False

    @property
    def description(self) -> str:
        """Name the aligner for the store."""
        return f"ufp {EDITION}, {' then '.join(self.passes)}"

    @property
    def settings(self) -> object:
        """List what else decides its hits."""
        return SEEDINGS, MOST_HITS, SURE_CHAIN, MOST_GUESSES, MARGIN

    def run(self, queries: pl.Series, targets: pl.Series, sensitivity: str, scratch: Path) -> pl.DataFrame:
        """Return the `ALIGNMENTS` of two sets. Of one set with itself, each pair comes in one direction."""
        a = encode(queries)
        b = a if targets is queries else encode(targets)
        chains = pl.DataFrame(best_chains(a, b, find_matches(a.text, b.text, SEEDINGS[sensitivity])))
        if a is b:
            chains = chains.filter(pl.col("query") != pl.col("target"))
        bands = best_of_each(chains).select(*ENDS, pl.col("low") - MARGIN, pl.col("high") + MARGIN)
        if a is b:
            each = pl.int_range(len(queries), dtype=pl.Int32)
            bands = pl.concat([bands, pl.select(query=each, target=each, low=0, high=0)]).sort(ENDS)
        return align_bands(a, b, bands)


def best_of_each(chains: pl.DataFrame) -> pl.DataFrame:
    """Keep the best chains of each query and of each target."""
    score = pl.col("score")
    most = pl.when(score >= SURE_CHAIN).then(MOST_HITS).otherwise(MOST_GUESSES)
    rank = score.rank("ordinal", descending=True)
    return chains.filter(pl.any_horizontal(rank.over(it) <= most for it in ENDS))


def align_rows(queries: pl.Series, targets: pl.Series) -> pl.DataFrame:
    """Align the two sequences in each row from end to end. The row's number is the `query` and `target`."""
    surplus = targets.str.len_bytes().cast(pl.Int32) - queries.str.len_bytes().cast(pl.Int32)
    each = pl.int_range(len(queries), dtype=pl.Int32, eager=True)
    low, high = surplus.clip(upper_bound=0) - WIDE_MARGIN, surplus.clip(0) + WIDE_MARGIN
    return align_bands(encode(queries), encode(targets), pl.DataFrame([each, each, low, high], GIVEN))


def align_bands(a: Proteins, b: Proteins, bands: pl.DataFrame) -> pl.DataFrame:
    """Align each `query` of `a` to its `target` of `b` between the diagonals `low` and `high`."""
    pairs = np.zeros(len(bands), PAIR)
    for name in GIVEN:
        pairs[name] = bands[name]
    align(a, b, pairs)
    found = pl.DataFrame(pairs).with_columns(
        pident=(100 * pl.col("equal") / pl.col("length")).round(1),
        bitscore=bit_scores(pairs["score"]).round(1),
    )
    return conform(found.filter(pl.col("score") > 0), ALIGNMENTS)
