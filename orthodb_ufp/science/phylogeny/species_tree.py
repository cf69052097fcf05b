"""Infer the species tree from the families' starting trees, and date it.

Its topology is that of neighbour joining on mean internode distances, after NJst (Liu and Yu 2011). An
internode distance counts the branches between two species' nearest genes, so unlike a sum of branch lengths,
it does not depend on how fast a species evolves. The branch lengths are fitted to the distances of typical
orthologs. `species_root.py` chooses the root, and `concordance.py` rates the branches.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, WideArray, compiled, inlined
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.clock import Clock, Genes, leaf_ages
from orthodb_ufp.science.phylogeny.likelihood import leaf_profiles
from orthodb_ufp.science.phylogeny.neighbour_joining import neighbour_joining
from orthodb_ufp.science.phylogeny.objective import Objective
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts
from orthodb_ufp.science.phylogeny.rooting import root_at_midpoint, root_on_branch, rooting_costs
from orthodb_ufp.science.phylogeny.species_root import (
    FIXED_POINT,
    FamilyCosts,
    leads,
    likeliest_root,
    members,
)
from orthodb_ufp.science.phylogeny.transfer import events_of_family
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of, path_lengths, sibling_of

CONSTRAINT_WEIGHT = 1e4
"""A branch of a given tree counts as this many, so that no gene trees can outweigh it."""


class Constraint(NamedTuple):
    """A constraint is a tree that the user gave."""

    depths: IntArray  # `[r, s]` is the depth at which two species part in it
    is_rooted: bool = True


class SpeciesTree(NamedTuple):
    tree: Phylogeny
    support: FloatArray  # of each node's clade; at the root, of the root's place
    likelier: Phylogeny | None  # with another root, if the gene trees clearly contradict a given one


def infer_species_tree(
    sums: WideArray, typical: FloatArray, given: Constraint | None, family_costs: FamilyCosts, model: Model
) -> SpeciesTree:
    """Build, root and date a binary tree of the species, from the `sums` of `add_internode_distances`.

    `typical[r, s]` is the distance of typical orthologs in two species. A `given` tree stands, with any root
    that it has, and the gene trees only resolve its polytomies. The `support` allows only for other roots.
    """
    total, families = sums
    distances: FloatArray = total / np.maximum(families, 1) / FIXED_POINT
    distances[families == 0] = distances.max() + 1
    if given:
        distances += CONSTRAINT_WEIGHT * (given.depths.max() - given.depths)
    np.fill_diagonal(distances, 0)
    joined = neighbour_joining(distances)
    tree, branches = with_lengths(joined, typical), len(joined.parent) - 1
    rooted = [
        with_level_root(root_on_branch(tree, branch)) for branch in range(branches - 1)
    ]  # the last is twice
    if not (given and given.is_rooted):
        return SpeciesTree(*likeliest_root(rooted, family_costs, model), None)
    midpoint = root_at_midpoint(joined)  # where these distances put the root
    own = with_level_root(with_lengths(midpoint, typical))
    likelier = likeliest_root(rooted, family_costs, model)[0]
    is_wrong = leads([likelier, own], family_costs, model)[0, 1] >= model.sure_support
    return SpeciesTree(own, np.ones(branches + 1), likelier if is_wrong else None)


def with_free_leaves(given: Constraint, is_free: BoolArray, inferred: Phylogeny) -> Constraint:
    """Move the free leaves of a given tree beside the clades that are their sisters in the `inferred` one."""
    is_bound, depths = members(inferred) & ~is_free, given.depths.astype(np.int32)
    if not is_bound.any():
        return given
    relative, limit = np.arange(len(depths)), np.full(len(depths), depths.max())
    for leaf in np.flatnonzero(is_free):
        node = leaf
        while not is_bound[node].any():
            node = inferred.parent[node]
        relative[leaf], limit[leaf] = (
            is_bound[node].argmax(),
            depths[np.ix_(is_bound[node], is_bound[node])].min(),
        )
    return given._replace(
        depths=np.minimum(depths[np.ix_(relative, relative)], np.minimum.outer(limit, limit))
    )


def with_lengths(tree: Phylogeny, distances: FloatArray) -> Phylogeny:
    """Fit a tree's branch lengths to the distances of its leaves, by balanced averages (Pauplin 2000)."""
    children, nodes, leaves = children_of(tree.parent), len(tree.parent), len(distances)
    inside, outside = np.eye(nodes, leaves), np.zeros((nodes, leaves))  # as weights of the leaves
    inner, outer = np.zeros(nodes), np.zeros(nodes)  # their mean distances from the branch's two ends
    for node in range(leaves, nodes):
        a, b = inside[children[node]]
        inside[node], inner[node] = (a + b) / 2, a @ distances @ b / 2
    length = np.zeros(nodes)
    for node in reversed(range(nodes - 1)):
        parent, sibling = tree.parent[node], sibling_of(tree.parent, children, node)
        outside[node], outer[node], share = inside[sibling], inner[sibling], 0.5
        if parent < nodes - 1:
            outside[node] = (outside[parent] + inside[sibling]) / 2
            outer[node], share = outside[parent] @ distances @ inside[sibling] / 2, 1
        length[node] = share * max(inside[node] @ distances @ outside[node] - inner[node] - outer[node], 0)
    return Phylogeny(tree.parent, length)


