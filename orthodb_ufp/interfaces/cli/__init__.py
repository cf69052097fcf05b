"""Define the `ufp` command, with a module for each of its commands."""

from typing import Annotated

import typer

from orthodb_ufp.interfaces.cli import (
    annotate,
    audit,
    copy,
    curate,
    demo,
    explain,
    export,
    family,
    load,
    orthologs,
    place,
    plot,
    query,
    remove,
    rename,
    report,
    run,
    search,
    serve,
    status,
    token,
    verify,
)

app = typer.Typer(
    help="Find the reciprocal best hits that cannot be orthologs. Put --store after the command.",
    epilog="Example: ufp demo",
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("ufp", version("orthodb-ufp"))
        raise typer.Exit


@app.callback()
def main_options(
    version: Annotated[
        bool, typer.Option("--version", callback=print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


for command in (
    run,
    orthologs,
    family,
    place,
    search,
    load,
    annotate,
    audit,
    demo,
    status,
    explain,
    query,
    verify,
    export,
    plot,
    report,
    curate,
    rename,
    copy,
    remove,
    serve,
    token,
):
    app.add_typer(command.app)
