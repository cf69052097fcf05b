"""Choose the root of a gene tree: the branch on which its duplications and losses cost least.

The likelihood is the same for every root, so branch lengths only break ties, towards the midpoint. The search
calls `root_gene_tree` after each round of SPR moves. `species_tree.py` roots the species tree.
"""

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled
from orthodb_ufp.phylogeny.objective import gumbel_noise
from orthodb_ufp.phylogeny.reconciliation import EventCosts, reconcile
from orthodb_ufp.phylogeny.tree import Phylogeny, children_of, renumber, sibling_of


@compiled
def root_gene_tree(tree: Phylogeny, species: IntArray, events: EventCosts, temperature: float) -> Phylogeny:
    """Root a gene tree on its cheapest branch. With a positive `temperature`, draw the branch by its cost."""
    costs = rooting_costs(tree, species, events)
    for branch in range(len(costs)):
        costs[branch] += gumbel_noise(temperature)
    return root_on_cheapest_branch(tree, costs)


@compiled
def rooting_costs(tree: Phylogeny, species: IntArray, events: EventCosts) -> FloatArray:
    """Return, for the branch above each node, the cost of all duplications and losses if the root is there.

    One pass up the tree and one pass down give them all, in linear time.
    """
    children, root = children_of(tree.parent), len(tree.parent) - 1
    mapping, cost_below = reconcile(children, species, events)
    outside, cost_outside, cost = np.empty(root, np.int32), np.empty(root), np.empty(root)
    for node in range(root - 1, -1, -1):
        parent, sibling = tree.parent[node], sibling_of(tree.parent, children, node)
        outside[node], cost_outside[node] = mapping[sibling], cost_below[sibling]
        if parent != root:
            outside[node] = events.lca[outside[parent], mapping[sibling]]
            cost_outside[node] += cost_outside[parent] + events.cost[outside[parent], mapping[sibling]]
        cost[node] = cost_below[node] + cost_outside[node] + events.cost[mapping[node], outside[node]]
    return cost


@compiled
def root_on_cheapest_branch(tree: Phylogeny, cost: FloatArray) -> Phylogeny:
    """Root a tree halfway along the branch of lowest `cost`; among equals, the one nearest the midpoint."""
    height, root = rooted_heights(tree), len(tree.parent) - 1
    best = 0
    for node in range(root):
        if cost[node] < cost[best] or (cost[node] == cost[best] and height[node] < height[best]):
            best = node
    parent, length = tree.parent.copy(), tree.length.copy()
    length[best] /= 2
    lower, node, carried = root, best, length[best]
    while tree.parent[node] != root:  # the branches from there to the old root turn round
        node = tree.parent[node]
        parent[node], length[node], carried = lower, carried, tree.length[node]
        lower = node
    for other in range(root):
        if tree.parent[other] == root and other != node:
            parent[other], length[other] = lower, tree.length[other] + carried
    parent[best] = root
    return renumber(parent, length)


def root_on_branch(tree: Phylogeny, node: int) -> Phylogeny:
    """Root a tree halfway along the branch above `node`."""
    return root_on_cheapest_branch(tree, (np.arange(len(tree.parent) - 1) != node).astype(np.float64))


@compiled
def rooted_heights(tree: Phylogeny) -> FloatArray:
    """Return, for each branch, the longest path to a leaf from the most central point on that branch."""
    children, root = children_of(tree.parent), len(tree.parent) - 1
    below, above, height = np.zeros(root + 1), np.zeros(root + 1), np.zeros(root)
    for node in range(root):
        below[tree.parent[node]] = max(below[tree.parent[node]], below[node] + tree.length[node])
    for node in range(root - 1, -1, -1):
        sibling = sibling_of(tree.parent, children, node)
        beyond = max(above[tree.parent[node]], below[sibling] + tree.length[sibling])
        above[node] = beyond + tree.length[node]
        height[node] = max(below[node], max(beyond, (below[node] + above[node]) / 2))
    return height
