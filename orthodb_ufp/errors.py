"""Define the errors that ufp raises on purpose."""

from importlib.util import find_spec
from pathlib import Path

STANDARD_INPUT = Path("-")


class UfpError(Exception):
    """This is the base of ufp's errors. The message says what went wrong, and what to do next."""


class InputError(UfpError):
    """A file, a setting or an argument is wrong. The store is as it was.

    Attributes:
        cause: What is wrong, and what to do about it.
        path: The file that it is in, if any.
        line: The line that it is on, if that is known.

    Example:
        >>> try:
        ...     database.load("no-such-file.tsv", species="examples/data/species.tsv")
        ... except InputError as error:
        ...     print(error.path)
        no-such-file.tsv
    """

    def __init__(self, cause: str, path: Path | None = None, line: int | None = None) -> None:
        self.cause, self.path, self.line = cause, path, line
        super().__init__(f"{place(path, line)}: {cause}" if path else cause)


class NoHitsError(InputError):
    """A file is of some other kind than hits, and not merely damaged."""


class StoreError(UfpError):
    """The store cannot be reached, or is in no state to do what was asked."""


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Raise an error that names the `extra` to install, unless all its `modules` are there."""
    if not all(map(find_spec, modules)):
        raise UfpError(
            f"{purpose} needs the extra `{extra}`; install it with: pip install 'orthodb-ufp[{extra}]'"
        )


def place(path: Path, line: int | None = None) -> str:
    """Name a file and a line for a message."""
    name = "standard input" if path == STANDARD_INPUT else str(path)
    return f"{name}, line {line}" if line else name


def out_of_time(seconds: float) -> UfpError:
    """Make the error for a query that passed its time limit."""
    return UfpError(
        f"the query took more than {seconds:g} s; narrow it, or give `ufp query` a longer --timeout"
    )


def no_host_calls() -> InputError:
    """Make the error for an audit that has no calls to judge."""
    return InputError(
        "give a file of calls; or, for those in a Neo4j database, set `calls` under `attach` in config.yaml "
        "to the type of their relationships"
    )


def empty_store(name: str = "") -> StoreError:
    """Make the error for a store that holds nothing."""
    store = f"the store {name}".rstrip()
    return StoreError(f"{store} is empty, or not there; run `ufp load` first, or give another --store")
