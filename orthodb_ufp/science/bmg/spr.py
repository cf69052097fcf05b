"""Bring a tree's best matches nearer to a graph, by subtree pruning and regrafting (SPR)."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.arrays import indices
from orthodb_ufp.common.compiled import BoolArray, IntArray, WideArray, compiled, inlined
from orthodb_ufp.science.bmg.graph import Graph
from orthodb_ufp.science.bmg.tree import GeneTree, Matches, best_matches, gene_tree, is_below

MOST_ROUNDS = 8
CHILD, SISTER = 0, 1


class Scoring(NamedTuple):
    """A scoring gives a tree its *gain*, in whole numbers, so that ties are exact.

    Each best match costs `match_cost`, and earns `arc_reward` if it is an arc of the graph. Each inner node
    earns `node_reward`, as most real trees are binary.
    """

    arc_reward: int
    match_cost: int
    node_reward: int

    @staticmethod
    def of(kept: float, lacking: float, node_reward: float) -> "Scoring":
        """Make the scoring from the log odds for a best match that is an arc, and against one that is not."""
        return Scoring(round(100 * (kept + lacking)), round(100 * lacking), round(100 * node_reward))


@compiled
def spr_search(graph: Graph, tree: GeneTree, scoring: Scoring) -> GeneTree:
    """Move each clade in turn to where the gain is highest, until none moves."""
    matches = best_matches(tree)
    for _ in range(MOST_ROUNDS):
        clade, moved = 0, False
        while clade < len(tree.parent) - 1:
            gain = grafting_gains(graph, matches, clade, scoring)
            target, role = tree.parent[clade], CHILD
            for node in range(len(gain)):
                for option in range(2):
                    if gain[node, option] > gain[target, role]:
                        target, role = node, option
            if target != tree.parent[clade] or role != CHILD:
                tree, moved = regrafted(tree, clade, target, role), True
                matches = best_matches(tree)
            clade += 1
        if not moved:
            break
    return tree


@compiled
def grafting_gains(graph: Graph, matches: Matches, clade: int, scoring: Scoring) -> WideArray:
    """Compute the gain, up to a constant, if `clade` moves to be a `CHILD` or the `SISTER` of each node."""
    parent, held = matches.tree.parent, matches.tree.below[clade]
    root, genes = len(parent) - 1, len(graph.species)
    moving = np.zeros(root + 1, np.bool_)
    for node in range(clade, -1, -1):
        moving[node] = node == clade or moving[parent[node]]
    rest, node = matches.tree.below.copy(), clade
    while node != root:
        node = parent[node]
        for s in range(len(held)):
            rest[node, s] -= held[s]
    new, old = gains_below(graph, matches, moving, rest, held, scoring)

    # What the genes below each node gain if the clade joins as their sister, or as their parent's child
    gain, beside = np.full((root + 1, 2), -(2**62)), np.zeros(root + 1, np.int64)
    children, own = np.zeros(root + 1, np.int64), np.zeros(root + 1, np.int64)
    for node in range(root + 1):
        if not moving[node]:
            for s in range(len(held)):
                if held[s] and not rest[node, s]:
                    own[node] += new[node, s] - old[node, s]
                    beside[node] += new[node, s] - (0 if rest[parent[node], s] else old[node, s])
            if node != root:
                children[parent[node]] += beside[node]
    outside = np.zeros(root + 1, np.int64)
    for node in range(root, -1, -1):
        if not moving[node]:
            if node != root:
                outside[node] = outside[parent[node]] + children[parent[node]] - beside[node]
            total = outside[node]
            for s in range(len(held)):
                total += 0 if held[s] else new[matches.lca[node, s], s]
            gain[node, SISTER] = total + own[node] + scoring.node_reward
            if node >= genes:
                gain[node, CHILD] = total + children[node]
    sisters = -1
    for above in parent:
        sisters += above == parent[clade]
    if sisters == 1:  # the parent goes, unless the clade stays
        gain[parent[clade], CHILD] += scoring.node_reward
    return gain


@inlined
def gains_below(
    graph: Graph, matches: Matches, moving: BoolArray, rest: IntArray, held: IntArray, scoring: Scoring
) -> tuple[WideArray, WideArray]:
    """Sum gains over the genes that stay below each node, in two tables by node and species.

    For a species that the moving clade holds, `new` is the gain of their best matches if those are the
    clade's genes, and `old` the gain without the clade. For another, `new` is the gain of the clade's best
    matches if they are those genes.
    """
    parent, species = matches.tree.parent, graph.species
    new, old, meeting = (
        np.zeros((len(rest), len(held)), np.int64),
        np.zeros((len(rest), len(held)), np.int64),
        held.copy(),
    )
    size, arc_reward, match_cost = held.sum(), scoring.arc_reward, scoring.match_cost
    for a in range(len(species)):
        if not moving[a]:
            new[a, species[a]] -= match_cost * size
            for s in range(len(held)):
                if held[s] and s != species[a]:
                    meeting[s] = matches.lca[a, s]
                    while not rest[meeting[s], s] and parent[meeting[s]] >= 0:
                        meeting[s] = parent[meeting[s]]
                    new[a, s], old[a, s] = -match_cost * held[s], -match_cost * rest[meeting[s], s]
        for arc in range(graph.offsets[a], graph.offsets[a + 1]):
            b = graph.targets[arc]
            s = species[b]
            if moving[a]:
                new[b, s] += 0 if held[s] else arc_reward
            elif held[s] and s != species[a]:
                if moving[b]:
                    new[a, s] += arc_reward
                elif is_below(matches, b, meeting[s]):
                    old[a, s] += arc_reward
    for node in range(len(parent) - 1):
        if not moving[node]:
            for s in range(len(held)):
                new[parent[node], s] += new[node, s]
                old[parent[node], s] += old[node, s]
    return new, old


@compiled
def regrafted(tree: GeneTree, clade: int, target: int, role: int) -> GeneTree:
    """Make the move, and return a tree without nodes of one child, with children before their parents."""
    genes, joint = len(tree.species), len(tree.parent)
    parent = np.empty(joint + 1, np.int32)
    for node in range(joint):
        parent[node] = tree.parent[node]
    parent[joint], parent[clade] = parent[target], target
    if role == SISTER:
        parent[target] = parent[clade] = joint
    waiting = np.zeros(joint + 2, np.int32)  # the last entry counts the children of -1
    for node in range(joint + (role == SISTER)):
        waiting[parent[node]] += 1
    branching, number, count = waiting.copy(), indices(joint + 1), genes
    for gene in range(genes):
        node = parent[gene]
        while node >= 0:
            waiting[node] -= 1
            if waiting[node]:
                break
            if branching[node] > 1:
                number[node] = count
                count += 1
            node = parent[node]
    new_parent = np.full(count, -1, np.int32)
    for node in range(joint + 1):
        if node < genes or branching[node] > 1:
            above = parent[node]
            while above >= 0 and branching[above] < 2:
                above = parent[above]
            new_parent[number[node]] = number[above] if above >= 0 else -1
    return gene_tree(tree.species, new_parent)
