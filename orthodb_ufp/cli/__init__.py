"""The `ufp` command."""

import typer

from orthodb_ufp.cli import asking, building, keeping, serving

app = typer.Typer(
    help="Find the reciprocal best hits that cannot be orthologs. Start with: ufp demo",
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for commands in (building, asking, keeping, serving):
    app.add_typer(commands.app)
