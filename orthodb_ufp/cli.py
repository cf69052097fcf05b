"""The `ufp` command."""

import shlex
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from orthodb_ufp import terminal
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.progress import Progress
from orthodb_ufp.query.formats import FORMATS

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
    Path | None,
    Option(
        metavar="FILE",
        help="A rooted Newick tree. It guides load, and `reconcilable` families must fit it.",
    ),
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
GeneName = Annotated[str, Argument(help="A gene's ID, or 'species|ID' where the ID is in several species.")]
Threads = Annotated[int | None, Option(metavar="N", help="How many threads to use. [default: all cores]")]


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except UfpError as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None


@contextmanager
def working() -> Iterator[Progress]:
    """For a command that has imported polars, which sets Ctrl-C not to interrupt a wait for input."""
    signal.siginterrupt(signal.SIGINT, True)
    with plain_errors(), terminal.reporting() as progress:
        yield progress


@contextmanager
def database(store: str | None, config: Path | None, threads: int | None = None) -> Iterator["Database"]:
    from orthodb_ufp.api import Database

    with working() as progress, Database(store, config=config, threads=threads, progress=progress) as opened:
        yield opened


@app.command(epilog="Example: ufp search proteomes/ -o hits/")
def search(
    proteomes: Annotated[Path, Argument(help="A folder with a FASTA file of proteins for each species.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="Where the hits go.")],
    aligner: Annotated[Literal["diamond", "blast"], Option(help="DIAMOND, or BLAST+.")] = "diamond",
    threads: Threads = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Search each species against each. Run it again to resume, or after adding a species."""
    from orthodb_ufp import search
    from orthodb_ufp.config import read_config

    with working() as progress:
        threads = read_config(config).overridden(threads=threads).threads
        search(proteomes, output, aligner=aligner, threads=threads, progress=progress)
    flags = ["--store", store] if store and "@" not in store else []
    flags += ["--config", str(config)] if config else []
    print(f"Next: {shlex.join(['ufp', 'load', str(output), *flags])}")


@app.command(epilog="Example: ufp load hits.tsv.gz --species proteomes/")
def load(
    hits: Annotated[
        list[Path] | None,
        Argument(
            help="Files or folders of BLAST, DIAMOND or MMseqs2 output, compressed or not, or - for a pipe."
        ),
    ] = None,
    species: Annotated[
        Path | None,
        Option(
            metavar="FILE|FOLDER",
            help="A table of gene ID and species, or one FASTA file a species. "
            "[default: species.tsv or proteomes/ beside the hits, or the IDs' own form]",
        ),
    ] = None,
    columns: Annotated[
        str | None,
        Option(metavar="NAMES", help='The columns of hits with no header, as in "qseqid sseqid bitscore".'),
    ] = None,
    isoforms: Annotated[
        Path | None,
        Option(metavar="FILE", help="A table of isoform and gene. A gene's isoforms count as one."),
    ] = None,
    allow_incomplete: Annotated[
        bool, Option("--allow-incomplete", help="Go on although some pairs of species have no hits.")
    ] = False,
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
            columns=columns,
            isoforms=isoforms,
            allow_incomplete=allow_incomplete or None,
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
def status(as_json: AsJson = False, store: Store = None, config: Config = None) -> None:
    """Show the store's counts, settings and unfinished work."""
    with database(store, config) as opened:
        result = opened.status()
    (terminal.print_json if as_json else terminal.print_status)(result)


@app.command(epilog="Example: ufp explain birch12 cedar16 --store ufp-demo")
def explain(
    a: GeneName, b: GeneName, as_json: AsJson = False, store: Store = None, config: Config = None
) -> None:
    """Give the verdict on any two genes, and show why."""
    with database(store, config) as opened:
        result = opened.explain(a, b)
    (terminal.print_json if as_json else print)(result)


@app.command(epilog="Example: ufp query orthologs --param gene=birch12 --store ufp-demo")
def query(
    source: Annotated[
        str | None, Argument(metavar="NAME|FILE|CYPHER", help="A query of the library, a file, or Cypher.")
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
    store: Store = None,
    config: Config = None,
) -> None:
    """Run read-only Cypher on the store."""
    from orthodb_ufp.query.library import CATALOGUE_COLUMNS, catalogue, find_query
    from orthodb_ufp.query.parameters import parse_assignments

    with plain_errors():
        if source is None and not listing:
            raise InputError("give a query's name, a file or Cypher; `ufp query --list` names the library")
        if source is None:
            return terminal.print_lines(FORMATS[format](CATALOGUE_COLUMNS, catalogue()))
        found = find_query(source)
        if listing:
            return print(found.header)
        values = parse_assignments(found, parameters or [])
    with database(store, config) as opened:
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
        str,
        Option(
            metavar="pairs|edges|species-tree",
            help="Orthologs only, every pair with its verdict, or the species tree.",
        ),
    ],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="[default: standard output]")
    ] = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Write the verdicts as tab-separated text, or the species tree in Newick."""
    with database(store, config) as opened, terminal.while_read():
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
    columns = ["gene_a", "gene_b", "verdict", "reason"]
    terminal.print_table(columns, [[row[name] for name in columns] for row in rejected])
    proved = next(row for row in rejected if row["reason"])
    print(f"\nSee why: ufp explain {proved['gene_a']} {proved['gene_b']} --store {shlex.quote(store)}")
