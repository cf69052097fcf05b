"""A first, unrooted tree for each family, from its distances alone."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled
from orthodb_ufp.matches.distances import Measurements, by_detours, by_tree, has_gaps, measured
from orthodb_ufp.matches.likelihood import leaf_profiles, misfit
from orthodb_ufp.matches.phylogeny import Phylogeny, neighbour_joining

REFILLS = 2

TRUST = 0.9
STERNNESS = 1.5
POOLED_BRANCHES = 20
LEAST_MISFIT = 0.3
"""See `weights`."""


class Sketches(NamedTuple):
    """The family of the leaves `first:end` has its tree at `2 * first`, and its other values at `first`."""

    parent: IntArray
    length: FloatArray
    misfit: FloatArray
    own_score: FloatArray


def sketch(data: Measurements, bounds: IntArray) -> Sketches:
    leaves, family = len(data.own), np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
    own_score = np.zeros(leaves)
    own_score[bounds[:-1]] = data.own[np.lexsort((data.own, family))][(bounds[:-1] + bounds[1:]) // 2]
    sketches = Sketches(np.zeros(2 * leaves, np.int32), np.zeros(2 * leaves), np.zeros(leaves), own_score)
    draw(data, sketches, bounds)
    return sketches


@compiled
def sketch_of(sketches: Sketches, first: int, end: int) -> Phylogeny:
    return Phylogeny(sketches.parent[2 * first : 2 * end - 1], sketches.length[2 * first : 2 * end - 1])


@compiled
def draw(data: Measurements, sketches: Sketches, bounds: IntArray) -> None:
    """Neighbour joining, and where hits are missing, again with the last tree's distances in their place."""
    for i in range(len(bounds) - 1):
        first, end = bounds[i], bounds[i + 1]
        matrix = measured(data, first, end)
        gaps = has_gaps(matrix)
        tree = neighbour_joining(by_detours(matrix, data.own[first:end]) if gaps else matrix.copy())
        for _ in range(REFILLS if gaps else 0):
            tree = neighbour_joining(by_tree(matrix, tree))
        for node in range(len(tree.parent)):
            sketches.parent[2 * first + node] = tree.parent[node]
            sketches.length[2 * first + node] = tree.length[node]
        sketches.misfit[first] = misfit(leaf_profiles(by_tree(matrix, tree), sketches.own_score[first]), tree)


def usual_misfit(every: Iterable[tuple[Sketches, IntArray]]) -> float:
    """That of a branch in the median family. Each of the sketches comes with its bounds."""
    excess, branches = np.concatenate([np.empty((2, 0)), *(misfits(*it) for it in every)], axis=1)
    telling = branches > 0
    return max(float(np.median(excess[telling] / branches[telling])), LEAST_MISFIT) if telling.any() else 1.0


def misfits(sketches: Sketches, bounds: IntArray) -> FloatArray:
    """Two rows: the misfit of each family, in bits, and the number of its inner branches."""
    firsts = bounds[:-1]
    return np.array(
        [sketches.misfit[firsts] * sketches.own_score[firsts], np.maximum(np.diff(bounds) - 3, 0)]
    )


def weights(sketches: Sketches, bounds: IntArray, usual: float) -> FloatArray:
    """What each family's distances are worth against duplications and losses, at its first leaf.

    Long proteins count for more, and distances that fit no tree for much less. A family's own misfit is
    pooled with that of the median family, as a small one has too few branches to show it.
    """
    firsts, (excess, branches) = bounds[:-1], misfits(sketches, bounds)
    pooled = (excess + POOLED_BRANCHES * usual) / (branches + POOLED_BRANCHES)
    weight = np.zeros(len(sketches.misfit))
    weight[firsts] = TRUST * sketches.own_score[firsts] / pooled**STERNNESS
    return weight
