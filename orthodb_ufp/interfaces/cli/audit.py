"""Define `ufp audit`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from orthodb_ufp.common.printing import table_lines
from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import Config, DryRun, Memory, Scratch, Store

if TYPE_CHECKING:
    from orthodb_ufp import Audit

app = typer.Typer()


@app.command(epilog="Example: ufp audit OrthoFinder/Results_Jan01 -o audit.tsv")
def audit(
    calls: Annotated[
        Path | None,
        Argument(
            help="Pairs of IDs, or the calls of OrthoFinder, Ensembl, the Alliance, NCBI, PANTHER, OMA, "
            "Proteinortho or KGX; a folder or an archive; or - for a pipe. "
            "[default: the database's own, by attach.calls]"
        ),
    ] = None,
    ids: Annotated[
        Path | None,
        Option(metavar="FILE", help="Where the calls have other IDs: a table with both, or the annotations."),
    ] = None,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A row for each call. [default: for CALLS, standard output]",
        ),
    ] = None,
    missing: Annotated[
        Path | None, Option(metavar="FILE", help="Save the likely orthologs that the calls lack.")
    ] = None,
    dry_run: DryRun = False,
    memory: Memory = None,
    scratch: Scratch = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Judge other people's ortholog calls, and prove those wrong that are."""
    targets = [sys.stdout.buffer if str(it) == "-" else it for it in (output or (calls and "-"), missing)]
    with (
        open_database(store, config, memory=memory, scratch=scratch) as opened,
        terminal.allowing_closed_pipe(),
    ):
        result = opened.audit(calls, targets[0], ids=ids, missing=targets[1], dry_run=dry_run)
        for line in summary_lines(result, dry_run=dry_run):
            print(line, file=sys.stderr if sys.stdout.buffer in targets else sys.stdout)


def summary_lines(result: "Audit", *, dry_run: bool) -> Iterator[str]:
    """Count the calls by their audit, for each pair of species and in all."""
    columns = [name for name in result.counts if name != "unknown_gene"]
    rows = [[*species, *counts.values()] for species, counts in result.by_species.items()]
    yield from table_lines(["species_a", "species_b", *columns], rows)
    total = sum(result.counts.values()) - result.counts["missing"]
    yield f"\ncalls: {total:,}  " + "  ".join(f"{name}: {count:,}" for name, count in result.counts.items())
    if result.changed is not None and dry_run:
        yield f"Relationships that would change: {result.changed:,}. This dry run wrote nothing."
    elif result.changed is not None:
        yield f"Relationships that changed: {result.changed:,}. Next: ufp query refuted_calls"
