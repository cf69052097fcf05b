"""Choose the root of a gene tree: the branch on which its events and the ages of its nodes cost least.

The likelihood is the same for every root. Ties go to the branch nearest the midpoint. The search calls
`root_gene_tree` after each round of SPR moves. `species_tree.py` roots the species tree.
"""

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, compiled
from orthodb_ufp.science.phylogeny.clock import node_cost
from orthodb_ufp.science.phylogeny.likelihood import merge_ages
from orthodb_ufp.science.phylogeny.objective import Noise, Objective, clade_keys, gumbel_noise
from orthodb_ufp.science.phylogeny.reconciliation import joint_place, marked_like, own_place
from orthodb_ufp.science.phylogeny.transfer import cheapest_mapping
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of, renumber, sibling_of

TIE = 1e-4
"""Costs that differ by less are equal, so that rounding decides nothing."""


@compiled
def root_gene_tree(tree: Phylogeny, objective: Objective, noise: Noise) -> Phylogeny:
    """Root a gene tree on its cheapest branch. With `noise`, draw the branch by its cost."""
    costs, key = rooting_costs(tree, objective), clade_keys(tree.parent, objective.species)
    for branch in range(len(costs)):
        costs[branch] += gumbel_noise(noise, min(key[branch], key[-1] - key[branch]))
    return root_on_cheapest_branch(tree, costs)


@compiled
def rooting_costs(tree: Phylogeny, objective: Objective) -> FloatArray:
    """Return, for the branch above each node, the cost of all nodes if the root is there.

    One pass up the tree and one pass down give them all, in linear time. Transfers stay on the branches
    where the present root has them, and point away from the new one.
    """
    species, profiles, _, events, clock = objective
    children, root, length = children_of(tree.parent), len(tree.parent) - 1, tree.length.copy()
    mapping, cost_below = cheapest_mapping(tree, species, profiles, events, clock), np.zeros(root)
    for node in range(len(species), root):
        a, b = children[node, 0], children[node, 1]
        merge_ages(profiles, node, a, length[a], b, length[b])
        own = node_cost(profiles, events, clock, a, b, length[a] + length[b], mapping[a], mapping[b])
        cost_below[node] = cost_below[a] + cost_below[b] + own

    row, outside = np.empty(root, np.int32), np.empty(root, np.int32)  # of the genes not below each node
    cost_outside, cost = np.empty(root), np.empty(root)
    for node in range(root - 1, -1, -1):
        parent, sibling = tree.parent[node], sibling_of(tree.parent, children, node)
        row[node], outside[node], cost_outside[node] = sibling, mapping[sibling], cost_below[sibling]
        if parent == root:
            length[node] += tree.length[sibling]
        else:
            row[node], outside[node] = -1 - node, joint_place(events, outside[parent], mapping[sibling])
            merge_ages(profiles, row[node], row[parent], length[parent], sibling, length[sibling])
            path = length[parent] + length[sibling]
            cost_outside[node] += cost_outside[parent] + node_cost(
                profiles, events, clock, row[parent], sibling, path, outside[parent], mapping[sibling]
            )
        inside, outside[node] = own_place(mapping[node]), marked_like(mapping[node], outside[node])
        own = node_cost(profiles, events, clock, node, row[node], length[node], inside, outside[node])
        cost[node] = cost_below[node] + cost_outside[node] + own
    return cost


@compiled
def root_on_cheapest_branch(tree: Phylogeny, cost: FloatArray) -> Phylogeny:
    """Root a tree halfway along the branch of lowest `cost`; among equals, the one nearest the midpoint."""
    height, root = rooted_heights(tree), len(tree.parent) - 1
    best = 0
    for node in range(root):
        if cost[node] < cost[best] + (TIE if height[node] < height[best] else -TIE):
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


@compiled
def root_at_midpoint(tree: Phylogeny) -> Phylogeny:
    """Root a tree by its branch lengths alone. A search starts there, as transfers hide other roots."""
    return root_on_cheapest_branch(tree, np.zeros(len(tree.parent) - 1)) if len(tree.parent) > 1 else tree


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
