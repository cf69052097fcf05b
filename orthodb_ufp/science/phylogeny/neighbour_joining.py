"""Build a tree from a distance matrix by neighbour joining."""

import numpy as np

from orthodb_ufp.common.arrays import indices
from orthodb_ufp.common.compiled import FloatArray, compiled
from orthodb_ufp.science.phylogeny.tree import Phylogeny


@compiled
def neighbour_joining(distances: FloatArray) -> Phylogeny:
    """Build the neighbour-joining tree (Saitou and Nei 1987), in cubic time.

    The matrix is overwritten, and the root is arbitrary.
    """
    size = len(distances)
    parent, length = np.full(2 * size - 1, -1, np.int32), np.zeros(2 * size - 1)
    node, total = indices(size), np.zeros(size)
    for a in range(size):
        for b in range(size):
            total[a] += distances[a, b]
    for clusters in range(size, 1, -1):
        i, j = neighbours(distances, total, clusters)
        span = max(distances[i, j], 0.0)
        imbalance = (total[i] - total[j]) / max(clusters - 2, 1)
        length[node[i]] = min(max((span + imbalance) / 2, 0.0), span)
        length[node[j]] = span - length[node[i]]
        parent[node[i]] = parent[node[j]] = 2 * size - clusters

        # The new node takes row i, and the last row moves into row j.
        joined, last = distances[i, j], clusters - 1
        node[i], total[i] = 2 * size - clusters, 0.0
        for k in range(clusters):
            if k != i and k != j:
                distance = (distances[i, k] + distances[j, k] - joined) / 2
                total[k] += distance - distances[i, k] - distances[j, k]
                total[i] += distance
                distances[i, k] = distances[k, i] = distance
        node[j], total[j] = node[last], total[last]
        for k in range(last):
            distances[j, k] = distances[k, j] = distances[last, k]
    return Phylogeny(parent, length)


@compiled
def neighbours(distances: FloatArray, total: FloatArray, clusters: int) -> tuple[int, int]:
    """Find the first two clusters with the lowest criterion."""
    i, j, lowest = 0, 1, np.inf
    for b in range(clusters):
        row = distances[b]
        lower = 0  # Few rows have any, and the processor counts several at a time.
        for a in range(b):
            lower += (clusters - 2) * row[a] - total[a] - total[b] < lowest
        for a in range(b if lower else 0):
            criterion = (clusters - 2) * row[a] - total[a] - total[b]
            if criterion < lowest:
                i, j, lowest = a, b, criterion
    return i, j
