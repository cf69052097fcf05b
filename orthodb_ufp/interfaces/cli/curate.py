"""Define `ufp curate`."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from orthodb_ufp.errors import InputError
from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database, plain_errors
from orthodb_ufp.interfaces.cli.options import Config, Store

app = typer.Typer()


@app.command(epilog="Example: ufp curate birch12 cedar16 --ortholog --note 'Same gene order'")
def curate(
    genes: Annotated[
        list[str] | None, Argument(metavar="A B", help="Two genes, each by its ID, alias or name.")
    ] = None,
    ortholog: Annotated[bool, Option("--ortholog", help="They are orthologs.")] = False,
    paralog: Annotated[bool, Option("--paralog", help="They are no orthologs.")] = False,
    clear: Annotated[bool, Option("--clear", help="Withdraw the decision on them.")] = False,
    note: Annotated[str, Option(metavar="TEXT", help="Why.")] = "",
    curator: Annotated[str | None, Option(metavar="NAME", help="Who decides. [default: your login]")] = None,
    revision: Annotated[
        str | None,
        Option(metavar="TEXT", help="Record nothing unless `explain --json` still gives this revision."),
    ] = None,
    table: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Instead of A B: a table with the columns gene_a, gene_b, decision and note."
        ),
    ] = None,
    listing: Annotated[bool, Option("--list", help="Print all decisions, as --table reads them.")] = False,
    history: Annotated[
        bool, Option("--history", help="With --list: also those that were replaced or withdrawn.")
    ] = False,
    store: Store = None,
    config: Config = None,
) -> None:
    """Record a curator's decision. It overrides the computed verdict in every export."""
    flags: dict[Literal["ortholog", "paralog", "clear"], bool] = {
        "ortholog": ortholog,
        "paralog": paralog,
        "clear": clear,
    }
    chosen, pair = [word for word, given in flags.items() if given], genes or []
    with plain_errors():
        if (len(pair), len(chosen), bool(table) + listing) not in [(2, 1, 0), (0, 0, 1)]:
            raise InputError(
                "give two genes and one of --ortholog, --paralog and --clear; or --table; or --list"
            )
        if (history and not listing) or (revision is not None and not pair):
            raise InputError("--history goes with --list, and --revision with two genes")
    with open_database(store, config) as opened:
        if listing:
            from orthodb_ufp.steps.curation.table import as_table

            rows = opened.decisions(history=history)
            terminal.print_lines([as_table([rows.column_names, *map(dict.values, rows.to_pylist())])[:-1]])
        elif table:
            count = opened.curate_table(table, note=note, curator=curator)
            print(f"Decisions that are new or changed: {count:,}")
        elif opened.curate(pair[0], pair[1], chosen[0], note=note, curator=curator, revision=revision):
            print("Withdrew the decision." if clear else f"Recorded {pair[0]} and {pair[1]} as {chosen[0]}s.")
        else:
            print("There is no decision on them." if clear else "That decision is recorded already.")
