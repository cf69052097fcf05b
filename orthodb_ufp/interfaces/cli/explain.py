"""Define `ufp explain`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import AsJson, Config, GeneName, Store

app = typer.Typer()


@app.command(epilog="Example: ufp explain birch12 cedar16 --store ufp-demo")
def explain(
    a: GeneName,
    b: GeneName,
    as_json: AsJson = False,
    svg: Annotated[
        Path | None, Option(metavar="FILE", help="Also save a picture of the witness and the tree.")
    ] = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Give the verdict on any two genes, and show why."""
    with open_database(store, config) as opened:
        result = opened.explain(a, b, svg=svg)
    (terminal.print_json if as_json else print)(result)
