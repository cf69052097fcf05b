"""Define `ufp query`."""

import signal
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from orthodb_ufp.common.printing import FORMATS
from orthodb_ufp.errors import InputError
from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database, plain_errors
from orthodb_ufp.interfaces.cli.options import Config, Store

app = typer.Typer()


def query_names() -> list[str]:
    from orthodb_ufp.answers.query.library import library

    return list(library())


@app.command(
    epilog="Example: ufp query orthologs --param gene=birch12 --store ufp-demo",
    context_settings={"allow_extra_args": True},
)
def query(
    context: typer.Context,
    source: Annotated[
        str | None,
        Argument(
            metavar="NAME|FILE|CYPHER",
            help="A query of the library, a file, or Cypher.",
            autocompletion=query_names,
        ),
    ] = None,
    parameters: Annotated[
        list[str] | None,
        Option("--param", "-p", metavar="NAME[:TYPE]=VALUE", help="A parameter; give one flag for each."),
    ] = None,
    format: Annotated[Literal["table", "tsv", "json"], Option(help="How to print the rows.")] = "table",
    timeout: Annotated[float, Option(metavar="SECONDS", help="The time limit, or 0 for none.")] = 300,
    listing: Annotated[
        bool, Option("--list", help="List the library, or with a NAME, describe that query.")
    ] = False,
    printing: Annotated[
        bool, Option("--print", help="Print the Cypher to paste into Neo4j, and do not run it.")
    ] = False,
    store: Store = None,
    config: Config = None,
) -> None:
    """Run read-only Cypher on the store."""
    from orthodb_ufp.answers.query.library import CATALOGUE_COLUMNS, catalogue, find_query
    from orthodb_ufp.answers.query.parameters import parse_assignments

    with plain_errors():
        if context.args:
            raise InputError("put Cypher in quotes, and write each parameter as --param name=value")
        if source is None and not listing:
            raise InputError("give a query's name, a file or Cypher; `ufp query --list` names the library")
        if source is None:
            return terminal.print_lines(FORMATS[format](CATALOGUE_COLUMNS, catalogue()))
        found = find_query(source)
        if listing:
            return print(found.header)
        values = parse_assignments(found, parameters or [])
    with open_database(store, config) as opened:
        if printing:
            return print(opened.cypher(found, values).rstrip())
        for ending in (signal.SIGINT, signal.SIGTERM):  # a query writes nothing, so neither need wait for it
            signal.signal(ending, signal.SIG_DFL)
        return terminal.print_lines(FORMATS[format](*opened.query(found, values, timeout=timeout)))
