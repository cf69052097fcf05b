"""Print rows as lines of text, each as soon as it can be."""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

Rows = Iterable[Sequence[Any]]

ROWS_FOR_WIDTHS = 1000
ESCAPES = str.maketrans({"\t": r"\t", "\n": r"\n", "\r": r"\r"})
FORMULA = re.compile(r'[\s"]*[-+=@]|"')
SIGN_OR_NUMBER = re.compile(r"[-+](([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?)?")


def table_lines(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    """Align rows in columns, with text to the left and numbers to the right.

    The first rows set the widths.
    """

    def cells(row: Sequence[Any]) -> list[str]:
        return [f"{value:,}" if type(value) is int else cell(value) for value in row]

    rows = iter(rows)
    first = list(islice(rows, ROWS_FOR_WIDTHS))
    widths = [max(map(len, column)) for column in zip(*map(cells, [columns, *first]), strict=True)]
    sides = [">" if any(type(row[i]) in (int, float) for row in first) else "<" for i in range(len(columns))]
    for row in chain([columns], first, rows):
        aligned = zip(cells(row), sides, widths, strict=True)
        yield "  ".join(f"{text:{side}{width}}" for text, side, width in aligned).rstrip()


def tsv_lines(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    """Print rows as tab-separated text, under a header."""
    for row in chain([columns], rows):
        yield "\t".join(map(cell, row))


def json_lines(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    """Print rows as one JSON array, with an object on each line."""
    line, mark = "[", ""
    for row in rows:
        yield line + mark
        line, mark = as_json(dict(zip(columns, row, strict=True))), ","
    yield line
    yield "]"


def cell(value: Any) -> str:
    return "" if value is None else value.translate(ESCAPES) if isinstance(value, str) else as_json(value)


def as_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula, or read as a quote.

    A strand and a number stay as they are.
    """
    return f"'{text}" if FORMULA.match(text) and not SIGN_OR_NUMBER.fullmatch(text) else text


def as_json(value: Any) -> str:
    """Write a value as compact JSON."""
    return json.dumps(finite(value), ensure_ascii=False, separators=(",", ":"), default=str)


def finite(value: Any) -> Any:
    """Put null in place of infinity and NaN, which JSON lacks."""
    if isinstance(value, dict):
        return {name: finite(item) for name, item in value.items()}
    if isinstance(value, list):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


FORMATS: dict[str, Callable[[Sequence[str], Rows], Iterator[str]]] = {
    "table": table_lines,
    "tsv": tsv_lines,
    "json": json_lines,
}
