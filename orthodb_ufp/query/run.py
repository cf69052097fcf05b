"""Running a query on a store."""

import logging
from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import Any, NamedTuple

from orthodb_ufp.errors import InputError, empty_store
from orthodb_ufp.lookup import COLUMNS, require_known
from orthodb_ufp.query.guard import checked
from orthodb_ufp.query.library import Query
from orthodb_ufp.query.parameters import bind
from orthodb_ufp.store import Store

log = logging.getLogger(__name__)


class Result(NamedTuple):
    """`rows` can be read once, while the database is open. A node or relationship comes as a dict."""

    columns: list[str]
    rows: Iterator[tuple[Any, ...]]


def run_query(store: Store, query: Query, parameters: Mapping[str, Any], timeout: float) -> Result:
    if not 0 <= timeout < 1e9:
        raise InputError(f"the time limit is a number of seconds, or 0 for none, not {timeout}")
    text, values = checked(query), bind(query, parameters)
    run = store.read_run()
    if run is None and not store.distinct("species"):
        raise empty_store()
    if run and not (run.annotated and run.state == "complete"):
        log.warning("Labels may be missing or out of date since the last load; run `ufp annotate`.")
    names = [
        (parameter.type, values[name])
        for name, parameter in query.declared.items()
        if parameter.type in COLUMNS and values.get(name) is not None
    ]
    # The library's queries look no further than the genes and families that they name.
    scope = [value for kind, value in names if kind != "species" and query.in_library]
    rows = store.query(text, values, timeout, scope)
    columns, first = list(next(rows)), list(islice(rows, 1))
    if not first:
        for kind, value in names:
            require_known(store, kind, value)
    return Result(columns, chain(first, rows))
