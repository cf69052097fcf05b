"""Merge the snapshot of a load with the stored one."""

import logging
from dataclasses import replace
from functools import partial

import polars as pl

from orthodb_ufp.common.gene_details import STORED_DETAILS
from orthodb_ufp.common.numbering import row_in
from orthodb_ufp.store.provenance import content_digest, with_run
from orthodb_ufp.store.snapshot import (
    ENDS,
    FAMILIES,
    FROM_HITS,
    LABELS,
    Snapshot,
    conform,
)
from orthodb_ufp.work.pair_tables import renumbered_frames, update_pairs
from orthodb_ufp.work.workers import Workers

log = logging.getLogger(__name__)


def merge(old: Snapshot, new: Snapshot, workers: Workers, *, force: bool) -> Snapshot:
    """Return `new` with the labels and groups that `old` has for the same genes and arcs, for annotate."""
    was_placed, is_placed = (bool(it.run and "start" in it.run.details) for it in (old, new))
    new = with_stored_details(new, old)
    assert new.run is not None
    if not old.genes.is_empty() and (stored := old.run) and not stored.is_partial:
        edited = content_digest(old) != stored.digest
        same_input = (stored.digest, stored.settings) == (new.run.digest, new.run.settings)
        if same_input and not (edited and force):
            if edited:
                log.warning(
                    "This input was loaded before, and edited since. The edits stay; --force undoes them."
                )
            else:
                log.info("This input is loaded already, so no arc changed.")
                if not (families := with_loaded_families(old.families, new.families)).equals(old.families):
                    old = replace(old, families=families)  # an undone edit has cost one its tree
            old = with_run(
                with_details_of(old, new.genes),
                aligner=new.run.aligner or stored.aligner,
                details=new.run.details,
                waves=new.run.waves,
            )
            if not (new.run.species_tree or force):
                return old
            changed = with_run(
                old, species_tree=new.run.species_tree, named_species_tree=new.run.named_species_tree
            )
            return old if changed is old else with_run(changed, annotated=False)
        if edited:
            log.warning("This load undoes the edits that were made to genes and arcs since the last one.")
        if was_placed and not is_placed and new.run.settings["method"] == "tree":
            log.warning(
                "This load has no positions, and so no gene order; give --annotations again for that."
            )
    number = old.genes.select(row_in(new.genes["key"], pl.col("key"))).to_series()
    labels = partial(renumbered_frames, number, [*ENDS, *LABELS])
    chunks = old.arc_chunks.cut(workers.rows) if old.arc_chunks else []
    members = old.genes.select("key", "family")
    is_kept = pl.element().is_in(new.genes["key"].implode())
    return replace(
        with_run(new, levels=old.run and old.run.levels),
        groups=old.groups.with_columns(pl.col("members").list.filter(is_kept)),
        genes=new.genes.update(members, on="key"),
        arc_chunks=update_pairs(new.arc_chunks, labels, chunks, workers),
        families=with_loaded_families(old.families, new.families),
        curated=old.curated,
        history=old.history,
    )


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
