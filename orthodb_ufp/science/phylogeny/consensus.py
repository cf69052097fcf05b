"""Assemble the tree that agrees best with a sample, from the splits of the sampled trees.

A node earns what the pairs that it makes orthologs are likelier to be so than `least_probability`, and the
like for the pairs that it makes u-fp. The best tree on a clade then follows from those on its two parts, by
dynamic programming. As the result is a tree, its best matches are a BMG.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.arrays import counting_sort
from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled, inlined
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.clock import Clock, Genes, divergence
from orthodb_ufp.science.phylogeny.objective import clade_keys
from orthodb_ufp.science.phylogeny.tree import (
    Phylogeny,
    children_of,
    clades_of,
    leaves_below,
    reciprocal_sides,
)


class Evidence(NamedTuple):
    """The worth of a node follows from these."""

    probability: FloatArray  # for each two genes
    ufp_support: FloatArray
    distances: FloatArray
    genes: Genes
    lca: IntArray  # of each two species
    clock: Clock


class Consensus(NamedTuple):
    tree: Phylogeny  # each branch has its mean length in the trees that have it
    divergence: FloatArray  # of each node that is a duplication only for its age, and 0 for all others


class Splits(NamedTuple):
    """Each node of each sampled tree is a row here. Equal clades have one number, and a leaf's is its own."""

    clades: IntArray  # [row]: the numbers of the node's clade and of its two children's, or -1 for a leaf's
    size: IntArray
    worth: FloatArray
    divergence: FloatArray
    length: FloatArray


@inlined
def consensus_tree(trees: list[Phylogeny], evidence: Evidence, model: Model) -> Consensus:
    """Find the tree of the highest worth among those that the sample's splits can form."""
    splits, nodes = list_splits(trees, evidence, model), len(trees[0].parent)
    count, length = np.zeros(len(splits.size)), np.zeros(len(splits.size))
    for row in range(len(splits.size)):
        count[splits.clades[row, 0]] += 1
        length[splits.clades[row, 0]] += splits.length[row]
    best_row, worth = np.full(len(count), -1, np.int32), np.zeros(len(count))
    for row in counting_sort(splits.size)[0]:
        clade, a, b = splits.clades[row, 0], splits.clades[row, 1], splits.clades[row, 2]
        if a >= 0:
            total = splits.worth[row] + worth[a] + worth[b] + model.clade_reward * count[clade] / len(trees)
            if best_row[clade] < 0 or total > worth[clade] + 1e-9:
                best_row[clade], worth[clade] = row, total

    result = Consensus(Phylogeny(np.full(nodes, -1, np.int32), np.zeros(nodes)), np.zeros(nodes))
    clade_at, free = np.full(nodes, splits.clades[nodes - 1, 0], np.int32), nodes - 1
    for node in range(nodes - 1, nodes // 2, -1):
        row = best_row[clade_at[node]]
        result.divergence[node] = splits.divergence[row]
        for side in range(1, 3):
            child = clade = splits.clades[row, side]
            if clade > nodes // 2:
                child = free = free - 1
            clade_at[child], result.tree.parent[child] = clade, node
            result.tree.length[child] = length[clade] / count[clade]
    return result


@inlined
def list_splits(trees: list[Phylogeny], evidence: Evidence, model: Model) -> Splits:
    species, nodes = evidence.genes.species, len(trees[0].parent)
    rows = len(trees) * nodes
    splits = Splits(
        np.full((rows, 3), -1, np.int32),
        np.empty(rows, np.int32),
        np.zeros(rows),
        np.zeros(rows),
        np.zeros(rows),
    )
    key_of_row, first_row = np.zeros(rows, np.uint64), np.full(2 * rows, -1, np.int32)  # a hash table
    for number in range(len(trees)):
        tree, first = trees[number], number * nodes
        children, key = children_of(tree.parent), clade_keys(tree.parent, species)
        clades = clades_of(children)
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
                splits.worth[row], splits.divergence[row] = node_worth(
                    leaves_below(clades, a), leaves_below(clades, b), evidence, model
                )
    return splits


@compiled
def node_worth(left: IntArray, right: IntArray, evidence: Evidence, model: Model) -> tuple[float, float]:
    """Return the worth of the node that joins two clades, and its divergence if it is marked.

    It is marked as a duplication if its pairs are not u-fp, but are unlikely orthologs and parted before
    their species.
    """
    probability, ufp_support, distances, genes, lca, clock = evidence
    left, right, is_ufp = reciprocal_sides(left, right, genes.species)
    worth, age = 0.0, 0.0
    for a in left:
        for b in right:
            if is_ufp:
                worth += model.ufp_weight * (ufp_support[a, b] - model.least_ufp_support)
            else:
                worth += probability[a, b] - model.least_probability
    if is_ufp:
        return worth, 0.0
    if worth < 0:
        for a in left:
            for b in right:
                age += divergence(genes, lca, clock, a, b, distances[a, b]) / (len(left) * len(right))
    return (0.0, age) if age >= model.least_divergence else (worth, 0.0)
