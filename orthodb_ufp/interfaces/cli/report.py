"""Define `ufp report`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import Config, Store

app = typer.Typer()


@app.command(epilog="Example: ufp report -o report.html")
def report(
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="Where the page goes.")],
    store: Store = None,
    config: Config = None,
) -> None:
    """Write one page on the species tree, the groups, the verdicts and what looks wrong in the input."""
    with open_database(store, config) as opened:
        opened.report(output)
