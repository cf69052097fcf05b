"""Define `ufp search`."""

import shlex
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from orthodb_ufp.cli.context import reporting_progress
from orthodb_ufp.cli.options import Config, Store, Threads

app = typer.Typer()


@app.command(epilog="Example: ufp search proteomes/ -o hits/")
def search(
    proteomes: Annotated[Path, Argument(help="A folder with a FASTA file of proteins for each species.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="Where the hits go.")],
    aligner: Annotated[Literal["diamond", "blast"], Option(help="DIAMOND, or BLAST+.")] = "diamond",
    threads: Threads = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Search each species against each. Run it again to resume, or after adding a species."""
    from orthodb_ufp import search
    from orthodb_ufp.config import read_config

    with reporting_progress() as progress:
        threads = read_config(config).overridden(threads=threads).threads
        search(proteomes, output, aligner=aligner, threads=threads, progress=progress)
    flags = ["--store", store] if store and "@" not in store else []
    flags += ["--config", str(config)] if config else []
    print(f"Next: {shlex.join(['ufp', 'load', str(output), *flags])}")
