"""Define `ufp annotate`."""

import sys
from typing import Annotated

import typer
from typer import Option

from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import (
    ChangesFile,
    Config,
    DryRun,
    GroupChangesFile,
    Memory,
    Scheduler,
    Scratch,
    SpeciesTree,
    Store,
    Threads,
)

app = typer.Typer()


@app.command(epilog="Example: ufp annotate --store bolt://localhost")
def annotate(
    species_tree: SpeciesTree = None,
    force: Annotated[bool, Option("--force", help="Label every family, changed or not.")] = False,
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
    """Label the edges of every family whose arcs changed, and update the orthogroups."""
    with open_database(store, config, threads, memory=memory, scratch=scratch, scheduler=scheduler) as opened:
        result = opened.annotate(
            species_tree=species_tree,
            force=force,
            dry_run=dry_run,
            changes=changes,
            group_changes=group_changes,
        )
        lines = list(terminal.change_lines(opened.changes, dry_run=dry_run))
    terminal.print_outcome(result, lines, dry_run=dry_run)
    if not dry_run:
        print("\nNext: ufp query rejections, or ufp export --format pairs", file=sys.stderr)
