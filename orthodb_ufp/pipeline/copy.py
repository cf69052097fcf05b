"""Put one store's content in the place of another's."""

from dataclasses import replace

from orthodb_ufp.errors import StoreError
from orthodb_ufp.groups.local import local_grouping
from orthodb_ufp.store.history import merged_history, whole_history
from orthodb_ufp.store.provenance import as_loaded, content_digest
from orthodb_ufp.store.snapshot import CURATED, Snapshot, latest_decisions
from orthodb_ufp.work.workers import Workers


def copy(old: Snapshot, source: Snapshot, workers: Workers, *, force: bool) -> Snapshot:
    """Return `source` in place of `old`, with the histories of both. On each pair the latest entry counts."""
    is_resumed = old.run and old.run.state == "copying"
    if not (force or is_resumed or old.genes.is_empty() or content_digest(old) == content_digest(source)):
        raise StoreError("the target holds other genes or arcs; to replace them, add --force")
    history = merged_history(whole_history(old), whole_history(source))
    new = replace(as_loaded(source), curated=latest_decisions(history[CURATED.names()]), history=history)
    grouping = None if new.curated.equals(source.curated) else local_grouping(new, workers)
    return grouping.stored() if grouping else new
