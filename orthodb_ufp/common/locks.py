"""Hold the system's lock on a file, which it lifts when the process ends."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def holding(path: Path, busy: Exception) -> Iterator[None]:
    """Hold a lock alone, or raise `busy`. Its file goes at the end."""
    with locked_file(path, fcntl.LOCK_EX, busy):
        try:
            yield
        finally:
            path.unlink(missing_ok=True)


@contextmanager
def sharing(path: Path, busy: Exception) -> Iterator[None]:
    """Keep anyone from `holding` a lock, beside others who do the same, or raise `busy`."""
    with ExitStack() as stack:
        with suppress(OSError):  # there is no such file, in a folder that we may not write to
            stack.enter_context(locked_file(path, fcntl.LOCK_SH, busy))
        yield


@contextmanager
def locked_file(path: Path, mode: int, busy: Exception) -> Iterator[None]:
    """Lock the file at a path, which is made if need be. To share a lock, it is enough to read it."""
    access = os.O_RDONLY if mode == fcntl.LOCK_SH else os.O_RDWR
    while True:
        with os.fdopen(os.open(path, access | os.O_CREAT, 0o666), "rb") as file:
            if not try_lock(file, mode):
                raise busy
            if is_at(path, file):  # or else the holder before has just removed it
                yield
                return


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
