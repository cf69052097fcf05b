"""Put one store's content in the place of another's."""

from dataclasses import replace

from orthodb_ufp.common.schemas import CURATED, latest_decisions
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import StoreError
from orthodb_ufp.steps.groups.local import local_grouping
from orthodb_ufp.steps.identity.species import same_species
from orthodb_ufp.steps.identity.traits import traits_of
from orthodb_ufp.steps.pipeline.following import follow_genes
from orthodb_ufp.storage.arc_edits import with_noted_edits
from orthodb_ufp.storage.history import merged_history, whole_history
from orthodb_ufp.storage.provenance import as_loaded, content_digest
from orthodb_ufp.storage.snapshot import Snapshot


def copy(old: Snapshot, source: Snapshot, workers: Workers, *, force: bool) -> Snapshot:
    """Return `source` in place of `old`, with the histories of both. On each pair the latest entry counts."""
    is_resumed = old.run and old.run.state == "copying"
    if not (
        force
        or is_resumed
        or old.genes.is_empty()
        or content_digest(old, workers) == content_digest(source, workers)
    ):
        raise StoreError("the target holds other genes or arcs; to replace them, add --force")
    species = {
        stored: given for given, stored in same_species(traits_of(old), traits_of(source), None).items()
    }
    source = with_noted_edits(as_loaded(source, workers), workers)
    hits = ChunkedTable(*source.blocks.listed.chunks, source.overruled)
    moved, source = follow_genes(old, source, hits, workers, species)
    history = merged_history(whole_history(moved), whole_history(source))
    new = replace(source, curated=latest_decisions(history[CURATED.names()]), history=history)
    grouping = None if new.curated.equals(source.curated) else local_grouping(new, workers)
    return grouping.stored() if grouping else new
