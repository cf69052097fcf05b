"""Turn a load's input into a snapshot."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.annotation.families import family_table, names_in_trees, number_families, species_numbers
from orthodb_ufp.annotation.labelling import depths_in
from orthodb_ufp.bmg.graph import components
from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray
from orthodb_ufp.common.files import printable
from orthodb_ufp.common.gene_details import STORED_DETAILS
from orthodb_ufp.common.numbering import ends_of
from orthodb_ufp.config import Config
from orthodb_ufp.errors import STANDARD_INPUT
from orthodb_ufp.hits.formats.species_tree import GivenTree
from orthodb_ufp.hits.resolve import Input
from orthodb_ufp.hits.sequences import gene_sequences
from orthodb_ufp.matches.estimate import Estimate, estimate_best_matches
from orthodb_ufp.matches.forest import FamilyTree, family_trees
from orthodb_ufp.matches.scores import AllHits, IsTop, as_stored, find_lengths, read_with_top_hits, top_hits
from orthodb_ufp.phylogeny.species_tree import Constraint
from orthodb_ufp.pipeline.annotate import require_family_sizes
from orthodb_ufp.pipeline.gene_order import positions_of, report_gene_order, with_witnesses
from orthodb_ufp.pipeline.given_arcs import require_reciprocal_pair
from orthodb_ufp.pipeline.homologs import with_homologs
from orthodb_ufp.pipeline.species_tree import with_estimated_tree
from orthodb_ufp.store.provenance import with_run
from orthodb_ufp.store.snapshot import (
    ARCS,
    ENDS,
    FAMILIES,
    GENES,
    OVERRULED,
    SURE_BELOW,
    VERSION,
    Run,
    Snapshot,
    conform,
    gene_key,
)
from orthodb_ufp.store.verdicts import confidence
from orthodb_ufp.work.chunks import Chunk, ChunkedTable, read_chunk
from orthodb_ufp.work.pair_tables import sort_partitions
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import Workers


def with_given_arcs(content: Snapshot, given: Input, workers: Workers) -> Snapshot:
    """Give the genes best matches that are known already."""
    content = content.with_arcs(unlabelled(given.pairs.whole))
    checked_families(content, workers)
    require_reciprocal_pair(content, given.files.given[0])
    return content


def with_best_matches(
    content: Snapshot, given: Input, tree: GivenTree | None, config: Config, workers: Workers
) -> Snapshot:
    """Give the genes the best matches that are estimated from an aligner's hits."""
    hits = AllHits(species_numbers(content.genes), given.pairs, workers, given.is_whole)
    if config.method == "best-hit":
        is_top = partial(top_hits, hits.species, config.tolerance)
        work = partial(top_hits_as_arcs, is_top, find_lengths(hits), workers.scratch)
        content = replace(content, arc_chunks=ChunkedTable(*workers.map(work, hits.table.chunks)))
        return with_families(content, checked_families(content, workers), given.pairs, workers)
    constraint = tree and Constraint(depths_in(tree.tree, content.species), tree.is_rooted)
    positions = positions_of(content.genes) if config.gene_order else None
    content = with_run(content, model=config.model)
    estimate = estimate_best_matches(hits, config.tolerance, constraint, config.model, positions)
    report_gene_order(estimate, content.species)
    return with_estimated_tree(with_estimate(content, estimate, given, workers), estimate, tree)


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


def snapshot_of_genes(given: Input, settings: dict[str, str | float], workers: Workers) -> Snapshot:
    """Make a snapshot of the genes of an input, with their sequences."""
    genes = conform(given.genes.with_columns(key=gene_key()), GENES)
    inputs = [
        printable(path if path == STANDARD_INPUT else path.absolute()) for path in given.files.recorded()
    ]
    details = [name for name in STORED_DETAILS if genes[name].count()]
    run = Run(version=VERSION, settings=settings, inputs=inputs, aligner=given.files.aligner, details=details)
    frames = (
        rows.select(genes["key"][rows["gene"]], "sequence", "cds")
        for rows in gene_sequences(given.genes, given.files)
    )
    sequences = ChunkedTable(*map(workers.scratch.keep, frames))
    return Snapshot(genes, run=run, archive={"sequences": sequences} if sequences else {})


def checked_families(content: Snapshot, workers: Workers) -> IntArray:
    """Number each gene's family, with -1 for a gene without arcs, and refuse one that is too large."""
    component = components(len(content.genes), map(ends_of, content.arc_chunks.frames(workers.rows, ENDS)))
    family = number_families(component, has_arcs=np.bincount(component) > 1)
    require_family_sizes(content, family)
    return family
