"""Hold binary trees with branch lengths, and walk them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthodb_ufp.common.arrays import indices
from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled, compiled_without_refcounts


class Phylogeny(NamedTuple):
    """In this tree, the leaves are the first nodes, children precede parents, and the root is last.

    The root's parent is -1.
    """

    parent: IntArray
    length: FloatArray  # of the branch above each node


@compiled
def children_of(parent: IntArray) -> IntArray:
    """Tabulate each node's two children, with -1 for a leaf's."""
    children = np.full((len(parent), 2), -1, np.int32)
    for node in range(len(parent)):
        if parent[node] >= 0:
            children[parent[node], 0 if children[parent[node], 0] < 0 else 1] = node
    return children


@compiled_without_refcounts
def sibling_of(parent: IntArray, children: IntArray, node: int) -> int:
    """Return the other child of a node's parent."""
    return int(children[parent[node], 0] + children[parent[node], 1] - node)


@compiled_without_refcounts
def meeting_node(parent: IntArray, a: int, b: int) -> int:
    """Find the last common ancestor of two nodes of one tree."""
    while a != b:
        a, b = max(a, b), parent[min(a, b)]
    return a


class Clades(NamedTuple):
    """The leaves below a node are `order[start[node]:end[node]]`."""

    order: IntArray
    start: IntArray
    end: IntArray


@compiled
def clades_of(children: IntArray) -> Clades:
    """Line up a tree's leaves, so that those of each clade stand together."""
    size, start = np.ones(len(children), np.int32), np.zeros(len(children), np.int32)
    order, end = np.empty(len(children) // 2 + 1, np.int32), size.copy()
    for node in range(len(order), len(children)):
        size[node] = size[children[node, 0]] + size[children[node, 1]]
    for node in range(len(children) - 1, -1, -1):
        a, b, end[node] = children[node, 0], children[node, 1], start[node] + size[node]
        if a < 0:
            order[start[node]] = node
        else:
            start[a], start[b] = start[node], start[node] + size[a]
    return Clades(order, start, end)


@compiled
def leaves_below(clades: Clades, node: int) -> IntArray:
    """List the leaves of a clade."""
    return clades.order[clades.start[node] : clades.end[node]]


@compiled
def species_overlap(children: IntArray, clades: Clades, species: IntArray, arrival: IntArray) -> BoolArray:
    """Mark each node whose two children share a species, and which therefore is a duplication.

    A gene counts only up to the node of its `arrival`, which is the root unless it was transferred.
    """
    overlap, seen_at = np.zeros(len(children), np.bool_), np.zeros(species[-1] + 1, np.int32)
    for node in range(len(species), len(children)):
        for a in leaves_below(clades, children[node, 0]):
            if arrival[a] >= node:
                seen_at[species[a]] = node
        for b in leaves_below(clades, children[node, 1]):
            overlap[node] |= arrival[b] >= node and seen_at[species[b]] == node
    return overlap


@compiled
def path_lengths(tree: Phylogeny) -> FloatArray:
    """Compute the distance along the tree between each two nodes."""
    size = len(tree.parent)
    path = np.zeros((size, size))
    for node in range(size - 2, -1, -1):
        for other in range(node + 1, size):
            path[node, other] = path[other, node] = path[tree.parent[node], other] + tree.length[node]
    return path


@compiled
def renumber(parent: IntArray, length: FloatArray) -> Phylogeny:
    """Restore the order of the inner nodes after the branches were rearranged."""
    leaves = (len(parent) + 1) // 2
    number, seen = indices(len(parent)), np.zeros(len(parent), np.bool_)
    count = leaves
    for leaf in range(leaves):
        node = parent[leaf]
        while node >= 0 and seen[node]:  # reached from its second child, so complete
            number[node] = count
            count += 1
            node = parent[node]
        if node >= 0:
            seen[node] = True
    tree = Phylogeny(np.full(len(parent), -1, np.int32), np.zeros(len(parent)))
    for node in range(len(parent)):
        if parent[node] >= 0:
            tree.parent[number[node]], tree.length[number[node]] = number[parent[node]], length[node]
    return tree


def with_leaves_at(tree: Phylogeny, place: NDArray[np.intp]) -> Phylogeny:
    """Return the same tree, with `place[i]` as the number of leaf i."""
    parent, length = tree.parent.copy(), tree.length.copy()
    parent[place], length[place] = tree.parent[: len(place)], tree.length[: len(place)]
    return Phylogeny(parent, length)


def ancestry(parent: IntArray) -> tuple[IntArray, IntArray]:
    """Return each node's depth, and each two nodes' last common ancestor. The tree need not be binary."""
    root = len(parent) - 1
    depth, lca = np.zeros(root + 1, np.int32), np.full((root + 1, root + 1), root, np.int32)
    for node in range(root - 1, -1, -1):
        depth[node] = depth[parent[node]] + 1
        lca[node, node + 1 :] = lca[node + 1 :, node] = lca[parent[node], node + 1 :]
        lca[node, node] = node
    return depth, lca


def lca_depths(parent: Sequence[int], nodes: Sequence[int]) -> IntArray:
    """Return, for each two of these nodes, the depth of their last common ancestor."""
    depth, lca = ancestry(np.array(parent, np.int32))
    return depth[lca[np.ix_(nodes, nodes)]]
