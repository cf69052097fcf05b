"""Improve a gene tree by subtree pruning and regrafting (SPR): move each clade to the best branch nearby."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled, compiled_without_refcounts
from orthodb_ufp.model import Model
from orthodb_ufp.science.bmg.signatures import Hashes, scramble
from orthodb_ufp.science.phylogeny.clock import node_cost
from orthodb_ufp.science.phylogeny.likelihood import (
    Placement,
    likeliest_placement,
    merge_ages,
    merge_profiles,
    negative_log_likelihood,
    path_between,
    update_outside_profile,
)
from orthodb_ufp.science.phylogeny.objective import Noise, Objective, clade_keys, gumbel_noise
from orthodb_ufp.science.phylogeny.reconciliation import joint_place, marked_like, own_place, transfer_cost
from orthodb_ufp.science.phylogeny.rooting import TIE
from orthodb_ufp.science.phylogeny.transfer import cheapest_mapping
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of, renumber, sibling_of

MOST_LUCK = 6
"""Noise seldom takes more than so many times its temperature off a cost, so a dearer branch gets none."""


class WorkingTree(NamedTuple):
    """A working tree is changed in place, so its nodes are in no order. It also has room for one search."""

    tree: Phylogeny
    children: IntArray
    mapping: IntArray  # of each node into the species tree
    key: Hashes  # of each clade
    pruned_below: IntArray  # the last clade that was pruned from below a node
    steps: IntArray  # from where that clade was
    cost_delta: FloatArray  # what it adds to the costs of a node's ancestors by joining below them
    stack: IntArray


@compiled
def spr_round(start: Phylogeny, objective: Objective, model: Model, noise: Noise) -> Phylogeny:
    """Prune each clade in turn, and regraft it on the cheapest branch nearby.

    With `noise`, the branch is drawn at random, by its cost. A clade may also become the outgroup, which
    moves the root. Where transfers can be, it joins either as a native or as a transferred clade. Branch
    lengths are fitted on the way.
    """
    tree, children = Phylogeny(start.parent.copy(), start.length.copy()), children_of(start.parent)
    species, profiles, _, events, clock = objective
    size, mapping = len(children), cheapest_mapping(tree, species, profiles, events, clock)
    key, pruned_below = clade_keys(tree.parent, species), np.full(size, -1, np.int32)
    working = WorkingTree(
        tree, children, mapping, key, pruned_below, mapping.copy(), np.zeros(size), mapping.copy()
    )
    root = size - 1
    negative_log_likelihood(profiles, tree, children)  # for the profiles of all clades
    for clade in range(size):
        joint = tree.parent[clade]
        sibling = sibling_of(tree.parent, children, clade)
        if clade == root or mapping[sibling] < 0 or (joint == root and children[sibling, 0] < 0):
            continue
        tree.length[sibling] += tree.length[joint]
        mapping[sibling] = marked_like(mapping[joint], mapping[sibling])
        replace_node(working, joint, sibling)
        update_ancestors(working, objective, sibling)
        target, placement, mapping[clade] = best_branch(working, objective, clade, sibling, model, noise)
        regraft(working, clade, target, placement)
        root = update_ancestors(working, objective, target)
    a, b = children[root, 0], children[root, 1]
    tree.length[a] = tree.length[b] = path_between(profiles, a, b) / 2
    return renumber(tree.parent, tree.length)


@compiled_without_refcounts
def replace_node(working: WorkingTree, old: int, new: int) -> None:
    """Hang `new` from the parent of `old`, in its place."""
    above = working.tree.parent[new] = working.tree.parent[old]
    if above >= 0:
        working.children[above, 0 if working.children[above, 0] == old else 1] = new


@compiled_without_refcounts
def update_ancestors(working: WorkingTree, objective: Objective, node: int) -> int:
    """Bring the profiles, mapping and keys of `node` and its ancestors up to date, and return the root."""
    while True:
        a, b = working.children[node, 0], working.children[node, 1]
        if a >= 0:
            merge_profiles(objective.profiles, node, a, working.tree.length[a], b, working.tree.length[b])
            place = joint_place(objective.events, working.mapping[a], working.mapping[b])
            working.mapping[node] = marked_like(working.mapping[node], place)
            working.key[node] = working.key[a] + working.key[b]
        if working.tree.parent[node] < 0:
            return node
        node = working.tree.parent[node]


@compiled_without_refcounts
def best_branch(
    working: WorkingTree, objective: Objective, clade: int, origin: int, model: Model, noise: Noise
) -> tuple[int, Placement, int]:
    """Find the node above which the pruned `clade` costs least, and its mapping. Its `origin` wins ties.

    The costs of the new node and its parent are exact. Higher nodes are taken to keep their ages. While the
    search runs, each of the root's two branches has the length of both.
    """
    tree, children, mapping, key, pruned_below, steps, cost_delta, stack = working
    _, profiles, weight, events, clock = objective
    root, joint, pruned_below[origin], steps[origin] = origin, tree.parent[clade], clade, 0
    while tree.parent[root] >= 0:
        pruned_below[tree.parent[root]], steps[tree.parent[root]] = clade, steps[root] + 1
        root = tree.parent[root]
    left, right = children[root, 0], children[root, 1]
    tree.length[left] = tree.length[right] = path_between(profiles, left, right)
    waiting, cost_delta[root] = push_children(working, root, clade, 0), 0.0
    best, lowest, likeliest, chosen = origin, np.inf, np.inf, Placement(0.0, 0.0, 0.0, 0.0)
    home, mapped = own_place(mapping[clade]), mapping[clade]
    while waiting:
        waiting -= 1
        node = stack[waiting]
        above, sibling = tree.parent[node], sibling_of(tree.parent, children, node)
        is_on_the_way = pruned_below[node] == clade
        steps[node] = steps[node] if is_on_the_way else steps[above] + 1
        update_outside_profile(profiles, tree, node, sibling)
        is_near, placement = steps[node] <= model.spr_radius, chosen
        if is_near:
            placement = likeliest_placement(profiles, clade, node)
            tree.length[node] = placement.below + placement.above
            likeliest = min(likeliest, placement.negative_log_likelihood)
            is_near = weight * (placement.negative_log_likelihood - likeliest) <= model.spr_margin
        if not (is_near or is_on_the_way):
            continue

        at, beside = marked_like(mapping[node], events.lca[own_place(mapping[node]), home]), mapping[sibling]
        rest = 0.0 if above == root else tree.length[sibling]
        higher = cost_delta[above] if mapping[node] >= 0 else 0.0  # a transferred clade moves no higher node
        path, cost_delta[node], before = tree.length[node] + rest, higher, 0.0
        if is_near or at != mapping[node]:
            before = node_cost(profiles, events, clock, node, sibling, path, mapping[node], beside)
        if at != mapping[node]:
            cost_delta[node] += node_cost(profiles, events, clock, node, sibling, path, at, beside) - before
        if children[node, 0] >= 0 and (is_on_the_way or steps[node] < model.spr_radius):
            waiting = push_children(working, node, clade, waiting)
        if not is_near:
            continue

        _, below, upper, stem = placement
        for option in range(2 if transfer_cost(events, ~home) == np.inf else 4):
            is_outgroup, is_transferred = option % 2, option >= 2
            if is_outgroup and node != left:
                continue
            own = ~home if is_transferred else home
            if is_outgroup:
                merge_ages(profiles, joint, node, below, sibling, upper)
                cost = node_cost(profiles, events, clock, joint, clade, stem, mapping[root], own)
            else:
                merge_ages(profiles, joint, node, below, clade, stem)
                joined, host = mapping[node] if is_transferred else at, own_place(mapping[node])
                cost = (
                    node_cost(profiles, events, clock, joint, sibling, upper + rest, joined, beside) - before
                )
                cost += node_cost(profiles, events, clock, node, clade, below + stem, host, own)
                cost += 0.0 if is_transferred else higher
            target = root if is_outgroup else node
            cost += weight * placement.negative_log_likelihood - (2 * TIE if target == origin else 0.0)
            if cost < lowest + MOST_LUCK * noise.temperature:
                cost += gumbel_noise(noise, scramble(key[clade]) + key[target] + np.uint64(is_transferred))
            if cost < lowest - TIE:
                best, lowest, chosen, mapped = target, cost, placement, own
    return best, chosen, mapped


@compiled_without_refcounts
def push_children(working: WorkingTree, node: int, clade: int, waiting: int) -> int:
    """Stack a node's children, with the one on the way to where `clade` was on top, and count the stack."""
    on_top = int(working.pruned_below[working.children[node, 1]] == clade)
    working.stack[waiting] = working.children[node, 1 - on_top]
    working.stack[waiting + 1] = working.children[node, on_top]
    return waiting + 2


@compiled_without_refcounts
def regraft(working: WorkingTree, clade: int, target: int, placement: Placement) -> None:
    """Make the pruned `clade` the sister of `target`. If that was transferred, the two now are together."""
    parent, length, joint = working.tree.parent, working.tree.length, working.tree.parent[clade]
    if parent[target] < 0:
        left, right = working.children[target, 0], working.children[target, 1]
        length[left], length[right] = placement.below, placement.above
        length[target] = length[clade] = placement.stem / 2
    else:
        length[target], length[joint], length[clade] = placement.below, placement.above, placement.stem
    working.mapping[joint], working.mapping[target] = (
        working.mapping[target],
        own_place(working.mapping[target]),
    )
    replace_node(working, target, joint)
    parent[target], working.children[joint, 0], working.children[joint, 1] = joint, target, clade
