"""Define `ufp export`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from orthodb_ufp.cli import terminal
from orthodb_ufp.cli.context import open_database
from orthodb_ufp.cli.options import Config, Store
from orthodb_ufp.errors import InputError

app = typer.Typer()

ExportFormat = Literal[
    "pairs", "edges", "parquet", "xlsx", "orthoxml", "nhx", "graphml", "chado",
    "species-tree", "kgx", "neo4j-import"
]  # fmt: skip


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
    min_probability: Annotated[
        float | None, Option(metavar="P", help="Only the pairs that are at least so likely to be orthologs.")
    ] = None,
    with_species: Annotated[
        bool, Option("--with-species", help="In pairs, write each gene as species|ID.")
    ] = False,
    curie_prefix: Annotated[
        list[str] | None,
        Option(metavar="[SPECIES=]PREFIX", help="In kgx, the prefix of IDs that have none; may be repeated."),
    ] = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Write the verdicts for other programs. Curators' decisions override them."""
    with open_database(store, config) as opened, terminal.allowing_closed_pipe():
        if output is None and format in ("parquet", "xlsx") and sys.stdout.isatty():
            raise InputError(f"{format} is no text; name a file with -o")
        target = output if output and str(output) != "-" else sys.stdout.buffer
        opened.export(
            format,
            target,
            species=species or (),
            family=family or (),
            min_probability=min_probability,
            with_species=with_species,
            curie_prefix=curie_prefix or (),
        )
