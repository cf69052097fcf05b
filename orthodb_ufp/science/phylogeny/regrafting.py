"""Regraft the clades of a tree whose verdicts disagree with their probabilities.

The sampled trees know only the distances, so none may have the splits that the probabilities ask for. Here
each clade with a gene in dispute is pruned, and put back where the tree gains most. The genes of a dispute
are also pruned together: where copies look young in each species, no single move gains anything.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.arrays import counting_sort, indices, number_sets, unite
from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled, compiled_without_refcounts, inlined
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts, event_cost
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of, renumber, sibling_of
from orthodb_ufp.science.phylogeny.worth import (
    COLUMNS,
    SHARED,
    WORTH,
    is_speciation,
    meeting_nodes,
    node_sums,
    worth_of,
)

TIE_BREAK = 1e-3
"""A unit in the cost of events, or a step away from where a clade was, takes this off the worth."""

LEAST_GAIN = 0.02
"""A tree stays as it is unless it gains so much."""

MOST_ROUNDS = 3
"""Later rounds seldom gain anything."""


class Grafts(NamedTuple):
    """This tree is changed in place. A pruned clade keeps its parent, which is then outside of the tree."""

    parent: IntArray
    children: IntArray
    sums: FloatArray  # [node, column]
    root: IntArray  # in its only place


class Round(NamedTuple):
    """A round of moves shares these. The last four are room for what one pruned clade sees of each node."""

    pairs: FloatArray
    meeting: IntArray  # of each two genes, when the round began
    species: IntArray
    events: EventCosts
    order: IntArray  # the nodes of the tree, parents first
    sums: FloatArray  # over the pairs of its genes with the node's
    mapping: IntArray  # of the node into the species tree
    nearest: IntArray  # the lowest `meeting` of its first gene with one of the node's


@inlined
def regrafted(tree: Phylogeny, pairs: FloatArray, species: IntArray, events: EventCosts) -> Phylogeny:
    """Raise a tree's worth, given the columns of its `pairs`."""
    size = len(tree.parent)
    for _ in range(MOST_ROUNDS):
        meeting = meeting_nodes(tree.parent)
        sums = node_sums(pairs, meeting)
        genes, bounds = counting_sort(disputes(pairs, meeting, sums, species))
        if len(bounds) > len(species):
            break
        best = Grafts(tree.parent.copy(), children_of(tree.parent), sums, np.full(1, size - 1, np.int32))
        view = Round(
            pairs, meeting, species, events, indices(size), sums.copy(), indices(size), indices(size)
        )
        is_disputed, before = np.zeros(size, np.bool_), total_worth(best)
        for dispute in range(len(bounds) - 1):
            first, end = bounds[dispute], bounds[dispute + 1]
            if end - first > 1:
                for gene in genes[first:end]:
                    is_disputed[gene] = True
                best = moved_together(best, view, genes[first + (end - first == len(species)) : end])
        for node in range(size - 1):
            is_disputed[tree.parent[node]] |= is_disputed[node]
        for node in range(size):
            if is_disputed[node] and best.parent[node] >= 0:
                move(best, view, node, True, True, LEAST_GAIN)
        tree = renumber(best.parent, tree.length)
        if total_worth(best) < before + LEAST_GAIN:
            break
    return tree


@inlined
def disputes(pairs: FloatArray, meeting: IntArray, sums: FloatArray, species: IntArray) -> IntArray:
    """Number the sets of genes that are linked by pairs whose verdict is on the wrong side of a half."""
    leader = indices(len(species))
    for a in range(len(species)):
        for b in range(a):
            if not pairs[a, b, SHARED] and is_speciation(sums[meeting[a, b]]) != (pairs[a, b, WORTH] > 0):
                unite(leader, a, b)
    return number_sets(leader)


@inlined
def moved_together(tree: Grafts, view: Round, genes: IntArray) -> Grafts:
    """Prune all these genes, graft them all, and twice move each. Keep the result if it gains enough."""
    trial = Grafts(tree.parent.copy(), tree.children.copy(), tree.sums.copy(), tree.root.copy())
    for turn in range(4):
        for gene in genes:
            move(trial, view, gene, turn != 1, turn != 0, 0.0)
    return trial if total_worth(trial) > total_worth(tree) + LEAST_GAIN else tree


@compiled_without_refcounts
def total_worth(tree: Grafts) -> float:
    total = 0.0
    for node in range(len(tree.parent)):
        total += worth_of(tree.sums[node])
    return total


