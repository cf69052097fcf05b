"""Regraft the genes of a tree whose verdicts new evidence has overturned.

The sampled trees know only the scores, so none may have the splits that gene order asks for. Here the genes
in dispute are pruned together, and each is put back where the tree gains most. One at a time would not do:
where copies look young in each species, no single move gains anything.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.arrays import counting_sort, indices
from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled, compiled_without_refcounts
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts, event_cost
from orthodb_ufp.science.phylogeny.tree import (
    Phylogeny,
    children_of,
    clades_of,
    leaves_below,
    renumber,
    sibling_of,
)

COLUMNS = 6
WORTH, UFP_WORTH, AGE, CONTRADICTED, SHARED, PAIRS = range(COLUMNS)
"""A pair has these columns, and a node has their sums over the pairs that meet there. They say what the pairs
are worth as orthologs and as u-fp, by how much they are too old, and how many are contradicted by gene order,
are in one species, and are in two."""

TIE_BREAK = 1e-3
"""A unit in the cost of events, or a step away from where the scores put a gene, takes this off the worth."""

LEAST_GAIN = 0.1
"""A tree stays as it is unless it gains so much."""


class Grafts(NamedTuple):
    """This tree is changed in place. A pruned leaf keeps its parent, which is then outside of the tree."""

    parent: IntArray
    children: IntArray
    sums: FloatArray  # [node, column]
    root: IntArray  # in its only place


class View(NamedTuple):
    """This is what one pruned gene sees of each clade."""

    order: IntArray  # the nodes of the tree, parents first
    sums: FloatArray  # over its pairs with the clade's genes
    mapping: IntArray  # of the clade into the species tree
    nearest: IntArray  # the lowest node at which the first tree joined it to one of the clade's genes


@compiled_without_refcounts
def worth_of(sums: FloatArray) -> float:
    """Return the worth of a node with these sums. One that can be marked has none."""
    if sums[SHARED] > 0.5:
        return float(sums[UFP_WORTH])
    return 0.0 if sums[WORTH] < 0 and (sums[AGE] >= 0 or sums[CONTRADICTED] > 0.5) else float(sums[WORTH])


@compiled
def node_sums(tree: Phylogeny, pairs: FloatArray) -> tuple[FloatArray, IntArray]:
    """Sum the columns of the pairs for each node, and tabulate the node at which each pair meets."""
    children, sums = children_of(tree.parent), np.zeros((len(tree.parent), COLUMNS))
    clades, lca = clades_of(children), np.zeros((len(pairs), len(pairs)), np.int32)
    for node in range(len(pairs), len(children)):
        right = leaves_below(clades, children[node, 1])
        for a in leaves_below(clades, children[node, 0]):
            for b in right:
                lca[a, b] = lca[b, a] = node
                for column in range(COLUMNS):
                    sums[node, column] += pairs[a, b, column]
    return sums, lca


@compiled
def regrafted(
    tree: Phylogeny, pairs: FloatArray, dispute: IntArray, species: IntArray, events: EventCosts
) -> Phylogeny:
    """Improve a tree's worth by regrafting the genes of each `dispute`, which is a number for each gene."""
    (sums, lca), (genes, bounds), size = node_sums(tree, pairs), counting_sort(dispute), len(tree.parent)
    best = Grafts(tree.parent, children_of(tree.parent), sums, np.full(1, size - 1, np.int32))
    view = View(indices(size), sums.copy(), indices(size), indices(size))
    for number in range(len(bounds) - 1):
        first, end = bounds[number], bounds[number + 1]
        disputed = genes[first + (end - first == len(species)) : end]  # one gene must stay
        for together in range(2 if end - first > 1 else 0):
            trial = Grafts(best.parent.copy(), best.children.copy(), best.sums.copy(), best.root.copy())
            for turn in range(0 if together else 2, 4):  # prune all, graft all, and twice both for each
                for gene in disputed:
                    if turn != 1:
                        prune(trial, gene)
                    count = look(trial, view, gene, pairs, lca, species, events)
                    if turn != 1:
                        account(trial, view, sibling_of(trial.parent, trial.children, gene), -1)
                    if turn:
                        graft(trial, view, gene, best_branch(trial, view, count, species[gene], events))
            if total_worth(trial) > total_worth(best) + LEAST_GAIN:
                best = trial
    return renumber(best.parent, tree.length)


