"""Hold the system's lock on a file, which it lifts when the process ends."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def holding(path: Path, busy: Exception) -> Iterator[None]:
    """Hold a lock alone, or raise `busy`. Its file is there only meanwhile, or after a kill."""
    while True:
        with path.open("ab") as file:
            if not try_lock(file, fcntl.LOCK_EX):
                raise busy
            if is_at(path, file):  # or else the holder before has just removed it
                try:
                    yield
                finally:
                    path.unlink(missing_ok=True)
                return


@contextmanager
def sharing(path: Path, busy: Exception) -> Iterator[None]:
    """Keep anyone from `holding` a lock, beside others who do the same, or raise `busy`."""
    with ExitStack() as stack:
        with suppress(OSError):  # in a folder that we may not write to
            path.touch()
        with suppress(OSError):
            if not try_lock(stack.enter_context(path.open("rb")), fcntl.LOCK_SH):
                raise busy
        yield


def try_lock(file: BinaryIO, mode: int = fcntl.LOCK_EX) -> bool:
    """Lock an open file until it is closed, and tell whether it was free. Some disks have no locks."""
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True


def is_at(path: Path, file: BinaryIO) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(file.fileno()))
    except FileNotFoundError:
        return False
