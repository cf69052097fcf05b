"""Define the `ufp` command, with a module for each of its commands."""

from collections import Counter
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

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


class Commands(TyperGroup):
    """These commands refuse a second file for an option that takes one, where Typer would drop the first."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            context = typer.Context(command, parent=ctx, info_name=name)
            *_, given = command.make_parser(context).parse_args(list(rest))
            for option, count in Counter(given).items():
                if count > 1 and not option.multiple and "FILE" in (option.metavar or ""):
                    advice = " Put several files into one folder." if option.metavar == "FILE|FOLDER" else ""
                    message = f"it takes one value, and has {count}.{advice}"
                    raise typer.BadParameter(message, context, param_hint=repr(option.opts[-1]))
        return name, command, rest


app = typer.Typer(
    cls=Commands,
    help="Infer orthologs and orthogroups, and show why a pair is rejected. Put --store after the command.",
    epilog="Example: ufp run genomes/ -o results/",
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
