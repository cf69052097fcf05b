"""Split text tables however they were saved, into rows that know their line, so that an error can name it."""

import csv
import logging
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from statistics import median_high
from typing import Any, NamedTuple

import polars as pl

from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.text.reading import TextChunk
from orthodb_ufp.errors import InputError, place

log = logging.getLogger(__name__)

SAMPLE = 100
PADDING = " \u00a0"
SEPARATORS = {"\t": "tab", ",": "comma", ";": "semicolon", " ": "space"}

TEXT, FIELDS = pl.col("text"), pl.col("fields")
IS_COMMENT = TEXT.str.starts_with("# ") | (TEXT == "#")
"""`#` needs a space after it, so that an ID may start with `#`."""


class Dialect(NamedTuple):
    separator: str
    quotes_all: bool

    def split(self, lines: pl.DataFrame) -> pl.DataFrame:
        """Add `fields`, their `width` up to the last that is not empty, and whether a quote `is_open`."""
        fields = TEXT.str.extract_all(r"[^ \t]+") if self.separator == " " else TEXT.str.split(self.separator)
        rows = lines.with_columns(fields=fields, is_open=False)
        quoted = lines.filter(TEXT.str.contains('"', literal=True))
        if len(quoted):
            cells = [self.cells(text) for text in quoted["text"]]
            quoted = quoted.with_columns(fields=pl.Series(cells, dtype=pl.List(pl.String)))
            rows = rows.update(quoted.select("line", FIELDS, is_open=FIELDS.is_null()), on="line")
        filled = FIELDS.list.join("\n").str.strip_chars_end(PADDING + "\t\n")
        return rows.with_columns(width=filled.str.count_matches("\n", literal=True) + 1)

    def cells(self, text: str) -> list[str] | None:
        """Read a line that has quotes, or return None if one is not closed or holds a tab.

        Between tabs, quotes that no program had a reason to add are part of an ID.
        """
        try:
            cells = next(csv.reader([text + "\n"], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            return None
        if re.search("[\t\n]", "".join(cells).strip("\t")):
            return None
        has_reason = self.quotes_all or '""' in text or re.search(r'(^|\t) *"[^"\t]*[ ,;]', text)
        return cells if has_reason or self.separator != "\t" else text.split("\t")

    def columns(self, count: int) -> str:
        """Describe so many columns of this dialect for a message."""
        return f"{count} {SEPARATORS[self.separator]}-separated columns"


def lines_of(chunks: Iterable[TextChunk]) -> Iterator[pl.DataFrame]:
    """Yield the lines that hold more than separators, in chunks of `line` and `text`."""
    for line, text in chunks:
        texts = pl.Series("text", [text]).str.split("\n").explode(empty_as_null=False)
        chunk = texts.str.strip_chars(PADDING).to_frame().with_row_index("line", line)
        yield chunk.filter(TEXT.str.strip_chars_start(PADDING + '\t,;"') != "")


def sniff_dialect(chunks: Iterator[pl.DataFrame]) -> tuple[pl.DataFrame, Dialect]:
    """Take chunks until they show how the table was saved, and return their lines and the dialect."""
    taken, sample = [], list[str]()
    for chunk in chunks:
        taken.append(chunk)
        sample.extend(chunk.filter(~IS_COMMENT)["text"].head(SAMPLE - len(sample)))
        if len(sample) == SAMPLE:
            break
    return pl.concat(taken), dialect_of(sample[len(sample) // 3 :] or [""])  # titles are at the top


def dialect_of(sample: list[str]) -> Dialect:
    """Guess the separator and the quoting from a sample of lines."""
    quotes_all = all(text.startswith('"') for text in sample)
    if any("\t" in text.strip() for text in sample):
        return Dialect("\t", quotes_all)
    bare = [re.sub(r'"[^"]*"', "", text) for text in sample]
    counts = {mark: median_high(text.count(mark) for text in bare) for mark in ";,"}
    return Dialect(max(counts, key=counts.__getitem__) if any(counts.values()) else " ", quotes_all)


def field(index: int) -> pl.Expr:
    """Select one field of each row, trimmed, or empty text if the row lacks it."""
    return FIELDS.list.get(index, null_on_oob=True).str.strip_chars(PADDING).fill_null("")


def as_field(text: pl.Expr) -> pl.Expr:
    """Put text that starts with a quote in quotes, so that it reads back from between tabs as it is."""
    in_quotes = pl.format('"{}"', text.str.replace_all('"', '""', literal=True))
    return pl.when(text.str.starts_with('"')).then(in_quotes).otherwise(text)


def normalised_heading(heading: str) -> str:
    """Reduce a column's name to what the usual ways to write it have in common."""
    return re.sub(r"[\W_]", "", heading.casefold())


def warn_of_titles(rows: pl.DataFrame, path: Path) -> None:
    """Tell the user that these rows were passed over."""
    for line, text in rows["line", "text"].rows():
        log.warning("%s: passed over as a title or heading: %s", place(path, line), quote(text))


def refuse_open_quotes(rows: pl.DataFrame, path: Path) -> None:
    """Refuse a row of `Dialect.split` in which a quote is not closed."""
    cause = "a cell has a quote that is not closed, or a tab or line break inside it; mend that cell"
    refuse_rows(rows, pl.col("is_open"), path, lambda _: cause)


def refuse_rows(
    chunk: pl.DataFrame, wrong: pl.Expr, path: Path, cause: Callable[[dict[str, Any]], str]
) -> None:
    """Raise an error for the first row that is `wrong`, if there is one."""
    faults = chunk.filter(wrong)
    if not faults.is_empty():
        row = faults.row(0, named=True)
        raise InputError(cause(row), path, row["line"])
