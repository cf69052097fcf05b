"""The options that several commands take, and how a command opens its store."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from orthodb_ufp.cli import terminal
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.progress import Progress

if TYPE_CHECKING:
    from orthodb_ufp.api import Database

Store = Annotated[
    str | None,
    Option(
        metavar="FOLDER|URI", help="A folder, or a Neo4j URI such as bolt://localhost. [default: ufp-store]"
    ),
]
Config = Annotated[Path | None, Option(metavar="FILE", help="Settings. [default: config.yaml, if it exists]")]
SpeciesTree = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="A rooted Newick tree. It guides load, and `reconcilable` families must fit it.",
    ),
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
GeneName = Annotated[str, Argument(help="A gene's ID, or 'species|ID' where the ID is in several species.")]
Threads = Annotated[int | None, Option(metavar="N", help="How many threads to use. [default: all cores]")]
Memory = Annotated[
    str | None,
    Option(
        metavar="SIZE",
        help="For hits and arcs, such as 4GB. The rest waits on disk. [default: 500MB a thread]",
    ),
]
Scratch = Annotated[
    Path | None,
    Option(
        metavar="FOLDER",
        help="Where that is. [default: the system's temporary folder, or with --scheduler this one]",
    ),
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS|FILE", help="Run on this Dask cluster, whose workers see the same files."),
]


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except UfpError as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None


@contextmanager
def working() -> Iterator[Progress]:
    """For a command that has imported polars, which sets Ctrl-C not to interrupt a wait for input."""
    signal.siginterrupt(signal.SIGINT, True)
    with plain_errors(), terminal.reporting() as progress:
        yield progress


@contextmanager
def database(
    store: str | None, config: Path | None, threads: int | None = None, **options: Any
) -> Iterator["Database"]:
    if threads and threads > 0:
        os.environ.setdefault("POLARS_MAX_THREADS", str(threads))  # which it reads when it is imported
    from orthodb_ufp.api import Database

    with (
        working() as progress,
        Database(store, config=config, threads=threads, progress=progress, **options) as opened,
    ):
        yield opened
