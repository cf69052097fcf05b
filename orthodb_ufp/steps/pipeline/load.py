"""Turn a load's input into a snapshot."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray
from orthodb_ufp.common.config import Config
from orthodb_ufp.common.files import printable
from orthodb_ufp.common.gene_details import STORED_DETAILS
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.schemas import (
    FAMILIES,
    GENES,
    conform,
    gene_key,
    species_numbers,
)
from orthodb_ufp.common.work.chunks import Chunk, ChunkedTable, read_chunk
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import STANDARD_INPUT
from orthodb_ufp.input.hits.formats.species_tree import GivenTree
from orthodb_ufp.input.hits.resolve import Input
from orthodb_ufp.input.hits.sequences import gene_sequences, protein_files
from orthodb_ufp.science.matches.estimate import Estimate, estimate_best_matches
from orthodb_ufp.science.matches.forest import family_trees, newick_of_families
from orthodb_ufp.science.matches.own_families import own_paralogs
from orthodb_ufp.science.matches.scores import (
    AllHits,
    IsTop,
    as_stored,
    find_lengths,
    read_with_top_hits,
    top_hits,
)
from orthodb_ufp.science.phylogeny.species_tree import Constraint
from orthodb_ufp.steps.annotation.families import checked_families, family_table, names_in_trees
from orthodb_ufp.steps.annotation.labelling import depths_in
from orthodb_ufp.steps.pipeline.findings import node_events, with_findings
from orthodb_ufp.steps.pipeline.gene_order import positions_of, report_gene_order, with_witnesses
from orthodb_ufp.steps.pipeline.given_arcs import require_reciprocal_pair
from orthodb_ufp.steps.pipeline.homologs import with_homologs
from orthodb_ufp.steps.pipeline.outgroup import outgroup_constraint
from orthodb_ufp.steps.pipeline.species_tree import with_estimated_tree
from orthodb_ufp.storage.arc_labels import IS_UNLIKELY, confidence
from orthodb_ufp.storage.blocks import in_blocks, tree_blocks
from orthodb_ufp.storage.provenance import with_run
from orthodb_ufp.storage.run import VERSION, Run
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.species_history import describe_history
from orthodb_ufp.storage.tree_arcs import TREES

log = logging.getLogger(__name__)


def with_given_arcs(content: Snapshot, given: Input, workers: Workers) -> Snapshot:
    """Give the genes best matches that are known already."""
    content = replace(content, blocks=in_blocks(given.pairs, len(content.genes), workers))
    checked_families(content.genes, content.blocks.links())
    require_reciprocal_pair(content, given.files.given[0])
    return content


def with_best_matches(
    content: Snapshot,
    given: Input,
    tree: GivenTree | None,
    outgroup: frozenset[str],
    config: Config,
    workers: Workers,
) -> Snapshot:
    """Give the genes the best matches that are estimated from an aligner's hits."""
    hits = AllHits(species_numbers(content.genes), given.pairs, workers, given.is_whole)
    if config.method == "best-hit":
        is_top = partial(top_hits, hits.species, config.tolerance)
        work = partial(top_hits_as_arcs, is_top, find_lengths(hits), workers.scratch)
        arcs = ChunkedTable(*workers.map(work, hits.table.chunks))
        content = replace(content, blocks=in_blocks(arcs, len(content.genes), workers))
        family = checked_families(content.genes, content.blocks.links())
        return with_families(content, family, given.pairs, workers)
    constraint = tree and Constraint(depths_in(tree.tree, content.species), tree.is_rooted)
    constraint = constraint or outgroup_constraint(outgroup, content.species)
    positions = positions_of(content.genes) if config.gene_order else None
    content = with_run(content, model=config.model)
    estimate = estimate_best_matches(hits, config.tolerance, constraint, config.model, positions)
    report_gene_order(estimate, content.species)
    family = checked_families(content.genes, (ends_of(read_chunk(chunk, ENDS)) for chunk in estimate.listed))
    content = with_findings(content, estimate, own_paralogs(hits, family < 0, config.model))
    content = with_estimated_tree(with_estimate(content, estimate, family, given, workers), estimate, tree)
    for sentence in describe_history(content.run):
        log.info(sentence)
    return content


