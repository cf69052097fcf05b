"""The errors that ufp raises on purpose."""

from pathlib import Path


class UfpError(Exception):
    """The base of ufp's errors. The message says what went wrong, and what to do next."""


class InputError(UfpError):
    """A file, a setting or an argument is wrong. The store is as it was."""

    def __init__(self, cause: str, path: Path | None = None, line: int | None = None) -> None:
        self.cause, self.path, self.line = cause, path, line
        place = f"{path}, line {line}" if line else path
        super().__init__(f"{place}: {cause}" if path else cause)


class StoreError(UfpError):
    """The store cannot be reached, or is in no state to do what was asked."""


def out_of_time(seconds: float) -> UfpError:
    return UfpError(f"the query took more than {seconds:g} s; narrow it, or raise --timeout")


def empty_store() -> StoreError:
    return StoreError("the store is empty; run `ufp load` first, or give --store")
