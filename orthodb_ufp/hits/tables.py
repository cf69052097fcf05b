"""Tab-separated tables whose rows know their line, so that every fault can name it."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from orthodb_ufp.errors import InputError
from orthodb_ufp.hits.text import is_comment, read_lines
from orthodb_ufp.progress import Progress, silent


def read_table(
    path: Path, width: int, columns: Mapping[str, int], layout: str, progress: Progress = silent
) -> Iterator[pl.DataFrame]:
    """Yield blocks with `line` and the named columns, as text, of a table that has `width` columns.

    `layout` describes a good line, for the message about a bad one.
    """
    fields = pl.col("text").str.split("\t")
    for lines in read_lines(path, progress):
        block = (
            lines.lazy()
            .filter(~is_comment())
            .select(
                "line",
                width=fields.list.len(),
                **{
                    name: fields.list.get(index, null_on_oob=True).str.strip_chars(" ")
                    for name, index in columns.items()
                },
            )
            .collect(engine="streaming")
        )
        refuse(
            block,
            pl.col("width") != width,
            path,
            lambda row: f"expected {width} tab-separated columns ({layout}), but found {row['width']}",
        )
        yield block.drop("width")


def refuse(block: pl.DataFrame, wrong: pl.Expr, path: Path, cause: Callable[[dict[str, Any]], str]) -> None:
    """Raise an error for the first row that is `wrong`, if there is one."""
    faults = block.filter(wrong)
    if not faults.is_empty():
        row = faults.row(0, named=True)
        raise InputError(cause(row), path, row["line"])
