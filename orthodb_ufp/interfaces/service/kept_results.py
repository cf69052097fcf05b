"""Keep the rows of the latest queries, so that all pages of one are cut from the same run.

Two runs may give the rows in another order, wherever the query leaves that open.
"""

import json
import secrets
from collections.abc import Iterator
from dataclasses import dataclass, field
from threading import Lock
from typing import Any

from orthodb_ufp.answers.query.run import Result
from orthodb_ufp.common.printing import as_json
from orthodb_ufp.errors import InputError
from orthodb_ufp.interfaces.service.catalogue import Paging

MOST_ROWS = 10_000
MOST_CHARACTERS = 10_000_000
KEPT_RESULTS = 100
KEPT_CHARACTERS = 50_000_000


@dataclass(frozen=True)
class Answer:
    """`more` tells whether rows follow these. A node or relationship comes as an object.

    Send `result` along with the next `offset`, to stay with this run of the query while the store changes.
    """

    columns: list[str]
    rows: list[list[Any]]
    offset: int
    limit: int
    more: bool
    result: str


@dataclass
class KeptResult:
    """This has the first rows that a `question` gave, each as JSON, on the store as it was at a `stamp`."""

    question: str
    stamp: object
    columns: list[str]
    lines: list[str] = field(default_factory=list)
    characters: int = 0
    is_whole: bool = True
    id: str = field(default_factory=lambda: secrets.token_hex(8))

    def rows(self) -> Iterator[list[Any]]:
        """Yield all the rows that are kept."""
        return map(json.loads, self.lines)

    def page(self, paging: Paging) -> Answer:
        """Cut out a page, which must start among the rows that are kept."""
        if paging.offset >= len(self.lines) and not self.is_whole:
            raise InputError(
                f"pages hold the first {MOST_ROWS:,} rows, and no more than {MOST_CHARACTERS:,} characters; "
                "narrow the query, or get all rows from its page's download or from `ufp query`"
            )
        end = paging.offset + paging.limit
        rows = [json.loads(line) for line in self.lines[paging.offset : end]]
        more = end < len(self.lines) or not self.is_whole
        return Answer(self.columns, rows, paging.offset, paging.limit, more, self.id)


def first_rows(result: Result, question: str, stamp: object) -> KeptResult:
    """Read as many rows as the limits allow."""
    kept = KeptResult(question, stamp, result.columns)
    for row in result.rows:
        line = as_json(list(row))
        if len(kept.lines) == MOST_ROWS or kept.characters + len(line) > MOST_CHARACTERS:
            kept.is_whole = False
            break
        kept.lines.append(line)
        kept.characters += len(line)
    return kept


class Results:
    """These are the latest results, newest first, within limits on their number and size."""

    def __init__(self) -> None:
        self.latest: list[KeptResult] = []
        self.lock = Lock()

    def add(self, result: KeptResult) -> None:
        """Keep a result, in place of the oldest if need be."""
        with self.lock:
            latest = [result, *self.latest[: KEPT_RESULTS - 1]]
            while sum(kept.characters for kept in latest) > KEPT_CHARACTERS:
                latest.pop()
            self.latest = latest

    def current(self, question: str, stamp: object) -> KeptResult | None:
        """Find the result of a question on the store as it is now, if that is kept."""
        return next((kept for kept in self.latest if (kept.question, kept.stamp) == (question, stamp)), None)

    def named(self, question: str, id: str) -> KeptResult:
        """Find a question's result by its ID, which gives no access to that of another question."""
        for kept in self.latest:
            if (kept.question, kept.id) == (question, id):
                return kept
        raise InputError("the rows of that run are no longer kept; run the query again, from its first page")