@compiled_without_refcounts
def total_worth(tree: Grafts) -> float:
    total = 0.0
    for node in range(len(tree.parent)):
        total += worth_of(tree.sums[node])
    return total


@compiled_without_refcounts
def hang(tree: Grafts, old: int, new: int) -> None:
    """Hang `new` from the parent of `old`, in its place."""
    above = tree.parent[new] = tree.parent[old]
    if above < 0:
        tree.root[0] = new
    else:
        tree.children[above, int(tree.children[above, 1] == old)] = new


@compiled_without_refcounts
def prune(tree: Grafts, gene: int) -> None:
    hang(tree, tree.parent[gene], sibling_of(tree.parent, tree.children, gene))


@compiled_without_refcounts
def graft(tree: Grafts, view: View, gene: int, target: int) -> None:
    """Make a pruned gene the sister of `target`."""
    joint = tree.parent[gene]
    account(tree, view, target, 1)
    hang(tree, target, joint)
    tree.parent[target], tree.children[joint, 0], tree.children[joint, 1] = joint, target, gene
    for column in range(COLUMNS):
        tree.sums[joint, column] = view.sums[target, column]


@compiled_without_refcounts
def account(tree: Grafts, view: View, node: int, sign: int) -> None:
    """Add the pairs of a gene beside `node` to the sums of all higher nodes, or take them off."""
    while tree.parent[node] >= 0:
        sibling, node = sibling_of(tree.parent, tree.children, node), tree.parent[node]
        for column in range(COLUMNS):
            tree.sums[node, column] += sign * view.sums[sibling, column]


@compiled_without_refcounts
def look(
    tree: Grafts,
    view: View,
    gene: int,
    pairs: FloatArray,
    lca: IntArray,
    species: IntArray,
    events: EventCosts,
) -> int:
    """Fill in the view of a pruned gene, and count the nodes that are in the tree."""
    order, sums, mapping, nearest = view
    order[0], count, done = tree.root[0], 1, 0
    while done < count:
        if order[done] >= len(species):
            order[count], order[count + 1] = tree.children[order[done], 0], tree.children[order[done], 1]
            count += 2
        done += 1
    for place in range(count - 1, -1, -1):
        node = order[place]
        a, b = tree.children[node, 0], tree.children[node, 1]
        mapping[node] = species[node] if a < 0 else events.lca[mapping[a], mapping[b]]
        nearest[node] = lca[gene, node] if a < 0 else min(nearest[a], nearest[b])
        for column in range(COLUMNS):
            sums[node, column] = pairs[gene, node, column] if a < 0 else sums[a, column] + sums[b, column]
    return count


@compiled_without_refcounts
def cost_of_node(events: EventCosts, a: int, b: int) -> float:
    at = events.lca[a, b]
    return event_cost(events, a, b, at, (at == a) | (at == b))


@compiled
def best_branch(tree: Grafts, view: View, count: int, species: int, events: EventCosts) -> int:
    """Find the node above which the pruned gene adds most to the tree's worth."""
    order, sums, mapping, nearest = view
    gain, is_on_the_way = np.zeros(len(order)), np.ones(len(order), np.bool_)  # to where the gene was
    best, highest, after = order[0], -np.inf, np.empty(COLUMNS)
    for node in order[:count]:
        above = tree.parent[node]
        if above >= 0:
            sibling = sibling_of(tree.parent, tree.children, node)
            is_on_the_way[node] = is_on_the_way[above] and nearest[node] < nearest[sibling]
            cost = cost_of_node(events, events.lca[mapping[node], species], mapping[sibling])
            cost += (-1 if is_on_the_way[node] else 1) - cost_of_node(events, mapping[node], mapping[sibling])
            for column in range(COLUMNS):
                after[column] = tree.sums[above, column] + sums[sibling, column]
            gain[node] = gain[above] + worth_of(after) - worth_of(tree.sums[above]) - TIE_BREAK * cost
        total = gain[node] + worth_of(sums[node]) - TIE_BREAK * cost_of_node(events, mapping[node], species)
        if total > highest + 1e-9:
            best, highest = node, total
    return int(best)
