"""Run queries within a limit of time, a few at once."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Semaphore
from typing import Any

from orthodb_ufp.answers.query.library import Parameter, Query, library
from orthodb_ufp.answers.query.run import Result, run_query
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.storage import Store
from orthodb_ufp.storage.cypher_syntax import parameter_names
from orthodb_ufp.storage.lookup import UnknownNameError

SECONDS, MOST_SECONDS = 10, 60
LONGEST_QUERY = 10_000
WAIT_SECONDS = 10
EXAMPLE = """\
MATCH (a:Gene)-[r:BEST_MATCH]->(b:Gene)
WHERE r.ufp AND a.key < b.key
RETURN a.id AS a, b.id AS b, r.reason AS reason, r.witness AS witness"""


class OverloadError(UfpError):
    """Too many want the same kind of work at once."""


@dataclass(frozen=True)
class LibraryQuery:
    name: str
    summary: str
    cypher: str
    parameters: dict[str, dict[str, str | None]]


@contextmanager
def take_slot(places: Semaphore, work: str) -> Iterator[None]:
    """Hold one of a few places for this kind of `work`, or refuse if none comes free."""
    if not places.acquire(timeout=WAIT_SECONDS):
        raise OverloadError(f"the service is busy with other {work}; try again shortly")
    try:
        yield
    finally:
        places.release()


def list_library() -> list[LibraryQuery]:
    """Describe each query of the library."""

    def described(parameters: Mapping[str, Parameter]) -> dict[str, dict[str, str | None]]:
        return {name: it._asdict() for name, it in parameters.items()}

    return [LibraryQuery(name, it.summary, it.text, described(it.declared)) for name, it in library().items()]


def choose_query(name: str | None, cypher: str | None) -> Query:
    """Take a query by its name or as Cypher. Unlike on the command line, neither can be a file."""
    if (name is None) == (cypher is None):
        raise InputError("give either the name of a query in the library, or Cypher")
    if name is not None and name not in library():
        raise UnknownNameError("query", name)
    return Query(cypher or "") if name is None else library()[name]


def is_plain(value: object) -> bool:
    if isinstance(value, str):
        return not re.search("[\ud800-\udfff]", value)
    return value is None or (isinstance(value, int | float) and abs(value) < 1 << 63)


def run_limited(store: Store, query: Query, parameters: Mapping[str, Any], seconds: float) -> Result:
    """Check a request's parameters, and run its query."""
    for name in parameter_names(query.text):
        if name not in parameters and query.declared.get(name, Parameter("", None)).default is None:
            raise InputError(f"the query needs a value for ${name}")
    for name, value in parameters.items():
        if not all(map(is_plain, value if isinstance(value, list) else [value])):
            raise InputError(f"${name} must be text, a number, true, false or null, or a list of those")
    return run_query(store, query, parameters, seconds)
