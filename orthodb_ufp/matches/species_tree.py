"""The species tree, from the sketches of all gene trees."""

import numpy as np

from orthodb_ufp.compiled import FloatArray, IntArray, WideArray, compiled
from orthodb_ufp.matches.phylogeny import (
    Phylogeny,
    children_of,
    neighbour_joining,
    path_lengths,
    reroot,
    sibling_of,
)
from orthodb_ufp.matches.reconcile import Prices, has_copies, prices, rooting_costs
from orthodb_ufp.matches.sketches import Sketches, sketch_of

FULL_STEP = 10.0
"""In bits. A shorter branch counts as part of a step, as it may well be chance."""

PARTS = 1024
"""Steps are summed in whole parts, so that the order of the families cannot change the sum."""

OVERRIDING = 1e4


def infer(sketches: Sketches, species: IntArray, bounds: IntArray, count: int, known: IntArray) -> Phylogeny:
    """A binary tree of `count` species, rooted where the gene trees need the fewest duplications.

    `known[r, s]` is the depth at which two species part in a given tree, if there is one. That tree stands,
    and the gene trees only resolve its polytomies.
    """
    steps = mean_steps(sketches, species, bounds, count)
    if len(known):
        steps += OVERRIDING * (known.max() - known)
    np.fill_diagonal(steps, 0)
    tree = neighbour_joining(steps)
    branches = np.arange(len(tree.parent) - 1)
    if len(known):
        return reroot(tree, np.zeros(len(branches)))
    rootings = (reroot(tree, (branches != branch).astype(np.float64)) for branch in branches)
    needed = [least_cost(sketches, species, bounds, prices(each, duplication=1, loss=0)) for each in rootings]
    return reroot(tree, np.array(needed))


def mean_steps(sketches: Sketches, species: IntArray, bounds: IntArray, count: int) -> FloatArray:
    """The number of branches between the nearest genes of two species, as a mean over the families.

    Unlike a distance, it does not depend on how fast a species evolves.
    """
    total, families = np.zeros((2, count, count), np.int64)
    add_steps(sketches, species, bounds, total, families)
    mean: FloatArray = total / np.maximum(families, 1) / PARTS
    mean[families == 0] = mean.max() + 1
    return mean


@compiled
def add_steps(
    sketches: Sketches, species: IntArray, bounds: IntArray, total: WideArray, families: WideArray
) -> None:
    nearest = np.full(total.shape, np.inf)
    for i in range(len(bounds) - 1):
        first, end = bounds[i], bounds[i + 1]
        path = path_lengths(in_steps(sketch_of(sketches, first, end), sketches.own_score[first]))
        for a in range(first, end):
            for b in range(first, end):
                nearest[species[a], species[b]] = min(
                    nearest[species[a], species[b]], path[a - first, b - first]
                )
        for r in species[first:end]:
            for s in species[first:end]:
                if nearest[r, s] < np.inf:
                    total[r, s] += int(PARTS * nearest[r, s])
                    families[r, s] += 1
                    nearest[r, s] = np.inf


@compiled
def in_steps(tree: Phylogeny, own_score: float) -> Phylogeny:
    """The root's two branches are one step: that of the node before the root."""
    length, root = tree.length.copy(), len(tree.parent) - 1
    other = sibling_of(tree.parent, children_of(tree.parent), root - 1)
    length[root - 1], length[other] = length[root - 1] + length[other], 0.0
    for node in range(root):
        length[node] = -np.expm1(-length[node] * own_score / FULL_STEP)
    return Phylogeny(tree.parent, length)


@compiled
def least_cost(sketches: Sketches, species: IntArray, bounds: IntArray, prices: Prices) -> float:
    """The cost of the families that have several copies in a species, each under its best root."""
    total = 0.0
    for i in range(len(bounds) - 1):
        first, end = bounds[i], bounds[i + 1]
        if has_copies(species[first:end]):
            total += rooting_costs(sketch_of(sketches, first, end), species[first:end], prices).min()
    return total
