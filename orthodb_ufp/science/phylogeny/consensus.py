"""Assemble the tree of the highest worth from the splits of the sampled trees.

The best tree on a clade follows from those on its two parts, by dynamic programming.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.arrays import counting_sort
from orthodb_ufp.common.compiled import FloatArray, IntArray, inlined
from orthodb_ufp.science.phylogeny.objective import clade_keys
from orthodb_ufp.science.phylogeny.tree import (
    Phylogeny,
    children_of,
    clades_of,
    leaves_below,
    species_overlap,
)
from orthodb_ufp.science.phylogeny.worth import COLUMNS, worth_of

CLADE_REWARD = 0.02
"""A clade that all samples have adds this to the worth, which decides where the pairs do not."""


class Splits(NamedTuple):
    """Each node of each sampled tree is a row here. Equal clades have one number, and a leaf's is its own."""

    clades: IntArray  # [row]: the numbers of the node's clade and of its two children's, or -1 for a leaf's
    size: IntArray
    worth: FloatArray
    length: FloatArray


@inlined
def consensus_tree(trees: list[Phylogeny], pairs: FloatArray, species: IntArray) -> Phylogeny:
    """Find the tree of the highest worth among those that the sample's splits can form.

    Each branch has its mean length in the trees that have it.
    """
    splits, nodes = list_splits(trees, pairs, species), len(trees[0].parent)
    count, length = np.zeros(len(splits.size)), np.zeros(len(splits.size))
    for row in range(len(splits.size)):
        count[splits.clades[row, 0]] += 1
        length[splits.clades[row, 0]] += splits.length[row]
    best_row, worth = np.full(len(count), -1, np.int32), np.zeros(len(count))
    for row in counting_sort(splits.size)[0]:
        clade, a, b = splits.clades[row, 0], splits.clades[row, 1], splits.clades[row, 2]
        if a >= 0:
            total = splits.worth[row] + worth[a] + worth[b] + CLADE_REWARD * count[clade] / len(trees)
            if best_row[clade] < 0 or total > worth[clade] + 1e-9:
                best_row[clade], worth[clade] = row, total

    result = Phylogeny(np.full(nodes, -1, np.int32), np.zeros(nodes))
    clade_at, free = np.full(nodes, splits.clades[nodes - 1, 0], np.int32), nodes - 1
    for node in range(nodes - 1, nodes // 2, -1):
        row = best_row[clade_at[node]]
        for side in range(1, 3):
            child = clade = splits.clades[row, side]
            if clade > nodes // 2:
                child = free = free - 1
            clade_at[child], result.parent[child] = clade, node
            result.length[child] = length[clade] / count[clade]
    return result


@inlined
def list_splits(trees: list[Phylogeny], pairs: FloatArray, species: IntArray) -> Splits:
    nodes = len(trees[0].parent)
    rows = len(trees) * nodes
    splits = Splits(
        np.full((rows, 3), -1, np.int32), np.empty(rows, np.int32), np.zeros(rows), np.zeros(rows)
    )
    key_of_row, first_row = np.zeros(rows, np.uint64), np.full(2 * rows, -1, np.int32)  # a hash table
    at_root = np.full(nodes, nodes - 1, np.int32)  # the final tree has no transferred clade
    for number in range(len(trees)):
        tree, first = trees[number], number * nodes
        children, key = children_of(tree.parent), clade_keys(tree.parent, species)
        clades = clades_of(children)
        is_duplication, sums = species_overlap(children, clades, species, at_root), np.zeros((nodes, COLUMNS))
        for node in range(nodes):
            row, slot = first + node, np.int64(key[node] % np.uint64(len(first_row)))
            while first_row[slot] >= 0 and key_of_row[first_row[slot]] != key[node]:
                slot = (slot + 1) % len(first_row)
            if first_row[slot] < 0:
                first_row[slot], key_of_row[row] = row, key[node]
            splits.clades[row, 0], splits.length[row] = first_row[slot], tree.length[node]
            splits.size[row] = clades.end[node] - clades.start[node]
            a, b = children[node, 0], children[node, 1]
            if a >= 0:
                splits.clades[row, 1] = splits.clades[first + a, 0]
                splits.clades[row, 2] = splits.clades[first + b, 0]
            if a >= 0 and not is_duplication[node]:
                right = leaves_below(clades, b)
                for x in leaves_below(clades, a):
                    for y in right:
                        for column in range(COLUMNS):
                            sums[node, column] += pairs[x, y, column]
                splits.worth[row] = worth_of(sums[node])
    return splits
