"""Sort the hits into batches of families, and give each family of a batch its distance matrix."""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.bmg.arrays import counting_sort
from orthodb_ufp.bmg.graph import Graph, graph_of
from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled
from orthodb_ufp.matches.leaves import Leaves
from orthodb_ufp.matches.scores import AllHits, IsTop, hit_distances, hits_of, read_with_top_hits
from orthodb_ufp.phylogeny.distances import symmetrise
from orthodb_ufp.work.batches import Batch, partition_by_batch, plan_batches
from orthodb_ufp.work.chunks import Chunk


class GeneIndex(NamedTuple):
    """The gene index holds what every batch needs to know of the genes."""

    leaves: Leaves
    self_score: FloatArray  # of each gene
    batch: IntArray  # of each gene
    place: IntArray  # of each gene's leaf in its batch

    def genes_in(self, batch: Batch) -> IntArray:
        """List the genes whose leaves are members of the batch."""
        return np.flatnonzero(self.batch == batch.number).astype(np.int32)


class HitBatch(NamedTuple):
    """A batch of families, whose members are leaves, comes with the hits within each family."""

    families: Batch
    hits: list[Chunk]


class BatchDistances(NamedTuple):
    """The hits of a batch are the arcs of a graph on its leaves, each with a distance."""

    graph: Graph
    distance: FloatArray  # of each arc
    self_score: FloatArray  # of each leaf


def batch_families(
    hits: AllHits, is_top: IsTop, leaves: Leaves, family: IntArray, self_score: FloatArray
) -> tuple[GeneIndex, list[HitBatch], list[Chunk]]:
    """Put the families into batches, and send each hit to its family's batch, marked if it is a `best_hit`.

    `family` is that of each leaf. Returns the gene index, the batches, and the top hits between two families.
    """
    family_of_gene, workers = family[leaves.of_gene], hits.workers
    pairs = np.bincount(family_of_gene[family_of_gene >= 0]) ** 2  # which bounds both its hits and its arcs
    batches, batch, place = plan_batches(family, pairs, workers)
    genes = GeneIndex(leaves, self_score, batch[leaves.of_gene], place[leaves.of_gene])
    partition = partial(partition_hits, family_of_gene, genes.batch, len(batches))
    *within, between = workers.shuffle(
        partial(read_with_top_hits, is_top), hits.table.chunks, partition, len(batches) + 1
    )
    return genes, [HitBatch(*both) for both in zip(batches, within, strict=True)], between


def partition_hits(family: IntArray, batch: IntArray, last: int, rows: pl.DataFrame) -> IntArray:
    """Give each hit within a family its batch, and each top hit between two families the `last` partition."""
    partition = partition_by_batch(family, batch, rows)
    partition[(partition < 0) & rows["best_hit"].to_numpy()] = last
    return partition


def batch_distances(genes: GeneIndex, batch: Batch, rows: pl.DataFrame) -> tuple[BatchDistances, IntArray]:
    """Turn a batch's hits into distances between its leaves, and return the row that each comes from."""
    hits = hits_of(rows)
    order = counting_sort(queries := genes.place[hits.queries])[0]
    graph = graph_of(genes.leaves.species[batch.members], queries[order], genes.place[hits.subjects[order]])
    members, self_score = genes.genes_in(batch), np.zeros(len(batch.members))
    np.maximum.at(self_score, genes.place[members], genes.self_score[members])
    return BatchDistances(graph, hit_distances(genes.self_score, hits)[order], self_score), order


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
