"""Show progress and warnings on standard error."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console
from rich.text import Text

from orthodb_ufp.common.progress import Progress

SURE_AFTER = 3
"""A step has run for so many seconds before its pace says how long it will take."""

LOG_EVERY = 20
"""In seconds."""


class StderrHandler(logging.Handler):
    """This handler prints to whatever standard error is now, as the progress bar redirects it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


class TimeLeftColumn(bars.ProgressColumn):
    """This column counts down by the pace of the whole step, as one piece of a search can take minutes."""

    def render(self, task: bars.Task) -> Text:
        """Draw the column for the running step."""
        return Text(time_left(task.completed, task.total or 0, task.fields["reported"], task.elapsed or 0))


def time_left(done: float, total: float, reported: float, now: float) -> str:
    """Say how long a step will still take that had got so far after `reported` seconds, if that is known."""
    if not 0 < done < total or reported < SURE_AFTER:
        return ""
    seconds = max(reported * total / done - now, 1)
    size, unit = next(it for it in [(3600, "h"), (60, "min"), (1, "s")] if seconds >= 2 * it[0] or it[0] == 1)
    return f"about {seconds / size:.0f} {unit} left"


@contextmanager
def reporting() -> Iterator[Progress]:
    """Show ufp's notes, and a bar for the running step. A log file gets a line now and then instead."""
    console, log, notes = Console(stderr=True), logging.getLogger("orthodb_ufp"), StderrHandler()
    columns = bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.TimeElapsedColumn()
    display = bars.Progress(
        *columns,
        TimeLeftColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )

    def progress(step: str, done: int, total: int) -> None:
        if not display.tasks or display.tasks[0].description != step:
            for number in display.task_ids:
                display.remove_task(number)
            display.add_task(step, total=None, reported=0, next_line=0)
            display.start()  # no sooner, as it would draw over the rows of a query
            if display.disable:
                print(step, file=sys.stderr)
        [task] = display.tasks
        now, is_over = task.elapsed or 0, 0 < total <= done
        if done != task.completed:
            display.update(task.id, reported=now)
        display.update(task.id, completed=done, total=total or None, visible=not is_over)
        if display.disable and now >= task.fields["next_line"] and (left := time_left(done, total, now, now)):
            print(f"{step}: {done / total:.0%}, {left}", file=sys.stderr)
            display.update(task.id, next_line=now + LOG_EVERY)

    log.addHandler(notes)
    log.setLevel(logging.INFO)
    try:
        yield progress
    finally:
        if display.tasks and not display.disable:
            display.stop()
        log.removeHandler(notes)