def with_estimate(
    content: Snapshot, estimate: Estimate, family: IntArray, given: Input, workers: Workers
) -> Snapshot:
    """Add the estimate's trees, listed arcs and overruled hits."""
    genes = content.genes
    listed = with_witnesses(content, estimate, family, workers)
    overruled = estimate.overruled
    nodes, sisters = family_trees(estimate.gene_trees, family)
    trees = as_tree_rows(nodes.hstack(estimate.ratings[nodes["node"]]), genes)
    if given.is_capped is not None:
        lacks_hits = given.is_capped | np.isin(family, family[given.is_capped & (family >= 0)])
        listed = list(workers.map(partial(keep_with_doubt, lacks_hits, workers.scratch), listed))
        overruled, trees = with_doubt(lacks_hits, overruled, ENDS), with_doubt(lacks_hits, trees, ["gene"])
    content = replace(
        content,
        blocks=tree_blocks(listed, trees, family, workers),
        overruled=overruled.sort(ENDS).with_columns(confidence=confidence(IS_UNLIKELY)),
    )
    nodes = nodes.join(node_events(estimate), "node", "left", maintain_order="left")
    return with_gene_trees(with_families(content, family, given.pairs, workers), family, nodes, sisters)


def as_tree_rows(nodes: pl.DataFrame, genes: pl.DataFrame) -> pl.DataFrame:
    """Turn the rated nodes of the `family_trees` into rows of `TREES`."""
    species = pl.when("is_gene").then(pl.Series(species_numbers(genes)).gather(nodes["gene"]))
    return conform(nodes.with_columns(species=species), TREES)


def with_families(content: Snapshot, family: IntArray, hits: ChunkedTable, workers: Workers) -> Snapshot:
    """Add the families, with their homologs, which only the hits can tell."""
    families = with_homologs(family_table(content.genes, family), family, hits, workers)
    return replace(content, families=conform(families, FAMILIES).sort("id"))


def with_gene_trees(
    content: Snapshot, family: IntArray, nodes: pl.DataFrame, sisters: pl.DataFrame
) -> Snapshot:
    """Give the families the `family_trees` in Newick, and their sisters."""
    ids = family_table(content.genes, family)["id"]
    trees = pl.DataFrame([ids, newick_of_families(nodes, names_in_trees(content.genes, family))])
    sisters = sisters.select(
        "sister_distance", id=ids.gather(sisters["family"]), sister=ids.gather(sisters["sister"])
    )
    return replace(content, families=content.families.update(trees, on="id").update(sisters, on="id"))


def with_doubt(lacks_hits: BoolArray, rows: pl.DataFrame, genes: Sequence[str]) -> pl.DataFrame:
    """Halve the log odds of the rows whose `genes` lack hits, as their evidence is then worth about half."""
    is_doubtful = np.any([lacks_hits[rows[column].to_numpy()] for column in genes], axis=0)
    likely, unlikely = pl.col("probability").sqrt(), (1 - pl.col("probability")).sqrt()
    halved = pl.when(pl.Series(is_doubtful)).then((likely / (likely + unlikely)).round(4))
    return rows.with_columns(halved.otherwise("probability"))


def keep_with_doubt(lacks_hits: BoolArray, scratch: Scratch, chunk: Chunk) -> Chunk:
    return scratch.keep(with_doubt(lacks_hits, read_chunk(chunk), ENDS))


def top_hits_as_arcs(is_top: IsTop, length: FloatArray, scratch: Scratch, chunk: Chunk) -> Chunk:
    [hits] = read_with_top_hits(is_top, chunk)
    return scratch.keep(as_stored(length, hits.filter("best_hit")))


def snapshot_of_genes(given: Input, settings: dict[str, str | float], workers: Workers) -> Snapshot:
    """Make a snapshot of the genes of an input, with their sequences."""
    genes = conform(given.genes.with_columns(key=gene_key()), GENES)
    inputs = [
        printable(path if path == STANDARD_INPUT else path.absolute()) for path in given.files.recorded()
    ]
    details = [name for name in STORED_DETAILS if genes[name].count()]
    run = Run(version=VERSION, settings=settings, inputs=inputs, aligner=given.files.aligner, details=details)
    frames = gene_sequences(given.genes, protein_files(given.files))
    sequences = ChunkedTable(*map(workers.scratch.keep, frames))
    return Snapshot(genes, run=run, archive={"sequences": sequences} if sequences else {})
