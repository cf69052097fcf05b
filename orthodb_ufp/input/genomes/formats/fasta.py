"""Read FASTA files."""

from pathlib import Path

import polars as pl

from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.text.reading import read_text_chunks
from orthodb_ufp.common.text.tables import IS_COMMENT, TEXT, lines_of, refuse_rows
from orthodb_ufp.errors import InputError

RECORDS = pl.Schema({"line": pl.UInt32, "id": pl.String, "header": pl.String, "sequence": pl.String})


def read_fasta(path: Path) -> pl.DataFrame:
    """Read each record's `line`, `id`, `header` and `sequence`. The ID is the header's first word."""
    return records_in(pl.concat(lines_of(read_text_chunks(path))), path)


def records_in(lines: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Read the same from a file's lines."""
    lines = lines.with_columns(TEXT.str.strip_chars("\t "))
    lines = lines.filter(~IS_COMMENT, ~TEXT.str.starts_with(";"))
    if lines.is_empty():
        raise InputError("holds no sequences; fill it, or take it away", path)
    is_header = TEXT.str.starts_with(">")
    refuse_rows(lines.head(1), ~is_header, path, lambda _: "is not FASTA: the first line must start with '>'")
    refuse_rows(
        lines,
        ~is_header & TEXT.str.contains(">", literal=True),
        path,
        lambda _: "a '>' inside a sequence, as if files were joined without a line end; add one before it",
    )
    records = lines.group_by(is_header.cum_sum().alias("record"), maintain_order=True).agg(
        pl.col("line").first(),
        id=TEXT.first().str.extract(r"^>[ \t]*([^ \t]+)"),
        header=TEXT.first().str.extract(r"^>[ \t]*[^ \t]+[ \t]+(.*)"),
        sequence=TEXT.slice(1).str.join(),
    )
    refuse_rows(records, pl.col("id").is_null(), path, lambda _: "a FASTA header without an ID; give it one")
    repeated = ~pl.col("id").is_first_distinct()
    refuse_rows(
        records, repeated, path, lambda row: f"a second record named {quote(row['id'])}; rename or delete one"
    )
    return records.drop("record")
