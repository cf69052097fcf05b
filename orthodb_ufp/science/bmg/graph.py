"""Hold digraphs of genes coloured by species, and split them into families."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.arrays import indices, number_sets, take, unite
from orthodb_ufp.common.compiled import IntArray, compiled


class Graph(NamedTuple):
    """Gene `a` has arcs to `targets[offsets[a]:offsets[a + 1]]`, in ascending order.

    Within a family, genes are numbered by species, so a gene's arcs to one species lie side by side.
    """

    species: IntArray
    offsets: IntArray
    targets: IntArray


class Families(NamedTuple):
    """In this graph, family i has the genes `bounds[i]:bounds[i + 1]`."""

    graph: Graph
    bounds: IntArray


def graph_of(species: IntArray, sources: IntArray, targets: IntArray) -> Graph:
    """Make the graph of arcs that are sorted by source and target."""
    offsets = np.searchsorted(sources, np.arange(len(species) + 1, dtype=np.int32))
    return Graph(species.astype(np.int32), offsets.astype(np.int32), targets.astype(np.int32))


def sources_of(graph: Graph) -> IntArray:
    """Return the source of each arc."""
    return np.repeat(np.arange(len(graph.species), dtype=np.int32), np.diff(graph.offsets))


def components(size: int, arcs: Iterable[tuple[IntArray, IntArray]]) -> IntArray:
    """Return each vertex's weakly connected component, numbered in order of first appearance."""
    leader = indices(size)
    for sources, targets in arcs:
        unite_all(leader, sources, targets)
    return number_sets(leader)


def spanning_forest(size: int, sources: IntArray, targets: IntArray) -> tuple[IntArray, IntArray]:
    """Reduce arcs to fewer than there are vertices, with the same components."""
    leader = indices(size)
    unite_all(leader, sources, targets)
    led = np.flatnonzero(leader != indices(size)).astype(np.int32)
    return led, leader[led]


@compiled
def unite_all(leader: IntArray, sources: IntArray, targets: IntArray) -> None:
    """Join the sets of each arc's ends, in a union-find forest."""
    for arc in range(len(sources)):
        unite(leader, sources[arc], targets[arc])


@compiled
def arc_positions(graph: Graph, sources: IntArray, targets: IntArray) -> IntArray:
    """Find where each of some arcs stands in `graph.targets`, or give -1 if it is absent."""
    positions = np.full(len(sources), -1, np.int32)
    for arc in range(len(sources)):
        low = graph.offsets[sources[arc]]
        count = graph.offsets[sources[arc] + 1] - low
        while count > 1:  # a binary search that has no branch to mispredict
            half = count // 2
            low += half * (graph.targets[low + half] <= targets[arc])
            count -= half
        if count and graph.targets[low] == targets[arc]:
            positions[arc] = low
    return positions


@compiled
def compact_species(species: IntArray) -> IntArray:
    """Number the species from 0, where the genes of each lie side by side."""
    number = np.zeros(len(species), np.int32)
    for i in range(1, len(species)):
        number[i] = number[i - 1] + (species[i] != species[i - 1])
    return number


@compiled
def induced_subgraph(graph: Graph, genes: IntArray) -> Graph:
    """Take the subgraph on `genes`, which ascend, with genes and species renumbered from 0."""
    first, last = genes[0], genes[-1]
    position = np.full(last - first + 1, -1, np.int32)
    most = 0
    for i in range(len(genes)):
        position[genes[i] - first] = i
        most += graph.offsets[genes[i] + 1] - graph.offsets[genes[i]]
    offsets, targets = np.zeros(len(genes) + 1, np.int32), np.empty(most, np.int32)
    count = 0
    for i in range(len(genes)):
        for target in graph.targets[graph.offsets[genes[i]] : graph.offsets[genes[i] + 1]]:
            if first <= target <= last and position[target - first] >= 0:
                targets[count] = position[target - first]
                count += 1
        offsets[i + 1] = count
    return Graph(compact_species(take(graph.species, genes)), offsets, targets[:count])
