"""Read calls from JSON, one record at a time, as the Alliance's file is too large to parse at once."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import ijson
import polars as pl

from orthodb_ufp.common.limits import DEEPEST_JSON, LONGEST_LINE
from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.common.text.reading import TextChunk
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.calls.layouts import layout_of_heading
from orthodb_ufp.input.calls.tables import calls_in

HOLDS_CALLS = {"data": True, "edges": True, "nodes": False}
"""The Alliance and KGX have their long lists under these keys."""

RECORDS_AT_ONCE = 10_000
ROWS = pl.Schema({"line": pl.UInt32(), "fields": pl.List(pl.String)})
STEPS = {"start_map": 1, "start_array": 1, "end_map": -1, "end_array": -1}
PIECE = re.compile(r".{1,65536}\n?|\n")
"""The parser does not count lines, so it is given one at a time, and a long one in pieces."""


class Token(NamedTuple):
    """A token is a bracket, a key or a plain value. Its `depth` counts the brackets left open after it."""

    kind: str
    value: object
    depth: int
    line: int


class Record(NamedTuple):
    line: int
    cells: dict[str, str]


def json_calls(path: Path, text: Iterable[TextChunk]) -> Iterator[pl.DataFrame]:
    """Yield the calls in a file's records. The first one's keys count as a table's heading."""
    records = records_in(path, tokens_in(path, text))
    first = next(records, None)
    if first is None:
        return
    keys = list(first.cells)
    layout = layout_of_heading(keys) if keys else None
    if layout is None or layout.has_lists:
        cause = f"a record with the keys {quote_some(keys) or 'missing'}, and so no call"
        raise InputError(f"{cause}; its genes need keys such as gene1 and gene2", path, first.line)
    rows = ((record.line, [record.cells.get(key, "") for key in keys]) for record in chain([first], records))
    while True:
        table = pl.DataFrame(list(islice(rows, RECORDS_AT_ONCE)), ROWS, orient="row")
        if table.is_empty():
            return
        yield calls_in(table.with_columns(section=pl.lit(None, ROWS["fields"])), layout)


def records_in(path: Path, tokens: Iterator[Token], *, is_listed: bool = False) -> Iterator[Record]:
    """Yield the records up to the end of the file, or of the list that has just begun."""
    for token in tokens:
        if token.kind == "end_array":
            return
        if token.kind == "start_map":
            yield from records_of_object(path, token, tokens)
        elif token.kind == "start_array" and not is_listed:
            yield from records_in(path, tokens, is_listed=True)
        else:
            raise damage("expected a record, in { }", path, token.line)


def records_of_object(path: Path, start: Token, tokens: Iterator[Token]) -> Iterator[Record]:
    """Yield an object as a record. An outermost one that has lists of records stands for those."""
    cells: dict[str, str] = {}
    size = 0
    has_lists = False
    for token in tokens:
        if token.kind == "end_map":
            break
        key = str(token.value)
        value = next(tokens)
        is_long_list = start.depth == 1 and value.kind == "start_array" and key in HOLDS_CALLS
        has_lists = has_lists or is_long_list
        if is_long_list and HOLDS_CALLS[key]:
            yield from records_in(path, tokens, is_listed=True)
            continue
        cells[key] = str(value.value) if type(value.value) in (str, int) else ""
        size += len(key) + len(cells[key])
        if size > LONGEST_LINE:
            raise too_long(path, start.line)
        while value.depth > start.depth:
            value = next(tokens)
    if not has_lists:
        yield Record(start.line, cells)


def tokens_in(path: Path, text: Iterable[TextChunk]) -> Iterator[Token]:
    """Parse JSON, and refuse it if it is damaged, or past the limits of depth and size."""
    events = ijson.sendable_list()
    parser = ijson.basic_parse_coro(events, multiple_values=True, use_float=True)
    line = 1
    depth = 0
    waiting = 0  # characters that have given no token yet
    try:
        for chunk in text:
            for piece in PIECE.findall(chunk.text):
                parser.send(piece.encode())
                waiting = 0 if events else waiting + len(piece)
                if waiting > LONGEST_LINE:
                    raise too_long(path, line)
                for kind, value in events:
                    depth += STEPS.get(kind, 0)
                    if depth > DEEPEST_JSON:
                        raise damage("a value is nested too deeply", path, line)
                    yield Token(kind, value, depth, line)
                events.clear()
                line += piece.endswith("\n")
        parser.close()
    except UnicodeDecodeError:
        raise damage("an escape stands for half of a character", path, line) from None
    except ijson.JSONError as error:
        said = error.args[0]
        message = said.decode(errors="replace") if isinstance(said, bytes) else str(said)
        raise damage(message.partition("\n")[0].rstrip("."), path, line) from None


def too_long(path: Path, line: int) -> InputError:
    return damage(f"no value ends within the limit of {LONGEST_LINE:,} characters", path, line)


def damage(cause: str, path: Path, line: int) -> InputError:
    return InputError(f"the JSON is damaged or cut short: {cause}; copy it again", path, line)