def with_level_root(tree: Phylogeny) -> Phylogeny:
    """Move the root along its branch, until the leaves on both sides are equally deep or the branch ends."""
    children, height, length = children_of(tree.parent), np.zeros(len(tree.parent)), tree.length.copy()
    for node in range(len(height) // 2 + 1, len(height)):
        height[node] = (height + length)[children[node]].mean()
    (a, b), both = children[-1], length[children[-1]].sum()
    length[a] = np.clip((both + height[b] - height[a]) / 2, 0, both)
    length[b] = both - length[a]
    return Phylogeny(tree.parent, length)


@inlined
def least_cost(tree: Phylogeny, genes: Genes, variance: float, events: EventCosts, clock: Clock) -> int:
    """Return the cost of a gene tree's nodes under its best root. `variance` is that of its leaves."""
    profiles = leaf_profiles(np.zeros((0, 0)), variance, leaf_ages(genes, clock))
    own_events = events_of_family(tree, genes.species, profiles, events, clock)
    costs = rooting_costs(tree, Objective(genes.species, profiles, 0.0, own_events, clock))
    return int(FIXED_POINT * costs.min())


@inlined
def add_internode_distances(
    tree: Phylogeny, species: IntArray, self_score: float, model: Model, sums: WideArray, nearest: FloatArray
) -> None:
    """Add one family's internode distances to `sums[0]`, and count it in `sums[1]`, for each two species.

    `nearest` is working space for each two species, which is infinite before and after.
    """
    note_nearest(path_lengths(with_unit_branches(tree, self_score, model.full_branch_bits)), species, nearest)
    for r in species:
        for s in species:
            if nearest[r, s] < np.inf:
                sums[0, r, s] += int(FIXED_POINT * nearest[r, s])
                sums[1, r, s] += 1
                nearest[r, s] = np.inf


@compiled
def note_nearest(path: FloatArray, species: IntArray, nearest: FloatArray) -> None:
    """Lower `nearest[r, s]` to the shortest `path` between two genes of those species."""
    for a in range(len(species)):
        for b in range(len(species)):
            nearest[species[a], species[b]] = min(nearest[species[a], species[b]], path[a, b])


@compiled
def with_unit_branches(tree: Phylogeny, self_score: float, full_branch_bits: float) -> Phylogeny:
    """Give each branch a length of 1, or less if it is short enough to be chance.

    The root's two branches count as one: that of the node before the root.
    """
    length, root = tree.length.copy(), len(tree.parent) - 1
    other = sibling_of(tree.parent, children_of(tree.parent), root - 1)
    length[root - 1], length[other] = length[root - 1] + length[other], 0.0
    for node in range(root):
        length[node] = -np.expm1(-length[node] * self_score / full_branch_bits)
    return Phylogeny(tree.parent, length)
