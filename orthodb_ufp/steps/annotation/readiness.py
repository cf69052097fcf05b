"""Check that a store is ready for a step, and if it is not, say what to run first."""

from collections.abc import Sequence

from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import StoreError, empty_store
from orthodb_ufp.steps.annotation.families import quick_survey
from orthodb_ufp.storage import Store
from orthodb_ufp.storage.lookup import Directory
from orthodb_ufp.storage.run import Run
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.writer import COMMANDS


def unfinished(run: Run, command: str) -> StoreError:
    """Make the error for a write that has not finished."""
    return StoreError(
        f"{run.writer or 'a write'} has not finished; if it was interrupted, run {command} again"
    )


def needs_labels(gene: str) -> StoreError:
    """Make the error for a gene whose family has no labels that are up to date."""
    return StoreError(f"the family of {gene} is new, or has changed; run `ufp annotate` first")


def read_unless_empty(store: Store) -> Snapshot:
    """Read a store, and refuse one that holds nothing."""
    if (snapshot := store.read()).run is None and snapshot.genes.is_empty():
        raise empty_store(store.name)
    return snapshot


def needs_groups() -> StoreError:
    """Make the error for a store whose groups cannot be read as they are."""
    return StoreError("the labels or the groups are missing or out of date; run `ufp annotate` first")


def directory_for(store: Store, names: Sequence[str] = ()) -> Directory:
    """Make a directory that can find these names, or any, and refuse a store that has no genes."""
    genes = store.read_genes([name.encode(errors="replace").decode() for name in names])
    if genes.is_empty():
        raise empty_store(store.name)
    return Directory(genes)


def require_whole(run: Run | None) -> None:
    """Refuse a store whose genes or arcs are only partly written."""
    if run and run.is_partial:
        raise unfinished(run, f"the same `ufp {COMMANDS[run.state]}`")


def require_arcs(snapshot: Snapshot) -> None:
    """Refuse a store that is empty or only partly written."""
    require_whole(snapshot.run)
    if snapshot.genes.is_empty():
        raise empty_store()


def require_labels(snapshot: Snapshot, workers: Workers) -> None:
    """Refuse a store whose labels are not all up to date."""
    require_arcs(snapshot)
    if snapshot.run and snapshot.run.state == "annotating":
        raise unfinished(snapshot.run, "`ufp annotate`")
    if not quick_survey(snapshot, workers).is_current:
        raise StoreError(
            "some families are new, or have changed since they were labelled; run `ufp annotate` first"
        )


def require_all_species(snapshot: Snapshot, step: str) -> None:
    """Refuse an excerpt, which has too few arcs for this step."""
    if species := snapshot.chosen_species:
        raise StoreError(
            f"the store holds only the pairs of {quote_some(species)}, which are too few to {step}; "
            "do that in the store that it was copied from"
        )
