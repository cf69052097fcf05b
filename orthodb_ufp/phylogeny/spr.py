"""Improve a gene tree by subtree pruning and regrafting (SPR): move each clade to the best branch nearby."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled, compiled_without_refcounts
from orthodb_ufp.phylogeny.likelihood import (
    Placement,
    likeliest_placement,
    merge_profiles,
    negative_log_likelihood,
    profile_distance,
    update_outside_profile,
)
from orthodb_ufp.phylogeny.objective import Objective, gumbel_noise
from orthodb_ufp.phylogeny.reconciliation import reconcile
from orthodb_ufp.phylogeny.tree import Phylogeny, children_of, renumber, sibling_of

TIE = 1e-4
"""Costs that differ by less are equal, so that rounding moves no clade."""


class WorkingTree(NamedTuple):
    """A working tree is changed in place, so its nodes are in no order. It also has room for one search."""

    tree: Phylogeny
    children: IntArray
    mapping: IntArray  # of each node into the species tree
    pruned_below: IntArray  # the last clade that was pruned from below a node
    steps: IntArray  # from where that clade was
    cost_delta: FloatArray  # what it adds to the event costs of a node's ancestors by joining below them
    stack: IntArray


@compiled
def spr_round(start: Phylogeny, objective: Objective, radius: int, temperature: float) -> Phylogeny:
    """Prune each clade in turn, and regraft it on the cheapest branch within `radius` branches.

    With a positive `temperature`, the branch is drawn at random, by its cost. A clade may also become the
    outgroup, which moves the root. Branch lengths are fitted on the way.
    """
    tree, children = Phylogeny(start.parent.copy(), start.length.copy()), children_of(start.parent)
    size, mapping = len(children), reconcile(children, objective.species, objective.events)[0]
    working = WorkingTree(
        tree, children, mapping, np.full(size, -1, np.int32), mapping.copy(), np.zeros(size), mapping.copy()
    )
    profiles, root = objective.profiles, size - 1
    negative_log_likelihood(profiles, tree, children)  # for the profiles of all clades
    for clade in range(size):
        joint = tree.parent[clade]
        sibling = sibling_of(tree.parent, children, clade)
        if clade == root or (joint == root and children[sibling, 0] < 0):
            continue
        tree.length[sibling] += tree.length[joint]
        replace_node(working, joint, sibling)
        update_ancestors(working, objective, sibling)
        target, placement = best_branch(working, objective, clade, sibling, radius, temperature)
        regraft(working, clade, target, placement)
        root = update_ancestors(working, objective, target)
    a, b = children[root, 0], children[root, 1]
    across_root = profile_distance(profiles, a, b) - profiles.variance[a] - profiles.variance[b]
    tree.length[a] = tree.length[b] = max(across_root, 0.0) / 2
    return renumber(tree.parent, tree.length)


@compiled_without_refcounts
def replace_node(working: WorkingTree, old: int, new: int) -> None:
    """Hang `new` from the parent of `old`, in its place."""
    above = working.tree.parent[new] = working.tree.parent[old]
    if above >= 0:
        working.children[above, 0 if working.children[above, 0] == old else 1] = new


@compiled_without_refcounts
def update_ancestors(working: WorkingTree, objective: Objective, node: int) -> int:
    """Bring the profiles and the mapping of `node` and its ancestors up to date, and return the root."""
    while True:
        a, b = working.children[node, 0], working.children[node, 1]
        if a >= 0:
            merge_profiles(objective.profiles, node, a, working.tree.length[a], b, working.tree.length[b])
            working.mapping[node] = objective.events.lca[working.mapping[a], working.mapping[b]]
        if working.tree.parent[node] < 0:
            return node
        node = working.tree.parent[node]


@compiled_without_refcounts
def best_branch(
    working: WorkingTree, objective: Objective, clade: int, origin: int, radius: int, temperature: float
) -> tuple[int, Placement]:
    """Find the node above which the pruned `clade` costs least. Its `origin` wins a tie."""
    tree, children, mapping, pruned_below, steps, cost_delta, stack = working
    lca, event_cost = objective.events
    root, pruned_below[origin], steps[origin] = origin, clade, 0
    while tree.parent[root] >= 0:
        pruned_below[tree.parent[root]], steps[tree.parent[root]] = clade, steps[root] + 1
        root = tree.parent[root]
    stack[0], stack[1], waiting, cost_delta[root] = children[root, 0], children[root, 1], 2, 0.0
    best, lowest, chosen = origin, np.inf, Placement(0.0, 0.0, 0.0, 0.0)
    while waiting:
        waiting -= 1
        node = stack[waiting]
        above, sibling = tree.parent[node], sibling_of(tree.parent, children, node)
        if pruned_below[node] != clade:
            steps[node] = steps[above] + 1
            if steps[node] > radius:
                continue
        update_outside_profile(objective.profiles, tree, node, sibling)
        with_clade, beside = lca[mapping[node], mapping[clade]], mapping[sibling]
        cost_delta[node] = (
            cost_delta[above] + event_cost[with_clade, beside] - event_cost[mapping[node], beside]
        )
        if children[node, 0] >= 0:
            stack[waiting], stack[waiting + 1] = children[node, 0], children[node, 1]
            waiting += 2
        if steps[node] <= radius:
            placement = likeliest_placement(objective.profiles, clade, node)
            tree.length[node] = placement.below + placement.above
            for option in range(2 if node == children[root, 0] else 1):  # there, also above the root
                target = root if option else node
                cost = objective.weight * placement.negative_log_likelihood + cost_delta[target]
                cost += event_cost[mapping[target], mapping[clade]]
                cost += gumbel_noise(temperature) - (2 * TIE if target == origin else 0.0)
                if cost < lowest - TIE:
                    best, lowest, chosen = target, cost, placement
    return best, chosen


@compiled_without_refcounts
def regraft(working: WorkingTree, clade: int, target: int, placement: Placement) -> None:
    """Make the pruned `clade` the sister of `target`."""
    parent, length, joint = working.tree.parent, working.tree.length, working.tree.parent[clade]
    if parent[target] < 0:
        left, right = working.children[target, 0], working.children[target, 1]
        length[left], length[right] = placement.below, placement.above
        length[target] = length[clade] = placement.stem / 2
    else:
        length[target], length[joint], length[clade] = placement.below, placement.above, placement.stem
    replace_node(working, target, joint)
    parent[target], working.children[joint, 0], working.children[joint, 1] = joint, target, clade
