"""Define `ufp status`."""

import typer

from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import AsJson, Config, Store

app = typer.Typer()


@app.command(epilog="Example: ufp status --json")
def status(as_json: AsJson = False, store: Store = None, config: Config = None) -> None:
    """Show the store's counts, settings and unfinished work."""
    with open_database(store, config) as opened:
        result = opened.status()
    if as_json:
        return terminal.print_json(result)
    print(f"store: {opened}")
    return terminal.print_status(result)
