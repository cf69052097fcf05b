"""The commands that fill a store."""

import shlex
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from orthodb_ufp.cli import terminal
from orthodb_ufp.cli.shared import (
    Config,
    Memory,
    Scheduler,
    Scratch,
    SpeciesTree,
    Store,
    Threads,
    database,
    working,
)

app = typer.Typer()

DryRun = Annotated[bool, Option("--dry-run", help="Report what would change, and write nothing.")]
ChangesFile = Annotated[
    Path | None, Option("--changes", metavar="FILE", help="Save the verdicts that change, as a table.")
]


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
            help="Files or folders of BLAST, DIAMOND or MMseqs2 output, compressed or not; OrthoFinder's "
            "Results folder; or - for a pipe."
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
    skip_unmatched: Annotated[
        bool, Option("--skip-unmatched", help="Go on without the IDs that fit no attached node, or several.")
    ] = False,
    arcs: Annotated[
        Path | None, Option(metavar="FILE", help="Instead of hits: known best matches, two gene IDs a line.")
    ] = None,
    method: Annotated[
        Literal["tree", "best-hit"] | None,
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
    dry_run: DryRun = False,
    changes: ChangesFile = None,
    threads: Threads = None,
    memory: Memory = None,
    scratch: Scratch = None,
    scheduler: Scheduler = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Turn hits into best matches, which replace those in the store."""
    with database(store, config, threads, memory=memory, scratch=scratch, scheduler=scheduler) as opened:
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
            skip_unmatched=skip_unmatched or None,
            force=force,
            dry_run=dry_run,
            changes=changes,
        )
        lines = list(terminal.change_lines(opened.changes, dry_run=dry_run))
    terminal.print_outcome(result, lines, dry_run=dry_run)


@app.command(epilog="Example: ufp annotate --store bolt://localhost")
def annotate(
    species_tree: SpeciesTree = None,
    force: Annotated[bool, Option("--force", help="Label every family, changed or not.")] = False,
    dry_run: DryRun = False,
    changes: ChangesFile = None,
    threads: Threads = None,
    memory: Memory = None,
    scratch: Scratch = None,
    scheduler: Scheduler = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Label the edges of every family whose arcs changed."""
    with database(store, config, threads, memory=memory, scratch=scratch, scheduler=scheduler) as opened:
        result = opened.annotate(species_tree=species_tree, force=force, dry_run=dry_run, changes=changes)
        lines = list(terminal.change_lines(opened.changes, dry_run=dry_run))
    terminal.print_outcome(result, lines, dry_run=dry_run)
    if not dry_run:
        print("\nNext: ufp query rejections, or ufp export --format pairs", file=sys.stderr)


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
