"""Set up what a command runs in: plain errors, progress on the terminal, and an open store."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from orthodb_ufp.common.allowance import cores
from orthodb_ufp.common.progress import Progress
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.interfaces.cli.progress import reporting

if TYPE_CHECKING:
    from orthodb_ufp.interfaces.api.database import Database


@contextmanager
def plain_errors() -> Iterator[None]:
    """Print one of ufp's errors as a line, and exit with 2 for bad input or 1 for any other."""
    try:
        yield
    except UfpError as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None


@contextmanager
def reporting_progress() -> Iterator[Progress]:
    """Show progress and plain errors.

    Call it after importing polars, which sets Ctrl-C not to interrupt a wait for input.
    """
    signal.siginterrupt(signal.SIGINT, True)
    with plain_errors(), reporting() as progress:
        yield progress


def store_flags(store: str | None, config: Path | None) -> list[str]:
    """List the flags that take a later command to the same store, but never a login."""
    return [
        *(["--store", store] if store and "@" not in store else []),
        *(["--config", str(config)] if config else []),
    ]


@contextmanager
def open_database(
    store: str | None, config: Path | None, threads: int | None = None, **options: Any
) -> Iterator["Database"]:
    """Open the store that a command's options name, with progress on the terminal."""
    most = threads if threads and threads > 0 else cores()
    os.environ.setdefault("POLARS_MAX_THREADS", str(most))  # which it reads when it is imported
    from orthodb_ufp.interfaces.api.database import Database

    with (
        reporting_progress() as progress,
        Database(store, config=config, threads=threads, progress=progress, **options) as opened,
    ):
        yield opened
