"""Hash genes and species by their arcs alone, so that ties need not be broken by name.

This is colour refinement (Weisfeiler and Leman), stopped after a few rounds.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from orthodb_ufp.common.compiled import IntArray, compiled

Hashes = NDArray[np.uint64]

ROUNDS = 3


def signatures(species: IntArray, of_arcs: Callable[[Hashes], Hashes]) -> Hashes:
    """Hash, for each gene, all that lies within a few arcs of it. `of_arcs` sums up the `arc_hashes`."""
    signature = np.zeros(len(species), np.uint64)
    for _ in range(ROUNDS):
        signature = signature + totals(species, signature + 1)[species]
        signature = signature + of_arcs(signature)
    return signature


def totals(group: IntArray, hashes: Hashes) -> Hashes:
    """Sum the hashes in each group."""
    total = np.zeros(group.max() + 1, np.uint64)
    np.add.at(total, group, hashes)
    return total


def species_order(species: IntArray, signature: Hashes) -> IntArray:
    """Order the species by their genes' signatures."""
    return np.argsort(totals(species, signature), kind="stable").astype(np.int32)


@compiled
def arc_hashes(sources: IntArray, targets: IntArray, marks: Hashes, signature: Hashes) -> Hashes:
    """Sum, for each gene, a hash of each of its arcs. `marks` tells the arcs apart."""
    total = np.zeros(len(signature), np.uint64)
    for arc in range(len(sources)):
        a, b = sources[arc], targets[arc]
        whole = scramble(scramble(scramble(marks[arc]) + signature[a]) + signature[b])
        total[a] += whole
        total[b] += scramble(whole)
    return total


@compiled
def scramble(value: np.uint64) -> np.uint64:
    """Mix the bits of a number, so that near ones give unrelated hashes."""
    value = (value ^ (value >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return value ^ (value >> np.uint64(29))
