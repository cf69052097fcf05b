"""Let BUILD go on where the Aho graph is connected, which never happens in a BMG."""

import numpy as np

from orthodb_ufp.common.arrays import counting_sort
from orthodb_ufp.common.compiled import IntArray, compiled, inlined
from orthodb_ufp.science.bmg.aho import aho_links, genes_per_species
from orthodb_ufp.science.bmg.graph import Graph

WALK_STEPS = 40
RANKS_PER_GENE = 16


@inlined
def spectral_cut(graph: Graph) -> IntArray:
    """Put each gene on side 0 or 1, so that few arcs must change for the sides to be sister clades."""
    order = spectral_order(len(graph.species), aho_links(graph))
    side = np.ones(len(order), np.int32)
    for gene in order[: cheapest_prefix(graph, order)]:
        side[gene] = 0
    return side


@compiled
def spectral_order(size: int, links: IntArray) -> IntArray:
    """Line up the vertices of a connected graph so that its dense parts stay together.

    Values that are averaged again and again with their neighbours' approach the graph's Fiedler vector.
    """
    degree, value = np.zeros(size), np.empty(size)
    for link in range(len(links)):
        degree[links[link, 0]] += 1
        degree[links[link, 1]] += 1
    for gene in range(size):
        value[gene] = gene * 0.6180339887498949 % 1  # the golden ratio spreads any run of genes evenly
    for _ in range(WALK_STEPS):
        around = np.zeros(size)
        for link in range(len(links)):
            around[links[link, 0]] += value[links[link, 1]]
            around[links[link, 1]] += value[links[link, 0]]
        for gene in range(size):
            value[gene] += around[gene] / degree[gene]
        low, high = min(value), max(value)
        for gene in range(size):
            value[gene] = (value[gene] - low) / max(high - low, 1e-300)
    rank = np.empty(size, np.int32)
    for gene in range(size):
        rank[gene] = int(value[gene] * RANKS_PER_GENE * size)
    return counting_sort(rank)[0]


@compiled
def cheapest_prefix(graph: Graph, order: IntArray) -> int:
    """Find how many genes to split off the front of `order`, so that the fewest arcs must change.

    A side must have no arc across to a species that it holds, and every arc across to one that it lacks.
    """
    size, total = len(order), genes_per_species(graph.species)
    rank = np.empty(size, np.int32)
    for i in range(size):
        rank[order[i]] = i
    # [i, side, s]: how the arcs from that side across to species s change as gene order[i] joins side 0
    change = np.zeros((size, 2, len(total)), np.int32)
    for a in range(size):
        for b in graph.targets[graph.offsets[a] : graph.offsets[a + 1]]:
            side = 0 if rank[a] < rank[b] else 1
            change[min(rank[a], rank[b]), side, graph.species[b]] += 1
            change[max(rank[a], rank[b]), side, graph.species[b]] -= 1
    across, front = np.zeros((2, len(total)), np.int64), np.zeros(len(total), np.int64)
    best, fewest = 1, np.inf
    for length in range(1, size):
        front[graph.species[order[length - 1]]] += 1
        edits = 0
        for s in range(len(total)):
            across[0, s] += change[length - 1, 0, s]
            across[1, s] += change[length - 1, 1, s]
            edits += across[0, s] if front[s] > 0 else length * total[s] - across[0, s]
            edits += across[1, s] if front[s] < total[s] else (size - length) * total[s] - across[1, s]
        if edits < fewest:
            best, fewest = length, edits
    return best
