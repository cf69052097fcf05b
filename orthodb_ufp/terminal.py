"""What the commands show: results on standard output, and progress and warnings on standard error."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple
from typing import TYPE_CHECKING

from rich import progress as bars
from rich.console import Console

from orthodb_ufp.progress import Progress

if TYPE_CHECKING:
    from orthodb_ufp.status import Status

NEXT_STEP = {
    "empty": "The store is empty. Next: ufp load HITS --species FILE",
    "loading": "A load has not finished. If it was interrupted, run the same `ufp load` again.",
    "annotating": "An annotation has not finished. If it was interrupted, run `ufp annotate` again.",
    "loaded": "Families that need labels: {pending:,}. Next: ufp annotate",
}


class Notes(logging.Handler):
    """Prints to whatever standard error is now, as the progress bar redirects it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


@contextmanager
def reporting() -> Iterator[Progress]:
    """Show ufp's notes, and a bar for the running step. A log file gets one line for each step instead."""
    console, log, notes = Console(stderr=True), logging.getLogger("orthodb_ufp"), Notes()
    columns = bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.TimeElapsedColumn()
    display = bars.Progress(
        *columns, console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
    )

    def progress(step: str, done: int, total: int) -> None:
        if not display.tasks or display.tasks[0].description != step:
            for task in display.task_ids:
                display.remove_task(task)
            display.add_task(step, total=None)
            if display.disable:
                print(step, file=sys.stderr)
        display.update(
            display.task_ids[0], completed=done, total=total or None, visible=not 0 < total <= done
        )

    log.addHandler(notes)
    log.setLevel(logging.INFO)
    try:
        with display:
            yield progress
    finally:
        log.removeHandler(notes)


def print_summary(status: "Status") -> None:
    if status.genes:
        print(
            f"genes: {status.genes:,}  species: {status.species:,}  families: {status.families:,}  "
            f"best matches: {status.arcs:,}  overruled top hits: {status.overruled_hits:,}"
        )
    if status.total.families:
        rows = {basis: counts for basis, counts in status.by_basis.items() if any(astuple(counts))}
        if len(rows) > 1:
            rows["total"] = status.total
        print()
        print_table(
            ["basis", "families", "orthologs", "rejected: u-fp", "rejected: overruled"],
            [[basis, *astuple(counts)] for basis, counts in rows.items()],
        )
    if status.state in NEXT_STEP:
        print(NEXT_STEP[status.state].format(pending=status.pending_families))


def print_status(status: "Status") -> None:
    for name, value in [*status.settings.items(), *(("input", path) for path in status.inputs)]:
        print(f"{name}: {value}")
    print_summary(status)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str | int]]) -> None:
    """Text goes to the left of its column, and numbers to the right."""
    lines = [header, *([f"{cell:,}" if isinstance(cell, int) else cell for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = [">" if isinstance(cell, int) else "<" for cell in (rows[0] if rows else header)]
    for line in lines:
        cells = zip(line, sides, widths, strict=True)
        print("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip())
