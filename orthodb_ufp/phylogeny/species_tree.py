"""Infer the species tree from the families' starting trees.

Its topology is that of neighbour joining on mean internode distances, after NJst (Liu and Yu 2011). An
internode distance counts the branches between two species' nearest genes, so unlike a sum of branch lengths,
it does not depend on how fast a species evolves. The root is where the gene trees need the fewest
duplications.
"""

from collections.abc import Callable, Iterable

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, WideArray, compiled, inlined
from orthodb_ufp.phylogeny.model import Model
from orthodb_ufp.phylogeny.neighbour_joining import neighbour_joining
from orthodb_ufp.phylogeny.reconciliation import event_costs
from orthodb_ufp.phylogeny.rooting import root_on_branch, root_on_cheapest_branch, rooting_costs
from orthodb_ufp.phylogeny.tree import Phylogeny, children_of, path_lengths, sibling_of

FIXED_POINT = 1024
"""Internode distances are summed as integers in this unit, so the order of the families does not matter."""

CONSTRAINT_WEIGHT = 1e4
"""A branch of a given tree counts as this many, so that no gene trees can outweigh it."""

CountDuplications = Callable[[list[Phylogeny]], Iterable[float]]
"""It counts, in each of some species trees, the duplications of all gene trees under their best roots."""


def infer_species_tree(sums: WideArray, given: IntArray, count_duplications: CountDuplications) -> Phylogeny:
    """Build and root a binary tree of the species, from the `sums` of `add_internode_distances`.

    `given[r, s]` is the depth at which two species part in a tree that the user gave, and `given` is empty if
    there is none. That tree stands, with its root, and the gene trees only resolve its polytomies.
    """
    total, families = sums
    distances: FloatArray = total / np.maximum(families, 1) / FIXED_POINT
    distances[families == 0] = distances.max() + 1
    if len(given):
        distances += CONSTRAINT_WEIGHT * (given.max() - given)
    np.fill_diagonal(distances, 0)
    tree = neighbour_joining(distances)
    branches = range(len(tree.parent) - 1)
    if len(given):  # these distances put its root at the midpoint
        return root_on_cheapest_branch(tree, np.zeros(len(branches)))
    duplications = count_duplications([root_on_branch(tree, branch) for branch in branches])
    return root_on_cheapest_branch(tree, np.array(list(duplications)))


def species_tree_of_one_family(
    tree: Phylogeny, species: IntArray, self_score: float, species_count: int, given: IntArray, model: Model
) -> Phylogeny:
    """Run `infer_species_tree` on the starting tree of a single family."""

    def duplications(species_tree: Phylogeny) -> float:
        return float(rooting_costs(tree, species, event_costs(species_tree, duplication=1, loss=0)).min())

    sums = np.zeros((2, species_count, species_count), np.int64)
    add_internode_distances(tree, species, self_score, model, sums, np.full(sums.shape[1:], np.inf))
    return infer_species_tree(sums, given, lambda trees: map(duplications, trees))


@inlined
def add_internode_distances(
    tree: Phylogeny, species: IntArray, self_score: float, model: Model, sums: WideArray, nearest: FloatArray
) -> None:
    """Add one family's internode distances to `sums[0]`, and count it in `sums[1]`, for each two species.

    `nearest` is working space for each two species, which is infinite before and after.
    """
    path = path_lengths(with_unit_branches(tree, self_score, model.full_branch_bits))
    for a in range(len(species)):
        for b in range(len(species)):
            nearest[species[a], species[b]] = min(nearest[species[a], species[b]], path[a, b])
    for r in species:
        for s in species:
            if nearest[r, s] < np.inf:
                sums[0, r, s] += int(FIXED_POINT * nearest[r, s])
                sums[1, r, s] += 1
                nearest[r, s] = np.inf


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
