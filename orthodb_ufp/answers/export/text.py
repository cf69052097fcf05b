"""Write text a chunk at a time."""

import io
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import BinaryIO

import polars as pl

from orthodb_ufp.common.printing import FORMULA, as_cell
from orthodb_ufp.errors import UfpError

ROWS_AT_ONCE = 100_000
XML_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})
NOT_IN_XML = re.compile("[\0-\x1f\ufffe\uffff]")


def write_tsv(table: pl.DataFrame, output: BinaryIO, *, header: bool | Sequence[str]) -> None:
    """Write a table as tab-separated text, without quoting, so that every ID stays as it is.

    The header has the names of its columns, or else the given ones.
    """
    if header:
        output.write("\t".join(table.columns if header is True else header).encode() + b"\n")
    for rows in table.iter_slices(ROWS_AT_ONCE):
        output.write(rows.write_csv(separator="\t", include_header=False, quote_style="never").encode())


def as_tsv(table: pl.DataFrame, header: Sequence[str] = ()) -> bytes:
    """Return what `write_tsv` writes."""
    write_tsv(table, output := io.BytesIO(), header=header)
    return output.getvalue()


def write_lines(lines: Iterable[str], output: BinaryIO) -> None:
    """Write lines as UTF-8, each with its line end."""
    lines = iter(lines)
    while chunk := list(islice(lines, 1000)):
        output.write("\n".join([*chunk, ""]).encode())


def xml(text: str) -> str:
    """Escape text for an element's content, or for an attribute in double quotes."""
    if NOT_IN_XML.search(text):
        raise UfpError(f"XML cannot hold one of the characters of {text!a}; choose another format")
    return text.translate(XML_ESCAPES)


def write_table(chunks: Iterable[pl.DataFrame], output: BinaryIO, *, header: bool) -> None:
    """Write one or more chunks as one table, as `write_tsv` does."""
    for number, rows in enumerate(chunks):
        write_tsv(rows, output, header=header and not number)


def as_cells(table: pl.DataFrame) -> pl.DataFrame:
    """Put an apostrophe before each text that a spreadsheet would run, or read as a quote."""
    for column in table.select(pl.col(pl.String)):
        risky = column.filter(column.str.contains(f"^(?:{FORMULA.pattern})")).unique()
        table = table.with_columns(column.replace({text: as_cell(text) for text in risky}))
    return table
