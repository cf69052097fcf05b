"""Read tables whose columns are known by their headings, or by their order if there are only two."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.common.text.reading import read_text_chunks
from orthodb_ufp.common.text.tables import (
    IS_COMMENT,
    SAMPLE,
    TEXT,
    Dialect,
    field,
    lines_of,
    normalised_heading,
    refuse_open_quotes,
    refuse_rows,
    sniff_dialect,
    warn_of_titles,
)
from orthodb_ufp.errors import InputError

log = logging.getLogger(__name__)


class Column(NamedTuple):
    """A column has a `name`, and a pattern for the `normalised_heading` that people give it."""

    name: str
    heading: str

    def find(self, fields: Sequence[str]) -> list[int]:
        """List the places of the fields that could be this column's heading."""
        return [i for i, text in enumerate(fields) if re.fullmatch(self.heading, normalised_heading(text))]

    def is_heading(self) -> pl.Expr:
        """Mark the cells that read like this column's heading."""
        text = pl.col(self.name).str.to_lowercase().str.replace_all(r"[\W_]", "")
        return text.str.contains(f"^(?:{self.heading})$")


SPECIES = Column("species", r"(species|organism|taxon|genome|proteome)(name|id)?|taxid")


def read_rows(path: Path) -> tuple[pl.DataFrame, Dialect]:
    """Read all lines of a table, split by its dialect."""
    lines = pl.concat(lines_of(read_text_chunks(path)))
    _, dialect = sniff_dialect(iter([lines]))
    return dialect.split(lines), dialect


def read_columns(path: Path, columns: Sequence[Column]) -> pl.DataFrame:
    """Read a table's `line`, and those of the `columns` that its heading has."""
    rows, dialect = read_rows(path)
    top = rows.head(SAMPLE).rows(named=True)
    heading = next((row for row in top if len(places_in(row["fields"], columns)) > 1), None)
    if heading is None:
        return pl.DataFrame()
    rows = rows.filter(~IS_COMMENT, heading["text"] != TEXT)
    warn_of_titles(rows.filter(pl.col("line") < heading["line"]), path)
    rows = rows.filter(pl.col("line") > heading["line"])
    cause = f"expected {dialect.columns(heading['width'])}, but found {{width}}; mend that row"
    refuse_rows(rows, pl.col("width") > heading["width"], path, cause.format_map)
    refuse_open_quotes(rows, path)
    return rows.select("line", **fields_under(heading["fields"], columns))


def fields_under(heading: Sequence[str], columns: Sequence[Column]) -> dict[str, pl.Expr]:
    return {name: field(place) for name, place in places_in(heading, columns).items()}


def places_in(heading: Sequence[str], columns: Sequence[Column]) -> dict[str, int]:
    """Find the first place in a heading of each column that it has."""
    return {it.name: found[0] for it in columns if (found := it.find(heading))}


def read_mapping(
    path: Path, key: Column, value: Column, *, many_to_one: bool, optional: Sequence[Column] = ()
) -> pl.DataFrame:
    """Read a table's `line` and two columns, and those `optional` ones that its heading has.

    A heading says where the two are. Without one, they must be the only two.
    """
    rows, dialect = read_rows(path)
    rows = rows.filter(~IS_COMMENT)
    top = rows.head(SAMPLE)
    named = (row for row in top.rows(named=True) if key.find(row["fields"]) and value.find(row["fields"]))
    heading = next(named, None)
    places, width, more = {key.name: 0, value.name: 1}, 2, {}
    if heading:
        places = {column.name: column_index(column, heading["fields"], path) for column in (key, value)}
        width, more = heading["width"], fields_under(heading["fields"], optional)
    titles = top.filter(is_title(top, heading["line"] if heading else None, width).cum_min())
    if len(titles) < len(top):
        warn_of_titles(titles, path)
        rows = rows.slice(len(titles))
    advice = (
        "mend that row" if heading else f"keep only {key.name} and {value.name}, or name them in a heading"
    )
    cause = f"expected {dialect.columns(width)}, but found {{width}}; {advice}"
    refuse_rows(rows, ~pl.col("width").is_between(min(places.values()) + 1, width), path, cause.format_map)
    if dialect.separator != "\t":
        refuse_open_quotes(rows, path)
    table = rows.select("line", **{name: field(place) for name, place in places.items()}, **more)
    # Headings recur in files that were joined.
    table = table.filter(~(key.is_heading() & value.is_heading()))
    if many_to_one and not heading and is_reversed(table[key.name], table[value.name]):
        log.info("%s has the %s in its first column.", path, value.name)
        return table.rename({key.name: value.name, value.name: key.name})
    return table


def require_filled(table: pl.DataFrame, columns: Sequence[Column], path: Path) -> None:
    """Refuse a row in which one of these columns is empty."""
    for name, _ in columns:
        empty = table.filter(pl.col(name) == "")
        if not empty.is_empty():
            raise InputError(f"the row has no {name}; fill it in, or delete the row", path, empty["line"][0])


def column_index(column: Column, fields: Sequence[str], path: Path) -> int:
    """Find a column in a heading, and refuse a heading that has it twice."""
    first, *others = column.find(fields)
    if others:
        names = quote_some(fields[i] for i in (first, *others))
        raise InputError(f"has several columns that could hold the {column.name} ({names}); keep one", path)
    return first


def is_title(top: pl.DataFrame, heading: int | None, width: int) -> pl.Expr:
    """Mark each single cell, and each row above the heading that a blank line or its width sets apart."""
    title = pl.col("width") == 1
    if heading is None:
        return title
    apart = heading - 1 not in top["line"]
    return (pl.col("line") < heading) & (title | apart | (pl.col("width") != width))


def is_reversed(keys: pl.Series, values: pl.Series) -> bool:
    return 1 < keys.n_unique() < values.n_unique() == len(values)
