"""The duplications and losses that a gene tree needs to fit into the species tree."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled
from orthodb_ufp.matches.phylogeny import Phylogeny, children_of, sibling_of


class Ancestry(NamedTuple):
    """Of a species tree, whose first nodes are the species."""

    depth: IntArray
    lca: IntArray  # for each two nodes


class Prices(NamedTuple):
    """For a gene node whose children lie at these two species nodes: where it lies, and what it costs."""

    lca: IntArray
    cost: FloatArray


def ancestry(parent: IntArray) -> Ancestry:
    """Index a tree whose children precede their parents."""
    root = len(parent) - 1
    depth, lca = np.zeros(root + 1, np.int32), np.full((root + 1, root + 1), root, np.int32)
    for node in range(root - 1, -1, -1):
        depth[node] = depth[parent[node]] + 1
        lca[node, node + 1 :] = lca[node + 1 :, node] = lca[parent[node], node + 1 :]
        lca[node, node] = node
    return Ancestry(depth, lca)


def prices(species_tree: Phylogeny, duplication: float, loss: float) -> Prices:
    """A node that lies where a child does is a duplication. Each speciation that a branch skips is a loss."""
    depth, lca = ancestry(species_tree.parent)
    steps = depth[:, None] + depth - 2 * depth[lca]
    is_duplication = depth[lca] == np.minimum(depth[:, None], depth)
    return Prices(lca, np.where(is_duplication, duplication + loss * steps, loss * (steps - 2.0)))


@compiled
def reconcile(children: IntArray, species: IntArray, prices: Prices) -> tuple[IntArray, FloatArray]:
    """For each gene node, the lowest species node that holds its genes, and the cost of its clade."""
    place, cost = np.empty(len(children), np.int32), np.zeros(len(children))
    for node in range(len(children)):
        if node < len(species):
            place[node] = species[node]
        else:
            a, b = children[node, 0], children[node, 1]
            place[node] = prices.lca[place[a], place[b]]
            cost[node] = cost[a] + cost[b] + prices.cost[place[a], place[b]]
    return place, cost


@compiled
def rooting_costs(tree: Phylogeny, species: IntArray, prices: Prices) -> FloatArray:
    """For each branch, the cost of the tree if it is rooted there."""
    children, root = children_of(tree.parent), len(tree.parent) - 1
    place, below = reconcile(children, species, prices)
    rest, above, cost = np.empty(root, np.int32), np.empty(root), np.empty(root)
    for node in range(root - 1, -1, -1):
        parent, sibling = tree.parent[node], sibling_of(tree.parent, children, node)
        rest[node], above[node] = place[sibling], below[sibling]
        if parent != root:
            rest[node] = prices.lca[rest[parent], place[sibling]]
            above[node] += above[parent] + prices.cost[rest[parent], place[sibling]]
        cost[node] = below[node] + above[node] + prices.cost[place[node], rest[node]]
    return cost


@compiled
def has_copies(species: IntArray) -> bool:
    """Whether some species occurs twice. If none does, all trees have the same best matches."""
    for leaf in range(1, len(species)):  # noqa: SIM110 (numba compiles no generator)
        if species[leaf] == species[leaf - 1]:
            return True
    return False
