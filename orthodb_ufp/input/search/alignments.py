"""Define what every aligner is asked, and what it returns."""

from pathlib import Path
from typing import Protocol

import polars as pl

ALIGNMENTS = pl.Schema(
    {
        "query": pl.UInt32(),
        "target": pl.UInt32(),
        "pident": pl.Float32(),
        **dict.fromkeys(["length", "mismatch", "gapopen", "qstart", "qend", "sstart", "send"], pl.UInt32()),
        "bitscore": pl.Float32(),
    }
)
"""These are BLAST's columns, less the E-value. A sequence goes by its row among the queries or targets."""

ENDS = ["query", "target"]

SENSITIVITIES = [
    "fast", "default", "mid-sensitive", "sensitive", "more-sensitive", "very-sensitive", "ultra-sensitive"
]  # fmt: skip

DATABASE_SIZE = 10_000_000
"""E-values are those of a search against so many residues, however many there are."""


class Aligner(Protocol):
    """An aligner's hits depend on the two sets of sequences alone."""

    @property
    def passes(self) -> list[str]:
        """List the sensitivity of each pass."""

    @property
    def description(self) -> str:
        """Name it for the store, with its version and passes."""

    @property
    def is_program(self) -> bool:
        """Tell whether a run is a process of its own, which takes all threads."""

    @property
    def settings(self) -> object:
        """List what else decides its hits."""

    def run(self, queries: pl.Series, targets: pl.Series, sensitivity: str, scratch: Path) -> pl.DataFrame:
        """Return the `ALIGNMENTS` of two sets, down to weak ones."""


def evalue(residues: pl.Expr) -> pl.Expr:
    """Compute each hit's E-value for a query of so many residues, by Karlin and Altschul's formula."""
    return 0.5 ** pl.col("bitscore").cast(pl.Float64) * residues * DATABASE_SIZE


def mirrored(hits: pl.DataFrame) -> pl.DataFrame:
    """Swap each hit's query and target."""
    return hits.with_columns(
        query="target", target="query", qstart="sstart", qend="send", sstart="qstart", send="qend"
    )
