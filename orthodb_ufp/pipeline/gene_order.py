"""Give a load's rejections for gene order their witnesses, and say what gene order showed."""

import logging
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ENDS, both_ways
from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.matches.estimate import Estimate
from orthodb_ufp.store.schemas import ARCS, MARKS, conform, species_numbers, unique_id
from orthodb_ufp.store.snapshot import Snapshot
from orthodb_ufp.synteny.neighbours import Genomes, genomes_of
from orthodb_ufp.synteny.places import places_of
from orthodb_ufp.synteny.witness import witnesses
from orthodb_ufp.work.chunks import Chunk, read_chunk
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import Workers

log = logging.getLogger(__name__)


def positions_of(genes: pl.DataFrame) -> pl.DataFrame | None:
    """Select the genes' positions, if two species or more have any."""
    placed = genes.drop_nulls(["contig", "start"])
    return genes["contig", "start", "end"] if placed["species"].n_unique() > 1 else None


def with_witnesses(content: Snapshot, estimate: Estimate, family: IntArray, workers: Workers) -> list[Chunk]:
    """Give the listed pairs at the nodes that gene order marks their `neighbours`, from the final trees.

    They can differ from the rough ones. So a node that has no witness left loses its mark in `estimate`.
    """
    if not any(read_chunk(chunk, ["is_contradicted"]).to_series().any() for chunk in estimate.listed):
        return estimate.listed
    forest, places = estimate.gene_trees, places_of(content.genes, species_numbers(content.genes), family)
    genomes = genomes_of(places, forest.parent, forest.is_duplication, content.model)
    work = partial(witness_chunk, genomes, content.genes.select(unique_id(())).to_series(), workers.scratch)
    chunks, unmarked = zip(*workers.map(work, estimate.listed), strict=True)
    forest.is_duplication[np.concatenate(unmarked)] = False
    return list(chunks)


def witness_chunk(
    genomes: Genomes, names: pl.Series, scratch: Scratch, chunk: Chunk
) -> tuple[Chunk, IntArray]:
    """Return listed arcs with the `neighbours` of their witnesses, and the nodes that have no reason left."""
    listed = read_chunk(chunk)
    contradicted = listed.filter("is_contradicted", pl.col("source") < pl.col("target"))
    if contradicted.is_empty():
        return chunk, np.empty(0, np.int32)
    pairs = witnesses(genomes, contradicted[*ENDS, "gene_order", "divergence"])
    unmarked = pairs.filter(pl.all_horizontal(pl.col(MARKS).is_null()))["node"].to_numpy()
    pairs = pairs.drop_nulls("neighbours").select(*ENDS, "neighbours").explode("neighbours")
    pairs = pairs.with_columns(neighbours=names[pairs["neighbours"]]).group_by(ENDS).all()
    witnessed = both_ways(pairs.with_columns(gene_order=pl.lit("contradicted", ARCS["gene_order"])))
    return scratch.keep(conform(listed, ARCS).update(witnessed, on=ENDS)), unmarked


def report_gene_order(estimate: Estimate, species: list[str]) -> None:
    """Say between how many species gene order counts, and which have a duplicated genome."""
    if (weights := estimate.order_weights) is None:
        return
    pairs, counted = len(species) * (len(species) - 1) // 2, np.count_nonzero(weights.trust) // 2
    log.info(f"Gene order counts between {counted:,} of the {pairs:,} pairs of species.")
    if doubled := sorted(species[number] for number in estimate.species[weights.doubled_species()]):
        log.info(f"It shows a whole-genome duplication in {quote_some(doubled)}.")
