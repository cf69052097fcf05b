"""Define `ufp search`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from orthodb_ufp.interfaces.cli.context import reporting_progress, store_flags
from orthodb_ufp.interfaces.cli.options import (
    Aligner,
    Annotations,
    Config,
    FullSearch,
    KeepIsoforms,
    Memory,
    Scheduler,
    Scratch,
    Sensitivity,
    Store,
    Threads,
)

app = typer.Typer()


@app.command(epilog="Example: ufp search proteomes/ -o hits/")
def search(
    proteomes: Annotated[Path, Argument(help="A folder or a zip archive of genomes, as for run.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="Where the hits go.")],
    aligner: Aligner = "ufp",
    sensitivity: Sensitivity = None,
    full_search: FullSearch = False,
    annotations: Annotations = None,
    keep_isoforms: KeepIsoforms = False,
    threads: Threads = None,
    memory: Memory = None,
    scratch: Scratch = None,
    scheduler: Scheduler = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Search the species against each other. Run it again to resume, or after adding a species."""
    from orthodb_ufp import search
    from orthodb_ufp.common.config import read_config

    with reporting_progress() as progress:
        settings = read_config(config).overridden(
            threads=threads,
            memory=memory,
            annotations=annotations,
            keep_isoforms=keep_isoforms or None,
            scratch=scratch,
            scheduler=scheduler,
        )
        search(
            proteomes,
            output,
            aligner=aligner,
            sensitivity=sensitivity,
            annotations=settings.annotations,
            keep_isoforms=settings.keep_isoforms,
            threads=settings.threads,
            memory=settings.memory,
            progress=progress,
            full_search=full_search,
            scheduler=settings.scheduler,
            scratch=settings.scratch,
        )
    flags = ["--keep-isoforms"] * keep_isoforms + store_flags(store, config)
    print(f"Next: {shlex.join(['ufp', 'load', str(output), *flags])}")
