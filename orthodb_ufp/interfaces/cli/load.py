"""Define `ufp load`."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import (
    Annotations,
    ChangesFile,
    Config,
    DryRun,
    ForceLoad,
    GroupChangesFile,
    KeepIsoforms,
    Memory,
    NoGeneOrder,
    Outgroup,
    Scheduler,
    Scratch,
    SkipUnmatched,
    SpeciesTree,
    Store,
    Threads,
)

app = typer.Typer()


@app.command(epilog="Example: ufp load hits.tsv.gz --species proteomes/")
def load(
    hits: Annotated[
        list[Path] | None,
        Argument(
            help="Files or folders of an aligner's output, compressed or not; OrthoFinder's "
            "Results folder; or - for a pipe."
        ),
    ] = None,
    species: Annotated[
        Path | None,
        Option(
            metavar="FILE|FOLDER",
            help="A table of gene ID and species, or the folder of genomes. "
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
    annotations: Annotations = None,
    keep_isoforms: KeepIsoforms = False,
    no_gene_order: NoGeneOrder = False,
    allow_incomplete: Annotated[
        bool, Option("--allow-incomplete", help="Go on although some pairs of species have no hits.")
    ] = False,
    skip_unmatched: SkipUnmatched = False,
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
    outgroup: Outgroup = None,
    force: ForceLoad = False,
    dry_run: DryRun = False,
    changes: ChangesFile = None,
    group_changes: GroupChangesFile = None,
    threads: Threads = None,
    memory: Memory = None,
    scratch: Scratch = None,
    scheduler: Scheduler = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Turn hits into best matches, which replace those in the store.

    With --annotations alone, give the stored genes new names, descriptions, GO terms or sequences.
    """
    with open_database(store, config, threads, memory=memory, scratch=scratch, scheduler=scheduler) as opened:
        result = opened.load(
            *hits or [],
            species=species,
            arcs=arcs,
            method=method,
            tolerance=tolerance,
            species_tree=species_tree,
            outgroup=outgroup,
            columns=columns,
            isoforms=isoforms,
            annotations=annotations,
            keep_isoforms=keep_isoforms or None,
            gene_order=False if no_gene_order else None,
            allow_incomplete=allow_incomplete or None,
            skip_unmatched=skip_unmatched or None,
            force=force,
            dry_run=dry_run,
            changes=changes,
            group_changes=group_changes,
        )
        lines = list(terminal.change_lines(opened.changes, dry_run=dry_run))
    terminal.print_outcome(result, lines, dry_run=dry_run)
