"""The errors that ufp raises on purpose."""

from importlib.util import find_spec
from pathlib import Path

STANDARD_INPUT = Path("-")


class UfpError(Exception):
    """The base of ufp's errors. The message says what went wrong, and what to do next."""


class InputError(UfpError):
    """A file, a setting or an argument is wrong. The store is as it was."""

    def __init__(self, cause: str, path: Path | None = None, line: int | None = None) -> None:
        self.cause, self.path, self.line = cause, path, line
        super().__init__(f"{place(path, line)}: {cause}" if path else cause)


class NoHitsError(InputError):
    """A file is of some other kind than hits, and not merely damaged."""


class StoreError(UfpError):
    """The store cannot be reached, or is in no state to do what was asked."""


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    if not all(map(find_spec, modules)):
        raise UfpError(
            f"{purpose} needs the extra `{extra}`; install it with: pip install 'orthodb-ufp[{extra}]'"
        )


def place(path: Path, line: int | None = None) -> str:
    name = "standard input" if path == STANDARD_INPUT else str(path)
    return f"{name}, line {line}" if line else name


def out_of_time(seconds: float) -> UfpError:
    return UfpError(f"the query took more than {seconds:g} s; narrow it, or raise the timeout")


def empty_store(name: str = "") -> StoreError:
    store = f"the store {name}".rstrip()
    return StoreError(f"{store} is empty, or not there; run `ufp load` first, or give another --store")
