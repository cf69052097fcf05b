"""Give a load's rejections for gene order their witnesses, and say what gene order showed."""

import logging
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ENDS, both_ways
from orthodb_ufp.common.schemas import ARCS, MARKS, species_numbers, unique_id
from orthodb_ufp.common.work.chunks import Chunk, read_chunk
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.science.matches.estimate import Estimate
from orthodb_ufp.science.synteny.neighbours import genomes_of
from orthodb_ufp.science.synteny.places import places_of
from orthodb_ufp.science.synteny.witness import witnesses
from orthodb_ufp.storage.snapshot import Snapshot

log = logging.getLogger(__name__)


def positions_of(genes: pl.DataFrame) -> pl.DataFrame | None:
    """Select the genes' positions, if two species or more have any."""
    placed = genes.drop_nulls(["contig", "start"])
    return genes["contig", "start", "end", "strand"] if placed["species"].n_unique() > 1 else None


def with_witnesses(content: Snapshot, estimate: Estimate, family: IntArray, workers: Workers) -> list[Chunk]:
    """Give the listed pairs at the nodes that gene order marks their `neighbours`, from the final trees.

    They can differ from the rough ones. So a node that has no witness left loses its mark in `estimate`.
    """
    if not estimate.contradicted:
        return estimate.listed
    forest, places = estimate.gene_trees, places_of(content.genes, species_numbers(content.genes), family)
    genomes = genomes_of(places, forest.parent, forest.is_duplication, content.model)
    pairs = pl.concat(workers.map(partial(witnesses, genomes), estimate.contradicted))
    unmarked = pairs.filter(pl.all_horizontal(pl.col(MARKS).is_null()))["node"]
    forest.is_duplication[unmarked.to_numpy()] = False

    names = content.genes.select(unique_id(())).to_series()
    pairs = pairs.drop_nulls("neighbours").select(*ENDS, "neighbours").explode("neighbours")
    pairs = pairs.with_columns(neighbours=names[pairs["neighbours"]]).group_by(ENDS).all()
    witnessed = both_ways(pairs.with_columns(gene_order=pl.lit("contradicted", ARCS["gene_order"])))
    return list(workers.map(partial(updated_chunk, witnessed, workers.scratch), estimate.listed))


def updated_chunk(witnessed: pl.DataFrame, scratch: Scratch, chunk: Chunk) -> Chunk:
    own = witnessed.join(read_chunk(chunk, ENDS), on=ENDS, how="semi")
    return scratch.keep(read_chunk(chunk).update(own, on=ENDS)) if len(own) else chunk


def report_gene_order(estimate: Estimate, species: list[str]) -> None:
    """Say between how many species gene order counts."""
    if (weights := estimate.order_weights) is None:
        return
    pairs, counted = len(species) * (len(species) - 1) // 2, np.count_nonzero(weights.trust) // 2
    log.info(f"Gene order counts between {counted:,} of the {pairs:,} pairs of species.")
