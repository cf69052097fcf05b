"""Turn a load's input into a snapshot, and merge that with the stored one."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from orthodb_ufp.annotation.families import family_table, names_in_trees, number_families, species_numbers
from orthodb_ufp.annotation.labelling import depths_in
from orthodb_ufp.annotation.verdicts import confidence
from orthodb_ufp.bmg.graph import components
from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray
from orthodb_ufp.common.files import printable
from orthodb_ufp.common.gene_details import STORED_DETAILS
from orthodb_ufp.common.numbering import ends_of, row_in
from orthodb_ufp.config import Config
from orthodb_ufp.errors import STANDARD_INPUT
from orthodb_ufp.hits.read import read_arcs, read_hits
from orthodb_ufp.hits.resolve import Input
from orthodb_ufp.matches.estimate import Estimate, estimate_best_matches
from orthodb_ufp.matches.forest import FamilyTree, family_trees
from orthodb_ufp.matches.scores import AllHits, IsTop, as_stored, find_lengths, read_with_top_hits, top_hits
from orthodb_ufp.phylogeny.model import DEFAULT_MODEL
from orthodb_ufp.phylogeny.species_tree import Constraint
from orthodb_ufp.pipeline.annotate import require_family_sizes
from orthodb_ufp.pipeline.gene_order import positions_of, report_gene_order, with_witnesses
from orthodb_ufp.pipeline.given_arcs import require_reciprocal_pair
from orthodb_ufp.pipeline.homologs import with_homologs
from orthodb_ufp.pipeline.species_tree import given_tree, with_estimated_tree, with_species_tree
from orthodb_ufp.store.provenance import content_digest, with_run
from orthodb_ufp.store.snapshot import (
    ARCS,
    ENDS,
    FAMILIES,
    FROM_HITS,
    GENES,
    LABELS,
    OVERRULED,
    SURE_BELOW,
    VERSION,
    Run,
    Snapshot,
    conform,
    gene_key,
)
from orthodb_ufp.work.chunks import Chunk, ChunkedTable, read_chunk
from orthodb_ufp.work.pair_tables import renumbered_frames, sort_partitions, update_pairs
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import Workers

log = logging.getLogger(__name__)


def snapshot_of_arcs(
    path: Path, config: Config, workers: Workers, host_genes: pl.DataFrame | None
) -> Snapshot:
    """Make the unlabelled content for best matches that are known already."""
    given = read_arcs(path, config, host_genes)
    content = snapshot_of_genes(given, method="arcs").with_arcs(unlabelled(given.pairs.whole))
    checked_families(content, workers)
    require_reciprocal_pair(content, path)
    tree = given_tree(config, content.species)
    return with_run(with_species_tree(content, tree), digest=content_digest(content))


def snapshot_of_hits(
    paths: Sequence[Path], config: Config, workers: Workers, host_genes: pl.DataFrame | None
) -> Snapshot:
    """Make the unlabelled content for an aligner's hits, by estimating their best matches."""
    given = read_hits(paths, config, workers, host_genes)
    content = snapshot_of_genes(given, method=config.method, tolerance=config.tolerance)
    hits = AllHits(species_numbers(content.genes), given.pairs, workers, given.is_whole)
    tree = given_tree(config, content.species)
    if config.method == "best-hit":
        is_top = partial(top_hits, hits.species, config.tolerance)
        work = partial(top_hits_as_arcs, is_top, find_lengths(hits), workers.scratch)
        content = replace(content, arc_chunks=ChunkedTable(*workers.map(work, hits.table.chunks)))
        family = checked_families(content, workers)
        content = with_families(content, family, given.pairs, workers)
    else:
        constraint = tree and Constraint(depths_in(tree.tree, content.species), tree.is_rooted)
        positions = positions_of(content.genes) if config.gene_order else None
        estimate = estimate_best_matches(hits, config.tolerance, constraint, DEFAULT_MODEL, positions)
        report_gene_order(estimate, content.species)
        content = with_estimated_tree(with_estimate(content, estimate, given, workers), estimate, tree)
    return with_run(with_species_tree(content, tree), digest=content_digest(content))


