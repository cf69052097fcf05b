"""Read a list of genes as people type, paste or save it: in lines, in one line, or in a column of a table."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import polars as pl

from orthodb_ufp.common.limits import MOST_NAMES
from orthodb_ufp.common.text.mappings import Column
from orthodb_ufp.common.text.reading import TextChunk
from orthodb_ufp.common.text.tables import (
    FIELDS,
    IS_COMMENT,
    TEXT,
    lines_of,
    refuse_open_quotes,
    sniff_dialect,
)
from orthodb_ufp.errors import InputError

HEADING = Column("gene", r"(gene|protein|locus|query)?s?(stable)?(id|name|symbol|tag|list)?s?|x")
NAME, KNOWN = pl.col("name"), pl.col("gene").is_not_null()

Finder = Callable[[Sequence[str]], pl.DataFrame]
"""It pairs the place of each name, as its `query`, with each `gene` that it may mean."""


def read_names(chunks: Iterable[TextChunk], path: Path, find: Finder) -> list[str]:
    """List the names in a text, in order.

    A line that is a gene's name stays whole. Of a table, those columns count that are mostly genes' names,
    or else the one with the most. Two cells of a row that name one gene count once.
    """
    taken, count = [], 0
    for lines in lines_of(chunks):
        taken.append(lines.filter(~IS_COMMENT))
        count += len(taken[-1])
        if count > MOST_NAMES + 1:
            raise InputError(
                f"has more lines than the limit of {MOST_NAMES:,}; split it, or use `ufp export`", path
            )
    lines, dialect = sniff_dialect(iter(taken))
    rows = dialect.split(lines)
    refuse_open_quotes(rows, path)
    if rows.select(FIELDS.list.len().sum()).item() > 20 * MOST_NAMES:
        raise InputError(f"has more cells than the limit of {20 * MOST_NAMES:,}; keep only the names", path)
    rows = with_genes(rows.with_columns(name=TEXT), find)
    cells = rows.select("line", name=pl.when(KNOWN).then(pl.concat_list(TEXT)).otherwise(FIELDS))
    cells = cells.explode("name", empty_as_null=False).with_columns(
        column=pl.int_range(pl.len()).over("line")
    )
    cells = with_genes(cells.with_columns(NAME.str.strip_chars()).filter(NAME != ""), find)
    if len(rows) > 1:
        known = KNOWN.sum().over("column")
        is_best = pl.col("column") == pl.col("column").get(known.arg_max())
        cells = cells.filter((2 * known >= pl.len().over("column")) | is_best) if len(cells) else cells
        is_first = pl.col("line") == rows["line"][0]
        is_heading = is_first & ~KNOWN & HEADING._replace(name="name").is_heading()
        cells = cells.filter(~is_heading, ~KNOWN | pl.struct("line", "gene").is_first_distinct())
    return cells["name"].to_list()


def with_genes(rows: pl.DataFrame, find: Finder) -> pl.DataFrame:
    """Add a `gene` that each `name` may mean, or null."""
    found = find(rows["name"].to_list()).unique("query", keep="first")
    return (
        rows.with_row_index("query").join(found, on="query", how="left", maintain_order="left").drop("query")
    )
