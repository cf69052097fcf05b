"""Hashes that tell genes and species apart by their arcs alone, so that ties need not be broken by name."""

import numpy as np
from numpy.typing import NDArray

from orthodb_ufp.bmg.graph import Graph
from orthodb_ufp.compiled import IntArray, compiled

Hashes = NDArray[np.uint64]

ROUNDS = 3


def signatures(graph: Graph, marks: Hashes) -> Hashes:
    """For each gene, a hash of all that lies within a few arcs of it. `marks` tells the arcs apart."""
    signature = np.zeros(len(graph.species), np.uint64)
    for _ in range(ROUNDS):
        signature = refine(graph, marks, signature + totals(graph.species, signature + 1)[graph.species])
    return signature


def totals(group: IntArray, hashes: Hashes) -> Hashes:
    total = np.zeros(group.max() + 1, np.uint64)
    np.add.at(total, group, hashes)
    return total


def species_order(species: IntArray, signature: Hashes) -> IntArray:
    return np.argsort(totals(species, signature), kind="stable").astype(np.int32)


@compiled
def refine(graph: Graph, marks: Hashes, signature: Hashes) -> Hashes:
    refined = signature.copy()
    for a in range(len(signature)):
        for arc in range(graph.offsets[a], graph.offsets[a + 1]):
            b = graph.targets[arc]
            whole = scramble(scramble(scramble(marks[arc]) + signature[a]) + signature[b])
            refined[a] += whole
            refined[b] += scramble(whole)
    return refined


@compiled
def scramble(value: np.uint64) -> np.uint64:
    value = (value ^ (value >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return value ^ (value >> np.uint64(29))
