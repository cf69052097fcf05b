"""Run Cypher in LadybugDB.

Ladybug can crash on a user's query, so this file also runs as a process of its own, which `querying.py` talks
to in pickles. To start quickly, it imports nothing from ufp.
"""

import pickle
import resource
import signal
import sys
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any

import ladybug

ROWS_AT_ONCE = 1000
LONGEST_PATH = 255
"""Ladybug ends a path of any length after so many steps, by default 30. A species tree can be deeper."""
SPARE_BYTES = 1 << 30
GRACE_SECONDS = 1
"""Ladybug does not look at the clock within a function, so an alarm ends the process this much later."""

Rows = list[tuple[Any, ...]]


def execute(database: ladybug.Database, text: str, values: dict[str, Any], timeout: float) -> Iterator[Rows]:
    """Yield the names of the columns, and then the rows. Ladybug raises `RuntimeError` for every fault."""
    with ladybug.Connection(database) as connection:
        connection.execute("CALL enable_semi_mask=false")  # these masks can use up the whole buffer pool
        connection.execute(f"CALL var_length_extend_max_depth={LONGEST_PATH}")
        connection.set_query_timeout(max(1, round(timeout * 1000)) if timeout else 0)
        result = connection.execute(text, values)
        assert isinstance(result, ladybug.QueryResult)
        yield [tuple(result.get_column_names())]
        while raw := result.get_n(ROWS_AT_ONCE):
            yield [tuple(map(plain_value, row)) for row in raw]


def plain_value(value: Any) -> Any:
    """Convert a value to what Neo4j would give."""
    if isinstance(value, list):
        return [plain_value(item) for item in value]
    if isinstance(value, dict):
        if "_NODES" in value and len(value["_NODES"]) <= len(value["_RELS"]):  # those of -[name*]-
            return plain_value(value["_RELS"])
        if "_NODES" in value:
            steps = zip(value["_NODES"], [*value["_RELS"], None], strict=False)
            return [plain_value(item) for step in steps for item in step if item]
        if "_LABEL" in value:
            return {name: item for name, item in value.items() if name[0] != "_" and item is not None}
        return {name: plain_value(item) for name, item in value.items()}
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    return value


def open_with_memory_limit(path: str, sizes: dict[str, Any]) -> ladybug.Database:
    """Open the index.

    Lists and text would grow without end outside the buffer pool, so they get as much room again.
    """
    most = sizes["max_db_size"] + 2 * sizes["buffer_pool_size"] + SPARE_BYTES
    with suppress(ValueError):  # where the limit is lower already
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))
    return ladybug.Database(path, read_only=True, **sizes)


def serve() -> None:
    """Answer each request with its chunks of rows, and then with None or with the text of an error."""

    def send(message: Rows | str | None) -> None:
        pickle.dump(message, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    database = None
    while sys.stdin.buffer.peek():  # type: ignore[union-attr]
        path, sizes, text, values, timeout = pickle.load(sys.stdin.buffer)
        try:
            database = database or open_with_memory_limit(path, sizes)
            signal.setitimer(signal.ITIMER_REAL, timeout and timeout + GRACE_SECONDS)
            for rows in execute(database, text, values, timeout):
                signal.setitimer(signal.ITIMER_REAL, 0)
                send(rows)
            send(None)
        except (RuntimeError, MemoryError) as error:
            signal.setitimer(signal.ITIMER_REAL, 0)
            is_memory = isinstance(error, MemoryError) or "bad_alloc" in str(error)
            send("It needs too much memory; narrow it" if is_memory else str(error))


if __name__ == "__main__":
    serve()
