"""How well a tree explains a family's distances.

The genes are taken for points that drifted apart along the tree by Brownian motion, and their distances
for the squared distances of those points. Felsenstein's pruning then gives the likelihood. It sums up each
part of the tree in a *profile*: a weighted mean of its genes, in which long branches count for little.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthodb_ufp.common.compiled import (
    FloatArray,
    IntArray,
    compiled,
    compiled_reduction,
    compiled_without_refcounts,
)
from orthodb_ufp.matches.phylogeny import Phylogeny, children_of, sibling_of

BLUR = 4.0
"""The bits by which any score may be off. It keeps one substitution from deciding between near copies."""

SHORTEST = 1e-6
LANES = 8
"""Rows are padded to a multiple of this, so that the processor can take them in whole vectors."""


class Profiles(NamedTuple):
    """Row v sums up the genes below node v, and row -1 - v all the others."""

    points: NDArray[np.float32]  # [row, 0]: the genes' weights; [row, 1]: those times the Gram matrix
    variance: FloatArray  # of each point, as an estimate of the node where its part of the tree ends


@compiled
def leaf_profiles(distance: FloatArray, own_score: float) -> Profiles:
    size = len(distance)
    profiles = Profiles(
        np.zeros((4 * size, 2, size + -size % LANES), np.float32), np.full(4 * size, BLUR / own_score)
    )
    for leaf in range(size):
        for other in range(size):
            profiles.points[leaf, 1, other] = -distance[leaf, other] / 2
        profiles.points[leaf, 0, leaf], profiles.points[leaf, 1, leaf] = 1, profiles.variance[leaf]
    return profiles


@compiled_reduction
def dot_of_differences(points: NDArray[np.float32], a: int, b: int) -> float:
    total = 0.0
    for k in range(points.shape[2]):
        total += np.float64(points[a, 0, k] - points[b, 0, k]) * (points[a, 1, k] - points[b, 1, k])
    return total


@compiled_without_refcounts
def gap(profiles: Profiles, a: int, b: int) -> float:
    """The distance between two profiles, rounded so that it is the same in whatever order it was summed."""
    return max(float(np.float32(dot_of_differences(profiles.points, a, b))), SHORTEST)


@compiled_without_refcounts
def merge(profiles: Profiles, row: int, a: int, length_a: float, b: int, length_b: float) -> None:
    """Make `row` the profile of the node where branches of these lengths from `a` and `b` meet."""
    points, variance = profiles
    share = (variance[b] + length_b) / (variance[a] + length_a + variance[b] + length_b)
    variance[row] = share * (variance[a] + length_a)
    for part in range(2):
        for k in range(points.shape[2]):
            points[row, part, k] = points[b, part, k] + np.float32(share) * (
                points[a, part, k] - points[b, part, k]
            )


@compiled_without_refcounts
def look_outward(profiles: Profiles, tree: Phylogeny, node: int, sibling: int) -> None:
    """Sum up the genes that are not below `node`. The root's two branches count as one."""
    above = tree.parent[node]
    if tree.parent[above] < 0:
        merge(profiles, -1 - node, sibling, profiles.variance[sibling], sibling, profiles.variance[sibling])
    else:
        merge(profiles, -1 - node, -1 - above, tree.length[above], sibling, tree.length[sibling])


@compiled_without_refcounts
def surprise(profiles: Profiles, tree: Phylogeny, children: IntArray) -> float:
    """Sum up each clade, and return the tree's negative log-likelihood for one dimension of the points."""
    total = 0.0
    for node in range(len(children) // 2 + 1, len(children)):
        a, b = children[node, 0], children[node, 1]
        merge(profiles, node, a, tree.length[a], b, tree.length[b])
        expected = profiles.variance[a] + tree.length[a] + profiles.variance[b] + tree.length[b]
        total += (np.log(expected) + gap(profiles, a, b) / expected) / 2
    return total


class Placement(NamedTuple):
    """Of a clade on a branch: what it adds to `surprise`, and the lengths of the three branches that meet."""

    surprise: float
    below: float
    above: float
    stem: float


@compiled_without_refcounts
def placement(profiles: Profiles, clade: int, node: int) -> Placement:
    """The likeliest point at which `clade` joins the branch above `node`."""
    inner, outer, across = (
        profiles.variance[node],
        profiles.variance[-1 - node],
        gap(profiles, node, -1 - node),
    )
    length = max(across - inner - outer, SHORTEST)
    to_inner, to_outer, span = (
        gap(profiles, clade, node),
        gap(profiles, clade, -1 - node),
        inner + length + outer,
    )
    below = min(max(span * (to_inner - to_outer + across) / (2 * across) - inner, 0.0), length)
    share = (inner + below) / span
    away = max((1 - share) * to_inner + share * to_outer - share * (1 - share) * across, 0.0)
    least = profiles.variance[clade] + share * (1 - share) * span
    expected = max(away, least)
    return Placement((np.log(expected) + away / expected) / 2, below, length - below, expected - least)


@compiled
def misfit(profiles: Profiles, tree: Phylogeny) -> float:
    """How far the distances are from fitting the tree, summed over its inner branches.

    The contrasts at the two ends of a branch are uncorrelated in the model. So their squared correlation
    is, on average, one over the number of dimensions that the distances are worth.
    """
    children, total = children_of(tree.parent), 0.0
    surprise(profiles, tree, children)
    for node in range(len(children) - 2, len(children) // 2, -1):
        a, b, c = children[node, 0], children[node, 1], sibling_of(tree.parent, children, node)
        look_outward(profiles, tree, node, c)
        if tree.parent[node] < len(children) - 1:
            d = -1 - tree.parent[node]
            skew = gap(profiles, a, c) + gap(profiles, b, d) - gap(profiles, a, d) - gap(profiles, b, c)
            total += skew**2 / (4 * gap(profiles, a, b) * gap(profiles, c, d))
    return total
