"""Compare the neighbours in all families, by their rough trees, and give each batch what they testify."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.arrays import indices
from orthodb_ufp.common.compiled import FloatArray, IntArray, WideArray, compiled
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.work.batches import Batch
from orthodb_ufp.common.work.chunks import Chunk, read_chunk
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.model import Model
from orthodb_ufp.science.bmg.graph import graph_of
from orthodb_ufp.science.matches.batches import BatchDistances, GeneIndex
from orthodb_ufp.science.matches.forest import Forest
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts
from orthodb_ufp.science.synteny.comparison import compare
from orthodb_ufp.science.synteny.neighbours import Genomes, genomes_of
from orthodb_ufp.science.synteny.places import Places
from orthodb_ufp.science.synteny.testimony import KINDS, Weights, tally, testimony, weigh


class GeneOrder(NamedTuple):
    """This is what every batch needs to read its comparison of neighbours."""

    locus: IntArray  # of each gene
    species: IntArray  # of each locus
    weights: Weights

    def pairs_of(self, comparison: Chunk, genes: IntArray, events: EventCosts, model: Model) -> pl.DataFrame:
        """List the `log_odds` and `gene_order` of pairs of these genes, both ways."""
        loci = testimony(read_chunk(comparison), self.species, events, self.weights, model)
        at = pl.DataFrame({"gene": genes, "locus": self.locus[genes]})
        pairs = loci.join(at.select(x="locus", source="gene"), on="x")
        pairs = pairs.join(at.select(y="locus", target="gene"), on="y").drop("x", "y")
        return pl.concat([pairs, pairs.with_columns(source="target", target="source")])


NO_PAIRS = pl.DataFrame(
    schema=dict.fromkeys(ENDS, pl.Int32) | {"log_odds": pl.Float64, "gene_order": pl.String}
)


def compare_neighbours(
    places: Places,
    count: int,
    genes: GeneIndex,
    batches: Sequence[Batch],
    rough: Forest,
    workers: Workers,
    model: Model,
) -> tuple[GeneOrder, list[Chunk]]:
    """Compare the neighbours in each batch, and weigh gene order by all those comparisons.

    `count` is the number of species.
    """
    work = partial(
        compare_batch, genomes_of(places, rough.parent, rough.is_duplication, model), count, workers.scratch
    )
    families = [np.unique(genes.family[genes.batch == batch.number]).astype(np.int32) for batch in batches]
    counts, comparisons = np.zeros((len(KINDS), count, count), np.int64), []
    for comparison, tallied in workers.map(work, families, "Comparing gene order"):
        counts += tallied
        comparisons.append(comparison)
    return GeneOrder(places.locus, places.species, weigh(counts, model)), comparisons


def compare_batch(
    genomes: Genomes, species: int, scratch: Scratch, families: IntArray
) -> tuple[Chunk, WideArray]:
    pairs = compare(genomes, families)
    return scratch.keep(pairs), tally(pairs, genomes.places.species, species)


def between_leaves(pairs: pl.DataFrame, genes: GeneIndex, batch: Batch) -> BatchDistances:
    """Give each two leaves their genes' highest value in the first column, as a batch's distances."""
    a, b = (genes.place[ends] for ends in ends_of(pairs))
    leaves = pairs.select(value=pl.first(), source=a, target=b).group_by(ENDS).max().sort(ENDS)
    graph = graph_of(genes.leaves.species[batch.members], *ends_of(leaves))
    return BatchDistances(graph, leaves["value"].to_numpy(writable=True))


@compiled
def matrix_of(log_odds: BatchDistances, first: int, leaves: int) -> FloatArray:
    """Make the matrix of the family whose leaves start at `first`. It is empty if no pair has a value."""
    offsets, targets = log_odds.graph.offsets, log_odds.graph.targets
    size = leaves if offsets[first] < offsets[first + leaves] else 0
    matrix = np.zeros((size, size))
    for a in range(size):
        for pair in range(offsets[first + a], offsets[first + a + 1]):
            matrix[a, targets[pair] - first] = log_odds.distance[pair]
    return matrix


@compiled
def lend_to_relatives(log_odds: FloatArray, distances: FloatArray, model: Model) -> None:
    """Give each gene of which gene order says nothing the `log_odds` of its nearest relative that has any.

    They count only with genes that are much further away. Else a young copy, or a gene without a
    position, would be parted from that relative to stay an ortholog.
    """
    lender, is_known = indices(len(distances)), np.zeros(len(distances), np.bool_)
    for a in range(len(distances)):
        for b in range(len(distances)):
            is_known[a] |= log_odds[a, b] != 0
    for a in range(len(distances)):
        for b in range(0 if is_known[a] else len(distances)):
            if is_known[b] and (lender[a] == a or distances[a, b] < distances[a, lender[a]]):
                lender[a] = b
    for a in range(len(distances)):
        for b in range(len(distances)):
            furthest = max(distances[a, lender[a]], distances[b, lender[b]])
            if not (is_known[a] and is_known[b]) and furthest < model.near_relative * distances[a, b]:
                log_odds[a, b] = log_odds[lender[a], lender[b]]
