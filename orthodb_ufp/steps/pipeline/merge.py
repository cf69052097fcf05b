"""Merge the snapshot of a load with the stored one."""

import logging
from dataclasses import replace

import polars as pl

from orthodb_ufp.common.gene_details import STORED_DETAILS
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.printing import table_lines
from orthodb_ufp.common.schemas import FAMILIES, FROM_HITS, RELATIONSHIPS, conform, genes_of_keys
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import StoreError
from orthodb_ufp.steps.annotation.former_labels import with_former_labels
from orthodb_ufp.storage.arc_edits import edits_of, is_edited, with_edits
from orthodb_ufp.storage.archive import EDITS, FINDINGS, archived
from orthodb_ufp.storage.history import numbered, whole_history
from orthodb_ufp.storage.provenance import with_run
from orthodb_ufp.storage.rekeying import with_new_keys
from orthodb_ufp.storage.snapshot import Snapshot

log = logging.getLogger(__name__)

OF_ESTIMATE = ["inferred_species_tree", "dated_species_tree", "subgenome_tree", "doublings"]
"""These fields of the run can differ even where the best matches are the same."""


def merge(old: Snapshot, new: Snapshot, workers: Workers, *, force: bool) -> Snapshot:
    """Return `new` with the edits, decisions, labels and groups that `old` has for the same genes."""
    if is_loaded_already(old, new) and not (force and is_edited(old, workers)):
        return reloaded(old, new, workers, force=force)
    if not (force and old.run and new.run and old.run.digest == new.run.digest):
        new = with_edits(new, lasting_edits(edits_of(old, workers), new, force=force), workers)
    old = new.move.result if new.move else old
    is_kept = pl.element().is_in(new.genes["key"].implode())
    merged = replace(
        with_run(new, levels=old.run and old.run.levels),
        groups=old.groups.with_columns(pl.col("members").list.filter(is_kept)),
        genes=new.genes.update(old.genes["key", "family"], on="key"),
        families=with_loaded_families(old.families, new.families),
        curated=old.curated,
        history=numbered(whole_history(old)) if new.move else old.history,
    )
    return with_former_labels(merged, old, workers)


def is_loaded_already(old: Snapshot, new: Snapshot) -> bool:
    """Tell whether the store's last load had the same input and settings, and finished."""
    before, now = old.run, new.run
    if not (before and now) or old.genes.is_empty() or before.is_partial or new.move:
        return False
    if old.is_attached and not old.genes["key"].equals(new.genes["key"]):
        return False
    return (before.digest, before.settings) == (now.digest, now.settings)


def reloaded(old: Snapshot, new: Snapshot, workers: Workers, *, force: bool) -> Snapshot:
    """Give a store what a second load of its input adds. If that is nothing, it comes back itself."""
    assert old.run is not None
    assert new.run is not None
    aligner = new.run.aligner or old.run.aligner
    if is_edited(old, workers):
        log.info("This input is loaded already. The edits of its arcs stay; --force undoes them.")
    else:
        log.info("This input is loaded already, so no arc changed.")
        if not (families := with_loaded_families(old.families, new.families)).equals(old.families):
            old = replace(old, families=families)  # an undone edit has cost one its tree
        is_known = all(archived(old, name).whole.equals(archived(new, name).whole) for name in FINDINGS)
        if not is_known or new.archive.get("sequences") is not old.archive.get("sequences"):
            kept = {name: table for name, table in old.archive.items() if name not in FINDINGS}
            old = replace(old, archive={**kept, **new.archive})
        history = {field: getattr(new.run, field) for field in OF_ESTIMATE}
        if not is_known or with_run(old, **history) is not old:
            old = with_run(old, **history, annotated=False)
    old = with_run(
        with_details_of(old, new.genes), aligner=aligner, model=new.run.model, details=new.run.details
    )
    if not (new.run.species_tree or force):
        return old
    changed = with_run(old, species_tree=new.run.species_tree, named_species_tree=new.run.named_species_tree)
    return old if changed is old else with_run(changed, annotated=False)


def lasting_edits(edits: pl.DataFrame | None, new: Snapshot, *, force: bool) -> pl.DataFrame:
    """Give the `edits_of` a store their new keys. Without `force`, one that would be lost is refused."""
    if edits is None and not force:
        raise StoreError(
            "genes or arcs were edited since the last load, which is from a release that kept no record to "
            "tell them by, so this load would undo that. Add --force, and then make the edits again"
        )
    if edits is None or edits.is_empty():
        return EDITS.to_frame()
    edits = with_new_keys(edits, new.move.keys) if new.move else edits
    changed = archived(new, "former").whole.filter(pl.col("fate") != "gone")["key"]
    has_genes = pl.all_horizontal(pl.col(ENDS).is_in(new.genes["key"].implode()))
    is_moot = ~pl.col("is_present") & ~pl.any_horizontal(pl.col(ENDS).is_in(changed.implode()))
    lost = edits.filter(~has_genes, ~is_moot)
    if len(lost) and not force:
        raise StoreError(
            "these edits are on genes that this load splits, merges, replaces or drops, so nothing was "
            f"written. To go on without them, add --force.\n{edit_lines(lost)}"
        )
    log.info("Edits of arcs that stay: %s.", f"{len(edits.filter(has_genes)):,}")
    return edits.filter(has_genes | is_moot)


def edit_lines(edits: pl.DataFrame) -> str:
    source, target = (genes_of_keys(edits[end]) for end in ENDS)
    rows = edits.select(
        pl.when("is_present").then(pl.lit("added or changed")).otherwise(pl.lit("deleted")),
        pl.col("table").replace(RELATIONSHIPS),
        source_id=source["id"],
        source_species=source["species"],
        target_id=target["id"],
        target_species=target["species"],
    )
    return "\n".join(table_lines(["edit", "type", "from", "species", "to", "species"], rows.rows()))


def with_stored_details(new: Snapshot, old: Snapshot) -> Snapshot:
    """Keep the stored names, descriptions and positions where a load has none, as a curator may set them."""
    written = {name for it in (new, old) if it.run for name in it.run.details}
    kept = with_details_of(with_details_of(new, old.genes), new.genes)
    return with_run(kept, details=[name for name in STORED_DETAILS if name in written])


def with_details_of(snapshot: Snapshot, genes: pl.DataFrame) -> Snapshot:
    """Give the snapshot's genes the details that these have. If that changes none, it comes back itself."""
    updated = snapshot.genes.update(genes["key", *STORED_DETAILS], on="key")
    return snapshot if updated.equals(snapshot.genes) else replace(snapshot, genes=updated)


def with_loaded_families(stored: pl.DataFrame, loaded: pl.DataFrame) -> pl.DataFrame:
    """Give the stored families what a load has `FROM_HITS`. Until `annotate`, a new one has no labels."""
    labelled = conform(stored.drop_nulls("digest").drop(FROM_HITS), FAMILIES)
    return labelled.update(loaded, on="id", how="full").sort("id")
