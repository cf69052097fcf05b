"""Sort the hits into batches of families, and give each family of a batch its distance matrix."""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.arrays import counting_sort
from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled
from orthodb_ufp.common.numbering import ends_of
from orthodb_ufp.common.work.batches import Batch, plan_batches
from orthodb_ufp.common.work.chunks import Chunk
from orthodb_ufp.science.bmg.graph import Graph, graph_of
from orthodb_ufp.science.matches.leaves import Leaves
from orthodb_ufp.science.matches.rates import Rates
from orthodb_ufp.science.matches.scores import AllHits, IsTop, read_with_top_hits
from orthodb_ufp.science.phylogeny.clock import Genes
from orthodb_ufp.science.phylogeny.distances import symmetrise


class GeneIndex(NamedTuple):
    """The gene index holds what every batch needs to know of the genes."""

    rates: Rates
    leaves: Genes
    self_score: FloatArray  # of each leaf
    leaf: IntArray  # of each gene
    family: IntArray  # of each gene
    batch: IntArray  # of each gene
    place: IntArray  # of each gene's leaf in its batch

    def is_within_family(self, pairs: pl.DataFrame) -> pl.Series:
        """Mark the pairs whose genes are in one tree."""
        a, b = ends_of(pairs)
        return pl.Series(self.family[a] == self.family[b])

    def leaves_of(self, batch: Batch) -> Genes:
        """Select the leaves that are members of the batch."""
        species, offset, rate = self.leaves
        return Genes(species[batch.members], offset[batch.members], rate[batch.members])


class HitBatch(NamedTuple):
    """A batch of families, whose members are leaves, comes with the hits within them and all top hits."""

    families: Batch
    hits: list[Chunk]


class BatchDistances(NamedTuple):
    """The hits within a batch's families are the arcs of a graph on its leaves, each with a distance."""

    graph: Graph
    distance: FloatArray  # of each arc


def batch_families(
    hits: AllHits, is_top: IsTop, leaves: Leaves, family_of_leaf: IntArray, rates: Rates
) -> tuple[GeneIndex, list[HitBatch]]:
    """Put the families into batches, and send each hit to its query's batch, marked if it is a `best_hit`."""
    leaf, workers, sizes = leaves.of_gene, hits.workers, rates.sizes
    family = family_of_leaf[leaf]
    rows = np.bincount(family[family >= 0]) ** 2  # which bounds both its own hits and its arcs
    batches, batch, place = plan_batches(family_of_leaf, rows, workers)
    # A leaf has the shortest distances of its genes, and so their lowest offset and rate.
    traits = Genes(leaves.species, leaves.lowest(sizes.offset), leaves.lowest(rates.rate))
    genes = GeneIndex(rates, traits, leaves.highest(sizes.self_score), leaf, family, batch[leaf], place[leaf])
    partition = partial(partition_by_query, family, genes.batch)
    chunks = workers.shuffle(partial(read_with_top_hits, is_top), hits.table.chunks, partition, len(batches))
    return genes, [HitBatch(*both) for both in zip(batches, chunks, strict=True)]


def partition_by_query(family: IntArray, batch: IntArray, hits: pl.DataFrame) -> IntArray:
    a, b = ends_of(hits)
    return np.where((family[a] == family[b]) | hits["best_hit"].to_numpy(), batch[a], -1)


def batch_distances(genes: GeneIndex, batch: Batch, hits: pl.DataFrame) -> BatchDistances:
    """Turn a batch's hits into distances between the leaves of each family."""
    hits = hits["source", "target", "bitscore", "span"].filter(genes.is_within_family(hits))
    queries, subjects = (genes.place[ends] for ends in ends_of(hits))
    order = counting_sort(queries)[0]
    graph = graph_of(genes.leaves.species[batch.members], queries[order], subjects[order])
    return BatchDistances(graph, genes.rates.sizes.distances(hits)[order])


@compiled
def distance_matrix(batch: BatchDistances, first: int, end: int) -> FloatArray:
    """Make the symmetric distance matrix of the family that has the leaves `first:end`."""
    distances = np.full((end - first, end - first), np.inf)
    for a in range(end - first):
        for hit in range(batch.graph.offsets[first + a], batch.graph.offsets[first + a + 1]):
            b = batch.graph.targets[hit] - first
            distances[a, b] = min(distances[a, b], batch.distance[hit])
    symmetrise(distances)
    return distances
