"""Define `ufp plot`."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import Config, Level, Store

app = typer.Typer()


@app.command(epilog="Example: ufp plot dotplot --species human --species mouse -o dots.pdf")
def plot(
    kind: Annotated[
        Literal["species-tree", "upset", "pangenome", "dotplot", "ribbons"],
        Argument(metavar="KIND", help="species-tree, upset, pangenome, dotplot or ribbons."),
    ],
    output: Annotated[
        Path,
        Option(
            "--output", "-o", metavar="FILE", help="An SVG, PDF or PNG file, or a TSV file for the table."
        ),
    ],
    species: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="Only these species, in this order. Repeat it for each; dotplot takes two."
        ),
    ] = None,
    level: Level = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Draw a figure for a paper."""
    with open_database(store, config) as opened:
        opened.plot(kind, output, species=species or (), level=level)
