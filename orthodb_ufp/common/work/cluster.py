"""Run the workers' tasks on a Dask cluster.

Tasks and rows travel as files, on a file system that all share.
"""

import json
import logging
import pickle
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import metadata
from pathlib import Path
from threading import get_ident
from typing import Any

import distributed

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.progress import Progress
from orthodb_ufp.common.text.reading import read_whole
from orthodb_ufp.common.work.scratch import ScratchFile, disk_errors
from orthodb_ufp.common.work.workers import THREAD_BYTES, Item, Result, Workers
from orthodb_ufp.errors import InputError, UfpError

log = logging.getLogger(__name__)

CONNECT_SECONDS = 10
VERSION = metadata.version("orthodb-ufp")


class Cluster(Workers):
    """These workers are those of a Dask cluster, where `memory` is that of each thread of each worker."""

    is_cluster = True

    def __init__(self, client: distributed.Client, config: Config, progress: Progress) -> None:
        threads = sum(client.nthreads().values())
        super().__init__(
            threads, threads * (config.memory or THREAD_BYTES), config.scratch or Path(), progress
        )
        self.client, self.scratch.room = client, 0
        self.local = Workers(config.threads, None, config.scratch, progress)

    def here(self) -> Workers:
        """Return this machine's threads."""
        return self.local

    def reachable(self, path: Path) -> Path:
        """Return the absolute path, as a worker runs in another folder."""
        return path.absolute()

    def results(self, work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """Submit all tasks, and yield their results in order.

        Dask repeats the tasks of a worker that dies. `work` goes in a file, so that it is not lost with that
        worker.
        """
        file = self.scratch.new_file()
        with disk_errors(file.path.parent):
            file.path.write_bytes(pickle.dumps(work))
        futures = deque[Any]()
        try:
            for number, item in enumerate(items):
                futures.append(
                    self.client.submit(
                        run_task, VERSION, file, pickle.dumps(item), pure=False, priority=-number
                    )
                )
            while futures:
                result, notes = futures.popleft().result()
                for note in notes:
                    log.warning("%s", note)
                yield result
        except distributed.KilledWorker:
            cause = "workers keep dying on one task; give them more memory, or lower --memory"
            raise UfpError(cause) from None
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, distributed.CancelledError):
                raise
            raise UfpError("lost the Dask scheduler; when it is back, run this again") from None
        finally:
            for future in futures:
                future.release()


class WarningCollector(logging.Handler):
    """This handler collects what ufp logs in one thread."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.thread, self.taken = get_ident(), list[str]()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread:
            self.taken.append(record.getMessage())


def run_task(version: str, work: ScratchFile, item: bytes) -> tuple[Any, list[str]]:
    """Run a task, and return its result and its warnings, which the user would not see in a worker's log."""
    if version != VERSION:
        raise UfpError(f"a worker has ufp {VERSION}, but this is {version}; install the same on all")
    with disk_errors(work.path.parent):
        function = pickle.loads(work.path.read_bytes())
    (ours := logging.getLogger("orthodb_ufp")).addHandler(notes := WarningCollector())
    try:
        return function(pickle.loads(item)), notes.taken
    finally:
        ours.removeHandler(notes)


def address_in(path: Path) -> str:
    """Read the address in a scheduler file. Dask itself would wait without end for the file to appear."""
    try:
        return str(json.loads(read_whole(path))["address"])
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "names no address; give the file that `dask scheduler --scheduler-file` wrote", path
        ) from None


@contextmanager
def connect_cluster(config: Config, progress: Progress) -> Iterator[Cluster]:
    """Connect to the scheduler that the settings name, and wait for its first worker."""
    given = str(config.scheduler)
    address = given if re.search(r":\d+$", given) else address_in(Path(given))
    with ExitStack() as stack:
        try:
            client = stack.enter_context(
                distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
            )
            if not client.nthreads():
                log.info("Waiting for the first worker of %s.", address)
                client.wait_for_workers(1)
            workers = Cluster(client, config, progress)
        except (OSError, ValueError) as error:
            cause = f"cannot reach a Dask scheduler at {address} ({error}); start one with `dask scheduler`"
            raise UfpError(cause) from None
        yield workers
