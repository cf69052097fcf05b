"""Define `ufp token`."""

import logging
from typing import Annotated

import typer
from typer import Argument, Option

from orthodb_ufp.errors import InputError
from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import reporting_progress
from orthodb_ufp.interfaces.cli.options import Config

log = logging.getLogger(__name__)
app = typer.Typer()


@app.command(epilog="Example: ufp token curator-1")
def token(
    name: Annotated[str | None, Argument(help="The name that the curator's decisions will show.")] = None,
    revoke: Annotated[bool, Option("--revoke", help="Take this curator's token away, at once.")] = False,
    listing: Annotated[bool, Option("--list", help="Print the names of those who have one.")] = False,
    config: Config = None,
) -> None:
    """Give a curator a token of their own for `ufp serve`, or revoke it."""
    from orthodb_ufp.common.config import read_config
    from orthodb_ufp.interfaces.service import tokens

    with reporting_progress():
        if listing == (name is not None) or (listing and revoke):
            raise InputError("give a curator's name, perhaps with --revoke; or --list")
        path = read_config(config).tokens
        if name is None:
            terminal.print_lines(sorted(tokens.read_tokens(path).values()))
        elif revoke:
            tokens.revoke(path, name)
            print(f"Revoked the token of {name}.")
        else:
            print(tokens.issue(path, name))
            log.info("It is shown only now. It works in each `ufp serve` that reads %s.", path.absolute())
