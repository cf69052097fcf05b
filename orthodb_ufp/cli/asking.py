"""The commands that only read a store."""

import signal
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from orthodb_ufp.cli import terminal
from orthodb_ufp.cli.shared import AsJson, Config, GeneName, Store, Threads, database, plain_errors
from orthodb_ufp.errors import InputError
from orthodb_ufp.text.printing import FORMATS

app = typer.Typer()

ExportFormat = Literal[
    "pairs", "edges", "parquet", "xlsx", "orthoxml", "nhx", "graphml", "chado",
    "species-tree", "kgx", "neo4j-import"
]  # fmt: skip


def query_names() -> list[str]:
    from orthodb_ufp.query.library import library

    return list(library())


@app.command(epilog="Example: ufp status --json")
def status(as_json: AsJson = False, store: Store = None, config: Config = None) -> None:
    """Show the store's counts, settings and unfinished work."""
    with database(store, config) as opened:
        result = opened.status()
    if as_json:
        return terminal.print_json(result)
    print(f"store: {opened}")
    return terminal.print_status(result)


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
    with database(store, config) as opened:
        result = opened.explain(a, b, svg=svg)
    (terminal.print_json if as_json else print)(result)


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
    from orthodb_ufp.query.library import CATALOGUE_COLUMNS, catalogue, find_query
    from orthodb_ufp.query.parameters import parse_assignments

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
    with database(store, config) as opened:
        if printing:
            return print(opened.cypher(found, values).rstrip())
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a query writes nothing, so Ctrl-C need not wait for it
        return terminal.print_lines(FORMATS[format](*opened.query(found, values, timeout=timeout)))


@app.command(epilog="Example: ufp verify --store ufp-demo")
def verify(
    as_json: AsJson = False, threads: Threads = None, store: Store = None, config: Config = None
) -> None:
    """Check the labels against their witnesses and against Cypher. Exits 1 where they differ."""
    with database(store, config, threads) as opened:
        result = opened.verify()
    (terminal.print_json if as_json else terminal.print_verification)(result)
    raise typer.Exit(0 if result.ok else 1)


@app.command(epilog="Example: ufp export --format pairs -o orthologs.tsv")
def export(
    format: Annotated[
        ExportFormat,
        Option(
            metavar="NAME",
            help="pairs (orthologs only), edges (every pair with its verdict), parquet, xlsx, orthoxml, nhx, "
            "graphml, chado, species-tree, kgx or neo4j-import.",
        ),
    ],
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A folder for kgx and neo4j-import. [default: standard output]",
        ),
    ] = None,
    species: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="Only pairs with a gene of this species; if repeated, only pairs among them."
        ),
    ] = None,
    family: Annotated[
        list[str] | None, Option(metavar="ID", help="Only this family; may be repeated.")
    ] = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Write the verdicts for other programs. Curators' decisions override them."""
    with database(store, config) as opened, terminal.while_read():
        if output is None and format in ("parquet", "xlsx") and sys.stdout.isatty():
            raise InputError(f"{format} is no text; name a file with -o")
        target = output if output and str(output) != "-" else sys.stdout.buffer
        opened.export(format, target, species=species or (), family=family or ())
