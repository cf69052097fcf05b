"""Check the bit scores of hits, in whichever format they come."""

from pathlib import Path

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.text.tables import refuse_rows
from orthodb_ufp.input.hits.formats.alignments import COLUMNS

SCORE_AT_LEAST = 1
HIGHEST_SCORE = 1e9


def with_bitscore(hits: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Turn the text `score` into the number `bitscore`."""
    hits = hits.with_columns(bitscore=number(pl.col("score")))
    is_score = pl.col("bitscore").is_between(SCORE_AT_LEAST, HIGHEST_SCORE).fill_null(False)
    refuse_rows(hits, ~is_score, path, lambda row: bad_score(row["score"]))
    return hits["line", *ENDS, "bitscore", *COLUMNS]


def bad_score(text: str) -> str:
    """Say that a text is no bit score."""
    return (
        f"the bit score {quote(text)} is not a plain number from 1 to a billion; check the row, or --columns"
    )


def number(text: pl.Expr) -> pl.Expr:
    """Read text as a number, or as null."""
    return text.cast(pl.Float64, strict=False)
