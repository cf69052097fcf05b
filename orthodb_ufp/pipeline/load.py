"""Turn a load's input into a snapshot, and merge that with the stored one."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from orthodb_ufp.annotation.families import family_table, names_in_trees, number_families, species_numbers
from orthodb_ufp.annotation.labelling import species_depths
from orthodb_ufp.annotation.verdicts import confidence
from orthodb_ufp.bmg.graph import components
from orthodb_ufp.common.compiled import FloatArray, IntArray
from orthodb_ufp.common.files import printable
from orthodb_ufp.common.numbering import ends_of, row_in
from orthodb_ufp.config import Config
from orthodb_ufp.errors import STANDARD_INPUT
from orthodb_ufp.hits.read import read_arcs, read_hits
from orthodb_ufp.hits.resolve import Input
from orthodb_ufp.matches.estimate import Estimate, estimate_best_matches
from orthodb_ufp.matches.forest import family_trees
from orthodb_ufp.matches.scores import AllHits, IsTop, as_stored, find_lengths, read_with_top_hits, top_hits
from orthodb_ufp.phylogeny.model import DEFAULT_MODEL
from orthodb_ufp.pipeline.annotate import require_family_sizes, with_species_tree
from orthodb_ufp.store.provenance import content_digest, with_run
from orthodb_ufp.store.snapshot import (
    ARCS,
    ENDS,
    FAMILIES,
    GENES,
    LABELS,
    OVERRULED,
    VERSION,
    Run,
    Snapshot,
    conform,
    gene_key,
)
from orthodb_ufp.text import newick
from orthodb_ufp.work.chunks import Chunk, ChunkedTable
from orthodb_ufp.work.pair_tables import renumbered_frames, sort_partitions, update_pairs
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import Workers

log = logging.getLogger(__name__)


def snapshot_of_arcs(
    path: Path, config: Config, workers: Workers, host_genes: pl.DataFrame | None
) -> Snapshot:
    """Make the unlabelled content for best matches that are known already."""
    given = read_arcs(path, config, host_genes)
    content = snapshot_of_genes(given, config, method="arcs").with_arcs(unlabelled(given.pairs.whole))
    checked_families(content, workers)
    return with_run(content, digest=content_digest(content))


def snapshot_of_hits(
    paths: Sequence[Path], config: Config, workers: Workers, host_genes: pl.DataFrame | None
) -> Snapshot:
    """Make the unlabelled content for an aligner's hits, by estimating their best matches."""
    given = read_hits(paths, config, workers, host_genes)
    content = snapshot_of_genes(given, config, method=config.method, tolerance=config.tolerance)
    hits = AllHits(species_numbers(content.genes), given.pairs, workers)
    if config.method == "best-hit":
        is_top = partial(top_hits, hits.species, config.tolerance)
        work = partial(top_hits_as_arcs, is_top, find_lengths(hits), workers.scratch)
        content = replace(content, arc_chunks=ChunkedTable(*workers.map(work, hits.table.chunks)))
        checked_families(content, workers)
    else:
        estimate = estimate_best_matches(hits, config.tolerance, species_depths(content), DEFAULT_MODEL)
        content = with_estimate(content, estimate, workers)
    return with_run(content, digest=content_digest(content))


def with_estimate(content: Snapshot, estimate: Estimate, workers: Workers) -> Snapshot:
    """Add the estimate's arcs, overruled hits, gene trees and species tree."""
    if estimate.arcs:
        content = replace(content, arc_chunks=sort_partitions(estimate.arcs, workers, unlabelled))
    overruled = pl.concat([OVERRULED.to_frame(), *(conform(it, OVERRULED) for it in estimate.overruled)])
    overruled = overruled.sort(ENDS).with_columns(confidence=confidence(pl.lit("estimated")))

    family = checked_families(content, workers)
    trees = family_trees(estimate.gene_trees, family, names_in_trees(content.genes, family).to_list())
    families = family_table(content.genes, family).with_columns(gene_tree=pl.Series(trees, dtype=pl.String))

    names, (parent, length) = pl.Series(content.species)[estimate.species].to_list(), estimate.species_tree
    species_tree = newick.Tree(parent.tolist(), names + [""] * (len(names) - 1))
    return with_run(
        replace(content, overruled=overruled, families=conform(families, FAMILIES).sort("id")),
        inferred_species_tree=None
        if content.run and content.run.species_tree
        else newick.write(species_tree),
        dated_species_tree=newick.write(species_tree, lengths=length.tolist()),
    )


def top_hits_as_arcs(is_top: IsTop, length: FloatArray, scratch: Scratch, chunk: Chunk) -> Chunk:
    return scratch.keep(
        unlabelled(as_stored(length, read_with_top_hits(is_top, chunk)[0].filter("best_hit")))
    )


def unlabelled(arcs: pl.DataFrame) -> pl.DataFrame:
    return conform(arcs, ARCS)


def snapshot_of_genes(given: Input, config: Config, **settings: str | float) -> Snapshot:
    genes = conform(given.genes.with_columns(key=gene_key()), GENES)
    inputs = [printable(path if path == STANDARD_INPUT else path.absolute()) for path in given.paths]
    run = Run(version=VERSION, settings=settings, inputs=inputs)
    return with_species_tree(Snapshot(genes, run=run), config.species_tree)


def checked_families(content: Snapshot, workers: Workers) -> IntArray:
    """Number each gene's family, with -1 for a gene without arcs, and refuse one that is too large."""
    component = components(len(content.genes), map(ends_of, content.arc_chunks.frames(workers.rows, ENDS)))
    family = number_families(component, has_arcs=np.bincount(component) > 1)
    require_family_sizes(content, family)
    return family


def load(old: Snapshot, new: Snapshot, workers: Workers, *, force: bool) -> Snapshot:
    """Return `new` with the labels that `old` has for the same genes and arcs, for annotate to keep."""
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
                if not (families := with_gene_trees(old.families, new.families)).equals(old.families):
                    old = replace(old, families=families)  # an undone edit has cost one its tree
            if new.run.species_tree == stored.species_tree or not (new.run.species_tree or force):
                return old
            return with_run(old, species_tree=new.run.species_tree, annotated=False)
        if edited:
            log.warning("This load undoes the edits that were made to genes and arcs since the last one.")
    number = old.genes.select(row_in(new.genes["key"], pl.col("key"))).to_series()
    labels = partial(renumbered_frames, number, [*ENDS, *LABELS])
    chunks = old.arc_chunks.cut(workers.rows) if old.arc_chunks else []
    members = old.genes.select("key", "family")
    return replace(
        new,
        genes=new.genes.drop("family").join(members, on="key", how="left", maintain_order="left"),
        arc_chunks=update_pairs(new.arc_chunks, labels, chunks, workers),
        families=with_gene_trees(old.families, new.families),
        curated=old.curated,
    )


def with_gene_trees(stored: pl.DataFrame, loaded: pl.DataFrame) -> pl.DataFrame:
    """Give the stored families the gene trees of a load. Until `annotate`, a new one has no labels."""
    labelled = stored.drop_nulls("digest").with_columns(gene_tree=pl.lit(None, pl.String))
    return labelled.update(loaded, on="id", how="full").sort("id")
