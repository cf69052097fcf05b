"""Whether a store is ready for a step, and if not, what to run first."""

from orthodb_ufp.annotation.families import survey_families
from orthodb_ufp.errors import StoreError, empty_store
from orthodb_ufp.store.snapshot import Run, Snapshot
from orthodb_ufp.store.writer import COMMANDS
from orthodb_ufp.work.workers import Workers


def unfinished(run: Run, command: str) -> StoreError:
    return StoreError(
        f"{run.writer or 'a write'} has not finished; if it was interrupted, run {command} again"
    )


def require_whole(run: Run | None) -> None:
    if run and run.is_partial:
        raise unfinished(run, f"the same `ufp {COMMANDS[run.state]}`")


def require_arcs(snapshot: Snapshot) -> None:
    require_whole(snapshot.run)
    if snapshot.genes.is_empty():
        raise empty_store()


def require_labels(snapshot: Snapshot, workers: Workers) -> None:
    require_arcs(snapshot)
    if snapshot.run and snapshot.run.state == "annotating":
        raise unfinished(snapshot.run, "`ufp annotate`")
    if not survey_families(snapshot, workers).is_current:
        raise StoreError(
            "some families are new, or have changed since they were labelled; run `ufp annotate` first"
        )
