"""Read calls from JSON, one record at a time, as the Alliance's file is too large to parse at once."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import polars as pl

from orthodb_ufp.calls.layouts import layout_of_heading
from orthodb_ufp.calls.tables import calls_in
from orthodb_ufp.common.limits import LONGEST_LINE
from orthodb_ufp.errors import InputError
from orthodb_ufp.text.reading import TextChunk
from orthodb_ufp.text.spelling import quote_some

LISTS = {"data": True, "edges": True, "nodes": False}
"""The Alliance and KGX have their long lists under these keys. Those marked here hold calls."""

RECORDS_AT_ONCE = 10_000
ROWS = pl.Schema({"line": pl.UInt32(), "fields": pl.List(pl.String)})
SPACE = re.compile(r"[\s\ufeff]*")
SURROGATE = re.compile("[\ud800-\udfff]")


def json_calls(path: Path, text: Iterator[TextChunk]) -> Iterator[pl.DataFrame]:
    """Yield the calls in a file's records. The first one's keys count as a table's heading."""
    records = Scanner(path, text).records()
    for line, first in islice(records, 1):
        keys = list(first)
        if not (keys and (layout := layout_of_heading(keys))) or layout.has_lists:
            cause = f"a record with the keys {quote_some(keys) or 'missing'}, and so no call"
            raise InputError(f"{cause}; its genes need keys such as gene1 and gene2", path, line)
        rows = ((at, [as_cell(it.get(key)) for key in keys]) for at, it in chain([(line, first)], records))
        while some := list(islice(rows, RECORDS_AT_ONCE)):
            table = pl.DataFrame(some, ROWS, orient="row")
            yield calls_in(table.with_columns(section=pl.lit(None, ROWS["fields"])), layout)


def as_cell(value: Any) -> str:
    """Return a value if it is text, and otherwise empty text."""
    return SURROGATE.sub("\ufffd", value) if isinstance(value, str) else ""


class Scanner:
    """A scanner walks the outer brackets of JSON, and leaves each value within to Python's own parser."""

    def __init__(self, path: Path, chunks: Iterator[TextChunk]) -> None:
        first = next(chunks)
        self.path, self.chunks, self.text, self.line, self.at = path, chunks, first.text, first.line, 0
        self.decoder = json.JSONDecoder(parse_int=str)

    def records(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield each record with its line: those in a list, in an object's `LISTS`, or one after another."""
        while mark := self.peek():
            if mark == "[":
                yield from self.listed()
                continue
            line, record, has_lists = self.line, {}, False
            for _ in self.items("{", "}"):
                key = str(self.value())
                self.take(":")
                if key in LISTS and self.peek() == "[":
                    has_lists = True
                    yield from (it for it in self.listed() if LISTS[key])
                else:
                    record[key] = self.value()
            if not has_lists:
                yield line, record

    def listed(self) -> Iterator[tuple[int, dict[str, Any]]]:
        for _ in self.items("[", "]"):
            if self.peek() != "{":
                raise self.fault("expected a record, in { }")
            yield self.line, self.value()

    def items(self, opening: str, closing: str) -> Iterator[None]:
        """Stop before each item between two brackets, for the caller to read it."""
        self.take(opening)
        if self.peek() != closing:
            yield
            while self.peek() == ",":
                self.take(",")
                yield
        self.take(closing)

    def value(self) -> Any:
        """Parse the next value, which may run into later chunks."""
        self.peek()
        while True:
            try:
                value, end = self.decoder.raw_decode(self.text, self.at)
            except RecursionError:
                raise self.fault("a value is nested too deeply") from None
            except json.JSONDecodeError as error:
                if len(self.text) - self.at > LONGEST_LINE:
                    raise self.fault(
                        f"no value ends within the limit of {LONGEST_LINE:,} characters"
                    ) from None
                cause, end = error.msg.removesuffix(" at").lower(), error.pos
                if not self.read_more():
                    self.move_to(end)
                    raise self.fault(cause) from None
                continue
            if self.text[end : end + 3].strip(".eE+-") or not self.read_more():  # or a number may go on
                self.move_to(end)
                return value

    def peek(self) -> str:
        """Pass over spaces, and return the next character, or empty text at the end."""
        while True:
            self.move_to(SPACE.match(self.text, self.at).end())  # type: ignore[union-attr]
            if self.at < len(self.text) or not self.read_more():
                return self.text[self.at : self.at + 1]

    def take(self, mark: str) -> None:
        """Pass over a mark that must come next."""
        if self.peek() != mark:
            raise self.fault(f"expected {mark!r}")
        self.at += 1

    def move_to(self, end: int) -> None:
        self.line, self.at = self.line + self.text.count("\n", self.at, end), end

    def read_more(self) -> bool:
        if chunk := next(self.chunks, None):
            self.text, self.at = self.text[self.at :] + chunk.text, 0
        return chunk is not None

    def fault(self, cause: str) -> InputError:
        """Make the error for the present line."""
        return InputError(f"the JSON is damaged or cut short: {cause}; copy it again", self.path, self.line)
