"""Define `ufp copy`."""

from typing import Annotated

import typer
from typer import Option

from orthodb_ufp.cli import terminal
from orthodb_ufp.cli.context import open_database
from orthodb_ufp.cli.options import Config, Store

app = typer.Typer()


@app.command(epilog="Example: ufp copy --to bolt://localhost")
def copy(
    to: Annotated[str, Option(metavar="FOLDER|URI", help="The store to fill.")],
    force: Annotated[bool, Option("--force", help="Replace what another load put there.")] = False,
    store: Store = None,
    config: Config = None,
) -> None:
    """Copy the whole store to a folder or to Neo4j. Decisions go with it."""
    with open_database(store, config) as opened:
        result = opened.copy(to, force=force)
    terminal.print_summary(result)
