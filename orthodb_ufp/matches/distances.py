"""All the distances in a family, also of the pairs that have no hit."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.bmg.graph import Graph
from orthodb_ufp.common.compiled import FloatArray, compiled
from orthodb_ufp.matches.phylogeny import Phylogeny, path_lengths

CHANCE_SCORE = 35.0
"""About the bits that unrelated proteins reach, which makes it the score of the farthest pair."""


class Measurements(NamedTuple):
    """The hits among the leaves of all families."""

    graph: Graph
    distance: FloatArray  # for each hit
    own: FloatArray  # each leaf's score against itself


@compiled
def measured(data: Measurements, first: int, end: int) -> FloatArray:
    """The distances among the leaves `first:end`: the mean of both directions, and infinite without a hit."""
    size = end - first
    matrix = np.full((size, size), np.inf)
    for a in range(size):
        for hit in range(data.graph.offsets[first + a], data.graph.offsets[first + a + 1]):
            b = data.graph.targets[hit] - first
            matrix[a, b] = min(matrix[a, b], data.distance[hit])
    for a in range(size):
        matrix[a, a] = 0
        for b in range(a):
            low, high = min(matrix[a, b], matrix[b, a]), max(matrix[a, b], matrix[b, a])
            matrix[a, b] = matrix[b, a] = low if high == np.inf else (low + high) / 2
    return matrix


@compiled
def has_gaps(matrix: FloatArray) -> bool:
    return bool(matrix.max() == np.inf)


@compiled
def by_detours(matrix: FloatArray, own: FloatArray) -> FloatArray:
    """Fill each gap with the shortest chain of hits, or with the distance of chance if that is less."""
    size, shortest = len(matrix), matrix.copy()
    for via in range(size):
        for a in range(size):
            to_via = shortest[a, via]
            for b in range(size):
                shortest[a, b] = min(shortest[a, b], to_via + shortest[via, b])
    filled = matrix.copy()
    for a in range(size):
        for b in range(a):
            if matrix[a, b] == np.inf:
                chance = max(np.log(own[a] * own[b] / CHANCE_SCORE**2) / 2, 0.0)
                filled[a, b] = filled[b, a] = min(shortest[a, b], chance)
    return filled


@compiled
def by_tree(matrix: FloatArray, tree: Phylogeny) -> FloatArray:
    """Fill each gap with the length of the path in `tree`."""
    filled = matrix.copy()
    if not has_gaps(matrix):
        return filled
    path = path_lengths(tree)
    for a in range(len(matrix)):
        for b in range(len(matrix)):
            if matrix[a, b] == np.inf:
                filled[a, b] = path[a, b]
    return filled
