"""Run Cypher on the embedded store, and work around Ladybug's faults."""

import pickle
import signal
import subprocess
import sys
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import InputError, StoreError, out_of_time
from orthodb_ufp.storage.cypher_syntax import inline_parameters, without_version
from orthodb_ufp.storage.embedded import engine, index
from orthodb_ufp.storage.embedded.dialect import column_names, for_ladybug
from orthodb_ufp.storage.snapshot import Snapshot

FAULTS_OF_THE_QUERY = ("Parser", "Binder", "Catalog", "Conversion", "Overflow", "Runtime exception: Divide")

Executor = Callable[[str, dict[str, Any], float], Iterator[engine.Rows]]


def run_cypher(
    execute: Executor, text: str, parameters: Mapping[str, Any], timeout: float
) -> Iterator[tuple[Any, ...]]:
    """Yield the names of the columns, and then the rows."""
    text = without_version(text)
    # Ladybug would take a null parameter for a boolean after `$name IS NULL`.
    written_out = {name: value for name, value in parameters.items() if value is None or value == ""}
    values = {name: value for name, value in parameters.items() if name not in written_out}
    translated = for_ladybug(inline_parameters(text, written_out))
    try:
        rows = chain.from_iterable(execute(translated, values, timeout))
        yield column_names(text, next(rows))
        yield from rows
    except RuntimeError as error:
        if str(error).startswith("Interrupted"):
            raise out_of_time(timeout) from None
        if "list_extract(list, index)" in str(error):
            raise InputError(
                "the embedded store cannot read past the end of a list, where Neo4j gives null; "
                "take a slice such as [2..3], or first keep the rows whose list has the size()"
            ) from None
        if str(error).startswith(FAULTS_OF_THE_QUERY):
            raise InputError(f"the embedded store cannot run this query. {error}") from None
        raise StoreError(f"the query failed. {error}") from None


def in_this_process(subset: Snapshot, text: str) -> Executor:
    """Make an executor for a query of the library on a few families."""
    return partial(engine.execute, index.in_memory(subset, text))


class EnginePool:
    """These processes answer any query on a whole snapshot. Each query that is being read has one."""

    def __init__(self, snapshot: Snapshot, folder: Path, workers: Workers) -> None:
        self.index = index.on_disk(snapshot, folder, workers)
        self.sizes = index.sizes(snapshot)
        self.idle: list[subprocess.Popen[bytes]] = []
        weakref.finalize(self, stop, self.idle)

    def __call__(self, text: str, values: dict[str, Any], timeout: float) -> Iterator[engine.Rows]:
        try:
            worker = self.idle.pop()
        except IndexError:
            command = [sys.executable, "-P", engine.__file__]
            pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
            worker = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=nowhere)
        assert worker.stdin
        assert worker.stdout
        try:
            pickle.dump((self.index.path, self.sizes, text, values, timeout), worker.stdin)
            worker.stdin.flush()
            while isinstance(message := pickle.load(worker.stdout), list):
                yield message
        except BaseException as error:
            stop([worker])
            if worker.returncode == -signal.SIGALRM:
                raise out_of_time(timeout) from None
            if isinstance(error, EOFError | OSError | pickle.UnpicklingError):
                raise RuntimeError(
                    "Ladybug crashed on it. The store is unharmed; ask in another way"
                ) from None
            raise
        self.idle.append(worker)
        if message:
            raise RuntimeError(message)


def stop(engines: list[subprocess.Popen[bytes]]) -> None:
    """Kill these processes, and wait for them."""
    for worker in engines:
        with suppress(OSError), worker:
            worker.kill()
