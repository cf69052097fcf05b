"""Define `ufp orthologs`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from orthodb_ufp.errors import STANDARD_INPUT
from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import Config, Store

app = typer.Typer()


@app.command(epilog="Example: ufp orthologs birch12 birch13 --to cedar --store ufp-demo")
def orthologs(
    names: Annotated[
        list[str] | None,
        Argument(metavar="GENE...", help="IDs, aliases or names. Without any, they are read from a pipe."),
    ] = None,
    genes: Annotated[
        Path | None, Option(metavar="FILE", help="A list of genes, or a table with a column of them.")
    ] = None,
    species: Annotated[
        str | None, Option("--from", metavar="SPECIES", help="The species of the genes that you name.")
    ] = None,
    to: Annotated[
        list[str] | None, Option(metavar="SPECIES", help="Only the orthologs in this one; may be repeated.")
    ] = None,
    paralogs: Annotated[
        bool, Option("--paralogs", help="Also list the paralogs, each with the branch of its duplication.")
    ] = False,
    store: Store = None,
    config: Config = None,
) -> None:
    """List the orthologs of some genes, in their order."""
    if names == ["-"] or not (names or genes or not sys.stdin or sys.stdin.isatty()):
        names, genes = [], genes or STANDARD_INPUT
    with open_database(store, config) as opened:
        table = opened.orthologs(names or [], file=genes, species=species, to=to or [], paralogs=paralogs)
    terminal.print_tsv(table)
