"""Put one store's content in the place of another's."""

from dataclasses import replace

import polars as pl

from orthodb_ufp.errors import StoreError
from orthodb_ufp.groups.local import local_grouping
from orthodb_ufp.store.provenance import as_loaded, content_digest
from orthodb_ufp.store.snapshot import Snapshot, latest_decisions


def copy(old: Snapshot, source: Snapshot, *, force: bool) -> Snapshot:
    """Return `source` in place of `old`, whose decisions stay. Of two on one pair, the later one counts."""
    is_resumed = old.run and old.run.state == "copying"
    if not (force or is_resumed or old.genes.is_empty() or content_digest(old) == content_digest(source)):
        raise StoreError("the target holds other genes or arcs; to replace them, add --force")
    decisions = pl.concat([old.curated, source.curated]).sort("date", maintain_order=True)
    new = replace(as_loaded(source), curated=latest_decisions(decisions))
    grouping = None if new.curated.equals(source.curated) else local_grouping(new)
    return grouping.stored() if grouping else new
