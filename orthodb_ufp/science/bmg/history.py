"""Test whether a family's augmented tree can be made binary, and whether it fits a species tree."""

import numpy as np

from orthodb_ufp.common.arrays import counting_sort, indices, number_sets, unite
from orthodb_ufp.common.compiled import BoolArray, IntArray, compiled
from orthodb_ufp.science.bmg.tree import GeneTree


@compiled
def is_hourglass_free(tree: GeneTree, duplication: BoolArray) -> bool:
    """Tell whether no node has children that hold, of two species, only one, both, and only the other.

    Such children make an hourglass (the definition "Hourglass"). A binary tree can explain a BMG iff it has
    none ("Hourglass-free BMGs").
    """
    by_parent, bounds = counting_sort(tree.parent[:-1])
    for node in range(len(tree.species), len(tree.parent)):
        if not duplication[node] or bounds[node + 1] - bounds[node] < 3:
            continue
        for r in range(tree.below.shape[1]):
            for s in range(r if tree.below[node, r] > 1 else 0):
                only_r = both = only_s = False
                for child in by_parent[bounds[node] : bounds[node + 1]]:
                    has_r, has_s = tree.below[child, r] > 0, tree.below[child, s] > 0
                    only_r |= has_r and not has_s
                    both |= has_r and has_s
                    only_s |= has_s and not has_r
                if only_r and both and only_s:
                    return False
    return True


@compiled
def triples_are_consistent(tree: GeneTree, duplication: BoolArray) -> bool:
    """Tell whether some species tree displays the species triples of a tree's speciations.

    There is a triple rs|t where r and s lie in one child of a speciation, and t in another. The events have a
    "Reconciliation Map" iff those are compatible ("Additional unidentified false-positives"). The test is
    Aho's BUILD on the species, one level at a time.
    """
    count = tree.below.shape[1]
    every, block, blocks = indices(count), np.zeros(count, np.int32), 1
    beside, first = np.empty(count, np.bool_), np.empty(count, np.int32)
    while blocks < count:
        leader = every.copy()
        for child in range(len(tree.species), len(tree.parent) - 1):
            if duplication[tree.parent[child]]:
                continue
            beside[:], first[:] = False, -1
            for s in range(count):
                beside[block[s]] |= tree.below[child, s] == 0 < tree.below[tree.parent[child], s]
            for s in range(count):
                if tree.below[child, s] and beside[block[s]]:
                    if first[block[s]] < 0:
                        first[block[s]] = s
                    unite(leader, first[block[s]], every[s])
        block, before = number_sets(leader), blocks
        blocks = int(max(block)) + 1
        if blocks == before:
            return False
    return True


@compiled
def triples_are_displayed(tree: GeneTree, duplication: BoolArray, species: IntArray, depth: IntArray) -> bool:
    """Tell whether a given species tree displays the species triples of a tree's speciations.

    There, the genes have `species`, and `depth[r, s]` is that of the last common ancestor of two species.
    """
    given = np.empty(tree.below.shape[1], np.int32)
    for gene in range(len(species)):
        given[tree.species[gene]] = species[gene]
    for child in range(len(species), len(tree.parent) - 1):
        if duplication[tree.parent[child]]:
            continue
        r = 0
        while not tree.below[child, r]:
            r += 1
        inside, outside = depth[given[r], given[r]], -1
        for s in range(len(given)):
            if tree.below[child, s]:
                inside = min(inside, depth[given[r], given[s]])
            elif tree.below[tree.parent[child], s]:
                outside = max(outside, depth[given[r], given[s]])
        if outside >= inside:
            return False
    return True
