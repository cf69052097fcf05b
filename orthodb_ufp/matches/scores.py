"""Bit scores, and the top hits and distances that follow from them."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.bmg.graph import Graph, sources_of
from orthodb_ufp.compiled import BoolArray, FloatArray, compiled


class Hits(NamedTuple):
    """One arc from each query to each of its subjects, with that pair's highest bit score."""

    graph: Graph
    score: FloatArray


def top_hits(hits: Hits, tolerance: float) -> BoolArray:
    """The hits in other species that score at least `tolerance` times the query's best in that species."""
    queries, species = sources_of(hits.graph), hits.graph.species[hits.graph.targets]
    starts = np.flatnonzero((np.diff(queries, prepend=-1) != 0) | (np.diff(species, prepend=-1) != 0))
    best = np.repeat(np.maximum.reduceat(hits.score, starts), np.diff(starts, append=len(queries)))
    top: BoolArray = (hits.score >= tolerance * best) & (species != hits.graph.species[queries])
    return top


def hit_distances(hits: Hits) -> FloatArray:
    """-ln(score(a, b) / √(score(a, a) · score(b, b))) for each hit.

    A gene's highest score stands for its score against itself, so self-hits may be missing.
    """
    queries, subjects = sources_of(hits.graph), hits.graph.targets
    own = np.zeros(len(hits.graph.species))
    np.maximum.at(own, queries, hits.score)
    np.maximum.at(own, subjects, hits.score)
    distance: FloatArray = (np.log(own[queries] / hits.score) + np.log(own[subjects] / hits.score)) / 2
    return distance


@compiled
def distance_matrix(graph: Graph, distance: FloatArray, first: int, end: int) -> FloatArray:
    """All distances in the family of genes `first:end`: the mean of both directions, where both have a hit.

    A pair without a hit is at least as far apart as the farthest hit of either gene.
    """
    size = end - first
    matrix, farthest = np.full((size, size), -1.0), np.zeros(size)
    for a in range(size):
        for hit in range(graph.offsets[first + a], graph.offsets[first + a + 1]):
            b = graph.targets[hit] - first
            known = matrix[a, b]
            matrix[a, b] = matrix[b, a] = distance[hit] if known < 0 else (known + distance[hit]) / 2
            farthest[a], farthest[b] = max(farthest[a], distance[hit]), max(farthest[b], distance[hit])
    for a in range(size):
        for b in range(size):
            if matrix[a, b] < 0:
                matrix[a, b] = max(farthest[a], farthest[b])
        matrix[a, a] = 0
    return matrix
