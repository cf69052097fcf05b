"""Find the hits of two proteomes, in passes that look ever harder at ever fewer proteins.

The first takes all, the second those without a strong hit, and the third those without any. A hit is kept if
it is significant, or if it is *weak* but the best of both its proteins.
"""

import math
from pathlib import Path

import polars as pl

from orthodb_ufp.input.search.alignments import ALIGNMENTS, ENDS, Aligner, evalue, mirrored

SETTLING_BITS = 0.4, 0.0
"""Each later pass leaves out the proteins with a hit of so many bits a residue. A self-score has about 2."""

EVALUE = 1e-3
"""A hit is significant up to this E-value for the shorter protein."""

WEAK_BITS, SMALL_SEARCH = 35.0, 2**25
"""A weak hit needs so many bits. Past so many pairs of proteins, it needs one more for each doubling."""

SETTINGS = SETTLING_BITS, EVALUE, WEAK_BITS, SMALL_SEARCH
SCORE = pl.col("bitscore")


def compare(aligner: Aligner, queries: pl.Series, targets: pl.Series, scratch: Path) -> pl.DataFrame:
    """Return the `ALIGNMENTS` of two proteomes' sequences. Of one with itself, both ways are alike."""
    fast, *later = aligner.passes
    if queries.equals(targets):
        hits = aligner.run(queries, queries, fast, scratch).filter(pl.col("query") >= pl.col("target"))
        return best_per_pair(pl.concat([hits, mirrored(hits)])).filter(is_significant(queries, queries))

    hits, is_sure = aligner.run(queries, targets, fast, scratch), is_significant(queries, targets)
    for sensitivity, least_bits in zip(later, SETTLING_BITS, strict=False):
        a, b = (
            unsettled(*it, hits.filter(is_sure), least_bits)
            for it in (("query", queries), ("target", targets))
        )
        if len(a) and len(b):
            more = aligner.run(queries[a], targets[b], sensitivity, scratch)
            hits = pl.concat([hits, more.with_columns(query=a[more["query"]], target=b[more["target"]])])
    is_reciprocal = pl.all_horizontal(SCORE.max().over(it) == SCORE for it in ENDS)
    least_weak = WEAK_BITS + math.log2(max(len(queries) * len(targets) / SMALL_SEARCH, 1))
    return best_per_pair(hits).filter(is_sure | is_reciprocal & (least_weak <= SCORE))


def lengths(end: str, sequences: pl.Series) -> pl.Expr:
    """Look up the length of each hit's `query` or `target`."""
    return pl.lit(sequences.str.len_bytes()).gather(pl.col(end))


def is_significant(queries: pl.Series, targets: pl.Series) -> pl.Expr:
    """Mark the hits that chance would hardly give."""
    return evalue(pl.min_horizontal(lengths("query", queries), lengths("target", targets))) <= EVALUE


def unsettled(end: str, sequences: pl.Series, hits: pl.DataFrame, least_bits: float) -> pl.Series:
    """List the sequences at one end that have no hit of so many bits a residue."""
    settled = hits.filter(least_bits * lengths(end, sequences) <= SCORE)[end]
    return pl.repeat(True, len(sequences), eager=True).scatter(settled.unique(), False).arg_true()


def best_per_pair(hits: pl.DataFrame) -> pl.DataFrame:
    ranked = pl.concat([ALIGNMENTS.to_frame(), hits]).sort(SCORE, descending=True, maintain_order=True)
    return ranked.unique(ENDS, keep="first")
