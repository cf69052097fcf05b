"""Define `ufp rename`."""

from typing import Annotated

import typer
from typer import Argument

from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import Config, Memory, Scratch, Store

app = typer.Typer()


@app.command(epilog="Example: ufp rename birch Betula_pendula")
def rename(
    old: Annotated[str, Argument(help="The name that the species has in the store.")],
    new: Annotated[str, Argument(help="The name to give it.")],
    memory: Memory = None,
    scratch: Scratch = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Rename a species, and keep all that hangs on its genes."""
    with open_database(store, config, memory=memory, scratch=scratch) as opened:
        result = opened.rename(old, new)
    terminal.print_summary(result)
