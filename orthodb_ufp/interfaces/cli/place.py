"""Define `ufp place`."""

from typing import Annotated

import typer
from typer import Argument

from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import Config, Store, Threads

app = typer.Typer()


@app.command(epilog="Example: ufp place new_species.faa --store results > placed.tsv")
def place(
    proteins: Annotated[
        str,
        Argument(
            help="A FASTA file with proteins or coding sequences of one species, - for a pipe, or a sequence."
        ),
    ],
    threads: Threads = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Find the group and the orthologs of new proteins, and change nothing."""
    with open_database(store, config, threads) as opened:
        table = opened.place(proteins)
    terminal.print_tsv(table)
