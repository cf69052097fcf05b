"""The `ufp` command."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from orthodb_ufp import terminal
from orthodb_ufp.errors import InputError, UfpError

if TYPE_CHECKING:
    from orthodb_ufp.api import Database

app = typer.Typer(
    help="Find the reciprocal best hits that cannot be orthologs. Start with: ufp demo",
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Store = Annotated[
    str | None,
    Option(
        metavar="FOLDER|URI", help="A folder, or a Neo4j URI such as bolt://localhost. [default: ufp-store]"
    ),
]
Config = Annotated[Path | None, Option(metavar="FILE", help="Settings. [default: config.yaml, if it exists]")]
SpeciesTree = Annotated[
    Path | None, Option(metavar="FILE", help="A rooted Newick tree, which `reconcilable` families must fit.")
]
Threads = Annotated[int | None, Option(metavar="N", help="Threads for the families. [default: all cores]")]


@contextmanager
def database(store: str | None, config: Path | None, threads: int | None = None) -> Iterator["Database"]:
    from orthodb_ufp.api import Database

    try:
        with (
            terminal.reporting() as progress,
            Database(store, config=config, threads=threads, progress=progress) as opened,
        ):
            yield opened
    except UfpError as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None


@app.command(epilog="Example: ufp load hits.tsv.gz --species proteomes/")
def load(
    hits: Annotated[
        list[Path] | None, Argument(help="Twelve-column BLAST or DIAMOND output, plain or gzipped.")
    ] = None,
    species: Annotated[
        Path | None,
        Option(metavar="FILE|FOLDER", help="A table of gene ID and species, or one FASTA file a species."),
    ] = None,
    arcs: Annotated[
        Path | None, Option(metavar="FILE", help="Instead of hits: known best matches, two gene IDs a line.")
    ] = None,
    method: Annotated[
        str | None,
        Option(
            metavar="tree|best-hit",
            help="Read best matches off gene trees, or take the top hits. [default: tree]",
        ),
    ] = None,
    tolerance: Annotated[
        float | None,
        Option(
            metavar="SHARE", help="A top hit has this share of the best score in its species. [default: 0.95]"
        ),
    ] = None,
    species_tree: SpeciesTree = None,
    force: Annotated[
        bool, Option("--force", help="Undo edits made since the same input was loaded.")
    ] = False,
    threads: Threads = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Turn hits into best matches, which replace those in the store."""
    with database(store, config, threads) as opened:
        result = opened.load(
            *hits or [],
            species=species,
            arcs=arcs,
            method=method,
            tolerance=tolerance,
            species_tree=species_tree,
            force=force,
        )
    terminal.print_summary(result)


@app.command(epilog="Example: ufp annotate --store bolt://localhost")
def annotate(
    species_tree: SpeciesTree = None,
    force: Annotated[bool, Option("--force", help="Label every family, changed or not.")] = False,
    threads: Threads = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Label the edges of every family whose arcs changed."""
    with database(store, config, threads) as opened:
        result = opened.annotate(species_tree=species_tree, force=force)
    terminal.print_summary(result)


@app.command(epilog="Example: ufp status --json")
def status(
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    store: Store = None,
    config: Config = None,
) -> None:
    """Show the store's counts, settings and unfinished work."""
    with database(store, config) as opened:
        result = opened.status()
    if as_json:
        print(json.dumps(asdict(result), indent=2))
    else:
        terminal.print_status(result)


@app.command(epilog="Example: ufp export --format pairs -o orthologs.tsv")
def export(
    format: Annotated[
        str, Option(metavar="pairs|edges", help="Orthologs only, or every pair with its verdict.")
    ],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="[default: standard output]")
    ] = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Write the verdicts as tab-separated text."""
    with database(store, config) as opened:
        opened.export(format, output if output and str(output) != "-" else sys.stdout.buffer)


@app.command(epilog="Example: ufp demo")
def demo(
    store: Annotated[str, Option(metavar="FOLDER|URI", help="Where to keep the example.")] = "ufp-demo",
    config: Config = None,
) -> None:
    """Load and annotate a small simulated example."""
    from orthodb_ufp.demo import run_demo

    with database(store, config) as opened:
        result, rejected = run_demo(opened)
    terminal.print_summary(result)
    print("\nRejected pairs:\n")
    columns = ["gene_a", "gene_b", "verdict"]
    terminal.print_table(columns, [[row[name] for name in columns] for row in rejected])
    print(f"\nEvery pair: ufp export --format edges --store {store}")