@compiled
def move(tree: Grafts, view: Round, clade: int, prunes: bool, grafts: bool, least_gain: float) -> None:
    """Prune a clade, graft it on the best branch, or both. It then stays unless it gains the `least_gain`."""
    joint, origin = tree.parent[clade], sibling_of(tree.parent, tree.children, clade)
    if prunes:
        hang(tree, joint, origin)
    count = look(tree, view, clade)
    if prunes:
        account(tree, view, origin, -1)
    if grafts:
        target = best_branch(tree, view, count, view.mapping[clade], origin, least_gain)
        account(tree, view, target, 1)
        hang(tree, target, joint)
        tree.parent[target], tree.children[joint, 0], tree.children[joint, 1] = joint, target, clade
        for column in range(COLUMNS):
            tree.sums[joint, column] = view.sums[target, column]


@compiled_without_refcounts
def hang(tree: Grafts, old: int, new: int) -> None:
    """Hang `new` from the parent of `old`, in its place."""
    above = tree.parent[new] = tree.parent[old]
    if above < 0:
        tree.root[0] = new
    else:
        tree.children[above, int(tree.children[above, 1] == old)] = new


@compiled_without_refcounts
def account(tree: Grafts, view: Round, node: int, sign: int) -> None:
    """Add the pairs of a clade beside `node` to the sums of all higher nodes, or take them off."""
    while tree.parent[node] >= 0:
        sibling, node = sibling_of(tree.parent, tree.children, node), tree.parent[node]
        for column in range(COLUMNS):
            tree.sums[node, column] += sign * view.sums[sibling, column]


@compiled_without_refcounts
def list_nodes(children: IntArray, top: int, order: IntArray) -> int:
    """Put the nodes of a clade into `order`, parents first, and count them."""
    order[0], count, done = top, 1, 0
    while done < count:
        if children[order[done], 0] >= 0:
            order[count], order[count + 1] = children[order[done], 0], children[order[done], 1]
            count += 2
        done += 1
    return count


@compiled_without_refcounts
def look(tree: Grafts, view: Round, clade: int) -> int:
    """Fill in what a pruned clade sees, and its own `mapping`. Count the nodes that are in the tree."""
    pairs, meeting, species, events, order, sums, mapping, nearest = view
    count = list_nodes(tree.children, tree.root[0], order)
    end, is_first = count + list_nodes(tree.children, clade, order[count:]), True
    for gene in order[count:end]:
        if gene < len(species):
            mapping[clade] = species[gene] if is_first else events.lca[mapping[clade], species[gene]]
            for leaf in order[:count]:
                if leaf < len(species):
                    if is_first:
                        mapping[leaf], nearest[leaf] = species[leaf], meeting[gene, leaf]
                    for column in range(COLUMNS):
                        sums[leaf, column] = pairs[gene, leaf, column] + (
                            0 if is_first else sums[leaf, column]
                        )
            is_first = False
    for place in range(count - 1, -1, -1):
        node = order[place]
        a, b = tree.children[node, 0], tree.children[node, 1]
        if a >= 0:
            mapping[node], nearest[node] = events.lca[mapping[a], mapping[b]], min(nearest[a], nearest[b])
            for column in range(COLUMNS):
                sums[node, column] = sums[a, column] + sums[b, column]
    return count


@compiled_without_refcounts
def cost_of_node(events: EventCosts, a: int, b: int) -> float:
    at = events.lca[a, b]
    return event_cost(events, a, b, at, (at == a) | (at == b))


@inlined
def best_branch(tree: Grafts, view: Round, count: int, at: int, origin: int, least_gain: float) -> int:
    """Find the node above which the pruned clade, which maps `at` a species node, adds most to the worth."""
    _, _, _, events, order, sums, mapping, nearest = view
    gain, is_on_the_way = np.zeros(len(order)), np.ones(len(order), np.bool_)  # to where the clade was
    best, highest, after = order[0], -np.inf, np.empty(COLUMNS)
    for node in order[:count]:
        above = tree.parent[node]
        if above >= 0:
            sibling = sibling_of(tree.parent, tree.children, node)
            is_on_the_way[node] = is_on_the_way[above] and nearest[node] < nearest[sibling]
            cost = cost_of_node(events, events.lca[mapping[node], at], mapping[sibling])
            cost += (-1 if is_on_the_way[node] else 1) - cost_of_node(events, mapping[node], mapping[sibling])
            for column in range(COLUMNS):
                after[column] = tree.sums[above, column] + sums[sibling, column]
            gain[node] = gain[above] + worth_of(after) - worth_of(tree.sums[above]) - TIE_BREAK * cost
        total = gain[node] + worth_of(sums[node]) - TIE_BREAK * cost_of_node(events, mapping[node], at)
        total += least_gain * (node == origin)
        if total > highest + 1e-9:
            best, highest = node, total
    return int(best)
