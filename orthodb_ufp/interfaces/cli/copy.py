"""Define `ufp copy`."""

from typing import Annotated

import typer
from typer import Option

from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import Config, Memory, Scratch, Store

app = typer.Typer()


@app.command(epilog="Example: ufp copy --to bolt://localhost")
def copy(
    to: Annotated[str, Option(metavar="FOLDER|URI", help="The store to fill.")],
    force: Annotated[bool, Option("--force", help="Replace what another load put there.")] = False,
    species: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Only this species' pairs, or if repeated those among them. Their witnesses and all "
            "groups go with them.",
        ),
    ] = None,
    memory: Memory = None,
    scratch: Scratch = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Copy the store, or the pairs of some species, to a folder or to Neo4j. Decisions go with it."""
    with open_database(store, config, memory=memory, scratch=scratch) as opened:
        result = opened.copy(to, force=force, species=species or ())
    terminal.print_summary(result)
