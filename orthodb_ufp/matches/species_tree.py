"""The species tree, from the sketches of all gene trees."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, WideArray, compiled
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
from orthodb_ufp.work.workers import Workers

FULL_STEP = 10.0
"""In bits. A shorter branch counts as part of a step, as it may well be chance."""

PARTS = 1024
"""Steps are summed in whole parts, so that the order of the families cannot change the sum."""

OVERRIDING = 1e4


class Sketched(NamedTuple):
    """A batch of families."""

    sketches: Sketches
    species: IntArray
    bounds: IntArray


def infer(batches: Sequence[Sketched], count: int, known: IntArray, workers: Workers) -> Phylogeny:
    """A binary tree of `count` species, rooted where the gene trees need the fewest duplications.

    `known[r, s]` is the depth at which two species part in a given tree, if there is one. That tree stands,
    and the gene trees only resolve its polytomies.
    """
    steps = mean_steps(batches, count, workers)
    if len(known):
        steps += OVERRIDING * (known.max() - known)
    np.fill_diagonal(steps, 0)
    tree = neighbour_joining(steps)
    branches = range(len(tree.parent) - 1)
    if len(known):
        return reroot(tree, np.zeros(len(branches)))
    return reroot(tree, np.array(list(workers.map(partial(duplications_needed, batches, tree), branches))))


def duplications_needed(batches: Sequence[Sketched], tree: Phylogeny, branch: int) -> float:
    """If the species tree is rooted on this branch."""
    rooted = reroot(tree, (np.arange(len(tree.parent) - 1) != branch).astype(np.float64))
    only_duplications = prices(rooted, duplication=1, loss=0)
    return sum((least_cost(*batch, only_duplications) for batch in batches), 0.0)


def mean_steps(batches: Sequence[Sketched], count: int, workers: Workers) -> FloatArray:
    """The number of branches between the nearest genes of two species, as a mean over the families.

    Unlike a distance, it does not depend on how fast a species evolves.
    """
    total, families = sum(
        workers.map(partial(steps_in, count), batches), np.zeros((2, count, count), np.int64)
    )
    mean: FloatArray = total / np.maximum(families, 1) / PARTS
    mean[families == 0] = mean.max() + 1
    return mean


def steps_in(count: int, batch: Sketched) -> WideArray:
    sums = np.zeros((2, count, count), np.int64)
    add_steps(*batch, sums[0], sums[1])
    return sums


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