def with_estimate(content: Snapshot, estimate: Estimate, given: Input, workers: Workers) -> Snapshot:
    """Add the estimate's arcs, overruled hits and gene trees."""
    if estimate.arcs:
        content = replace(content, arc_chunks=sort_partitions(estimate.arcs, workers, unlabelled))
    overruled = pl.concat([OVERRULED.to_frame(), *(conform(it, OVERRULED) for it in estimate.overruled)])
    family = checked_families(content, workers)
    content = with_witnesses(content, estimate, family, workers)
    if (is_capped := given.is_capped) is not None:
        doubt = partial(with_doubt, is_capped | np.isin(family, family[is_capped & (family >= 0)]))
        chunks = workers.map(partial(keep_changed, doubt, workers.scratch), content.arc_chunks.chunks)
        content, overruled = replace(content, arc_chunks=ChunkedTable(*chunks)), doubt(overruled)
    overruled = overruled.sort(ENDS).with_columns(confidence=confidence(pl.lit("estimated")))

    trees = family_trees(estimate.gene_trees, family, names_in_trees(content.genes, family).to_list())
    content = replace(content, overruled=overruled)
    return with_families(content, family, given.pairs, workers, list(trees))


def with_families(
    content: Snapshot,
    family: IntArray,
    hits: ChunkedTable,
    workers: Workers,
    trees: Sequence[FamilyTree] = (),
) -> Snapshot:
    """Add the families, with all that only the hits can tell of them."""
    families = with_homologs(family_table(content.genes, family), family, hits, workers)
    if trees:
        estimated = pl.DataFrame(
            trees, {"gene_tree": pl.String, "sister": pl.Int32, "sister_distance": pl.Float64}, orient="row"
        )
        families = families.hstack(estimated.with_columns(sister=families["id"].gather(estimated["sister"])))
    return replace(content, families=conform(families, FAMILIES).sort("id"))


def with_doubt(lacks_hits: BoolArray, pairs: pl.DataFrame) -> pl.DataFrame:
    """Raise the probability of the pairs of genes whose family lacks hits, so that no rejection is sure."""
    least = np.where(np.logical_or(*(lacks_hits[it] for it in ends_of(pairs))), SURE_BELOW, 0)
    return pairs.with_columns(pl.col("probability").clip(pl.Series(least)))


def keep_changed(change: Callable[[pl.DataFrame], pl.DataFrame], scratch: Scratch, chunk: Chunk) -> Chunk:
    return scratch.keep(change(read_chunk(chunk)))


def top_hits_as_arcs(is_top: IsTop, length: FloatArray, scratch: Scratch, chunk: Chunk) -> Chunk:
    return scratch.keep(
        unlabelled(as_stored(length, read_with_top_hits(is_top, chunk)[0].filter("best_hit")))
    )


def unlabelled(arcs: pl.DataFrame) -> pl.DataFrame:
    return conform(arcs, ARCS)


def snapshot_of_genes(given: Input, **settings: str | float) -> Snapshot:
    genes = conform(given.genes.with_columns(key=gene_key()), GENES)
    inputs = [
        printable(path if path == STANDARD_INPUT else path.absolute()) for path in given.files.recorded()
    ]
    details = [name for name in STORED_DETAILS if genes[name].count()]
    run = Run(version=VERSION, settings=settings, inputs=inputs, aligner=given.files.aligner, details=details)
    return Snapshot(genes, run=run)


def checked_families(content: Snapshot, workers: Workers) -> IntArray:
    """Number each gene's family, with -1 for a gene without arcs, and refuse one that is too large."""
    component = components(len(content.genes), map(ends_of, content.arc_chunks.frames(workers.rows, ENDS)))
    family = number_families(component, has_arcs=np.bincount(component) > 1)
    require_family_sizes(content, family)
    return family


def load(old: Snapshot, new: Snapshot, workers: Workers, *, force: bool) -> Snapshot:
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
