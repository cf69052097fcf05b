"""Read calls from a text table, however it was saved."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.common.text.reading import TextChunk
from orthodb_ufp.common.text.tables import (
    FIELDS,
    PADDING,
    SAMPLE,
    TEXT,
    Dialect,
    lines_of,
    refuse_open_quotes,
    refuse_rows,
    sniff_dialect,
    warn_of_titles,
)
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.calls.layouts import (
    Layout,
    is_table_of_groups,
    layout_of_heading,
    layout_of_row,
    layout_of_unknown_heading,
)
from orthodb_ufp.input.calls.rows import all_pairs

IS_COMMENT = TEXT.str.contains(r"^#(?:[ #]|$)")
NUMBERED_ID = r"(?i)(gene|protein|id|seq)\W?_?\d+"
"""A line such as `gene1 gene2` is no heading if the next one looks the same."""

Row = dict[str, Any]


class SpeciesPairs:
    """OrthoFinder writes each pair of species to two files or four. In a folder, only the first counts."""

    def __init__(self) -> None:
        self.first_file: dict[str, Path] = {}

    def new_in(self, path: Path, rows: pl.DataFrame) -> pl.DataFrame:
        """Keep the rows of the pairs of species that no other file has had."""
        names = pl.col("species_a", "species_b")
        pairs = rows.select(pl.min_horizontal(names) + "\t" + pl.max_horizontal(names)).to_series()
        return rows.filter(
            pairs.is_in([it for it in pairs.unique() if self.first_file.setdefault(it, path) == path])
        )


def table_calls(path: Path, text: Iterable[TextChunk], covered: SpeciesPairs) -> Iterator[pl.DataFrame]:
    """Yield the calls in a table, and refuse a line that does not fit its layout."""
    chunks = lines_of(text)
    top, dialect = sniff_dialect(chunks)
    if top.filter(~IS_COMMENT).is_empty():
        return
    layout, first, is_heading = find_layout(path, top, dialect)
    warn_of_titles(top.filter(~IS_COMMENT, pl.col("line") < first["line"]), path)
    section = first["fields"]
    for chunk in chain([top.filter(pl.col("line") >= first["line"])], chunks):
        rows = dialect.split(chunk)
        sections = pl.when(layout.is_section).then(FIELDS).forward_fill()
        rows = rows.with_columns(section=sections.fill_null(pl.lit(section, pl.List(pl.String))))
        section = rows["section"][-1].to_list() if len(rows) else section
        rows = rows.filter(~IS_COMMENT, ~layout.is_section, ~((first["text"] == TEXT) & is_heading))
        require_fitting(rows, layout, dialect, first["width"] if is_heading else None, path)
        calls = calls_in(rows, layout)
        yield from expanded(covered.new_in(path, calls)) if layout.has_lists else [calls]


def find_layout(path: Path, top: pl.DataFrame, dialect: Dialect) -> tuple[Layout, Row, bool]:
    """Return a table's layout, its first row below any titles, and whether that row is a heading."""
    lines = top.with_columns(is_comment=IS_COMMENT).filter(pl.int_range(pl.len()).over("is_comment") < SAMPLE)
    rows = dialect.split(lines).filter(pl.col("width") > 1).rows(named=True)
    for row in rows:
        row["cells"] = [it.strip(PADDING) for it in row["fields"][: row["width"]]]
    data = [row for row in rows if not row["is_comment"]]
    if not data:
        cause = "has no two IDs on a line, and no layout of calls that ufp knows; put a tab between them"
        raise InputError(cause, path, top.filter(~IS_COMMENT)["line"][0])
    first, last = data[0], data[-1]
    if first is not last and all(re.fullmatch(NUMBERED_ID, it["cells"][0]) for it in data[:2]):
        return layout_of_row(first["cells"]), first, False
    for row in rows:
        if layout := layout_of_heading(row["cells"]):
            return layout, row, True
        if is_table_of_groups(row["cells"]):
            raise InputError(
                "lists groups, which also hold paralogs; give the pairs, as in Orthologues/",
                path,
                row["line"],
            )
        if not row["is_comment"] and all(has_digits(row)):
            break
    if any(has_digits(first)) or not any(has_digits(last)):
        return layout_of_row(first["cells"]), first, False
    if layout := layout_of_unknown_heading(first["cells"]):
        return layout, first, True
    cause = f"has the columns {quote_some(first['cells'])}; name the two with the genes gene_a and gene_b"
    raise InputError(cause, path, first["line"])


def has_digits(row: Row) -> list[bool]:
    """Tell for a row's first two cells whether they have a digit, as IDs do and few headings."""
    return [bool(re.search(r"\d", it)) for it in row["cells"][:2]]


def require_fitting(
    rows: pl.DataFrame, layout: Layout, dialect: Dialect, most: int | None, path: Path
) -> None:
    """Refuse a line that lacks a field, has more than its heading, or has a quote that is not closed."""
    wrong = (FIELDS.list.len() < layout.width) | (pl.col("width") > (most or math.inf))
    cause = f"expected {dialect.columns(most or layout.width)}, but found {{width}}; mend that row"
    refuse_rows(rows, wrong, path, cause.format_map)
    if most or dialect.separator != "\t":
        refuse_open_quotes(rows, path)


def calls_in(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Select the calls on these lines, in order."""
    calls = pl.concat((rows.with_columns(**it)["line", *it] for it in layout.calls), how="diagonal")
    return calls.sort("line", maintain_order=True)


def expanded(rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Yield a call for each gene in one cell of a row with each in the other."""
    cells = [rows[name].str.replace_all(r",\s*", ",").str.split(",") for name in ("gene_a", "gene_b")]
    sizes = [it.list.len().to_numpy().astype(np.int64) for it in cells]
    (a, b), starts = (it.explode(empty_as_null=False) for it in cells), [np.cumsum(it) - it for it in sizes]
    for row, i, j in all_pairs(*sizes):
        yield rows[row].with_columns(gene_a=a[starts[0][row] + i], gene_b=b[starts[1][row] + j])
