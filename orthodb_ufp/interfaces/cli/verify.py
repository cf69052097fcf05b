"""Define `ufp verify`."""

import typer

from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import AsJson, Config, Memory, Scratch, Store, Threads

app = typer.Typer()


@app.command(epilog="Example: ufp verify --store ufp-demo")
def verify(
    as_json: AsJson = False,
    threads: Threads = None,
    memory: Memory = None,
    scratch: Scratch = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Check the labels against their witnesses and against Cypher. Exits 1 where they differ."""
    with open_database(store, config, threads, memory=memory, scratch=scratch) as opened:
        result = opened.verify()
    (terminal.print_json if as_json else terminal.print_verification)(result)
    raise typer.Exit(0 if result.ok else 1)
