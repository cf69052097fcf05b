"""Define `ufp remove`."""

from typing import Annotated

import typer
from typer import Option

from orthodb_ufp.errors import UfpError
from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import Config, Store

app = typer.Typer()


@app.command(epilog="Example: ufp remove --store bolt://localhost")
def remove(
    decisions: Annotated[bool, Option("--decisions", help="Remove the curators' decisions too.")] = False,
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask first.")] = False,
    store: Store = None,
    config: Config = None,
) -> None:
    """Take away all that ufp added to the store, and nothing else. Curators' decisions stay."""
    with open_database(store, config) as opened:
        fate = "and the curators' decisions too" if decisions else "but for the curators' decisions"
        if not (yes or terminal.confirm(f"Remove all that ufp added to {opened}, {fate}?")):
            raise UfpError("nothing was removed; answer y, or add --yes")
        opened.remove(decisions=decisions)
