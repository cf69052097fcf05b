"""Define `ufp family`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import Config, Level, Store

app = typer.Typer()


@app.command(epilog="Example: ufp family birch12 --format tree --store ufp-demo")
def family(
    gene: Annotated[str, Argument(help="A gene's ID, alias or name, or a group's ID.")],
    format: Annotated[
        Literal["table", "fasta", "cds", "alignment", "tree", "svg"],
        Option(
            help="The genes, their proteins, coding sequences, alignment or tree, or a picture of those two."
        ),
    ] = "table",
    level: Level = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="[default: standard output]")
    ] = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Give one gene's orthogroup: its genes, sequences, alignment or tree."""
    with open_database(store, config) as opened, terminal.allowing_closed_pipe():
        opened.family(
            gene, output if output and str(output) != "-" else sys.stdout.buffer, format=format, level=level
        )
