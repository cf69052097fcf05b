"""Compute how well a tree explains a family's distances, by Felsenstein's pruning under Brownian motion.

The genes are taken for points that drifted apart along the tree, and their distances for the squared
distances of those points. The likelihood is then a product over independent contrasts, one at each inner
node (Felsenstein 1973). Pruning sums up each part of the tree in a *profile*: a weighted mean of its genes,
in which long branches count for little.

At a node with the children a and b, on branches of the lengths t(a) and t(b):

    NLL = ½ Σ [ln V + D(a, b) / V]        V = v(a) + t(a) + v(b) + t(b)

D is the squared distance between the children's points, and V is what the tree expects it to be. The node's
own point is the mean of its children's, each weighted by 1 / (v + t), and has the variance v = (v(a) + t(a))
(v(b) + t(b)) / V. A gene's point has the variance `score_error` / s, where s is the median self-score of its
family.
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
from orthodb_ufp.science.phylogeny.tree import Phylogeny, sibling_of

SHORTEST = 1e-6
"""No distance is taken to be shorter, so that nothing is divided by zero."""

SIMD_LANES = 8
"""Rows are padded to a multiple of this, so that the processor can take them in whole vectors."""

FITTING_ROUNDS = 4
"""Branch lengths weigh the profiles that they are fitted to, so the fit is repeated."""

HEIGHT, DEPTH, RATE = range(3)
"""These columns of a profile's `ages` are means over its genes, for the clock: the path up to the profile's
node, the depth of their species in the species tree, and their rate."""


class Profiles(NamedTuple):
    """Row v sums up the genes below node v, and row -1 - v all the others.

    The rows of the leaves are fixed. The others are working space, which the functions here overwrite.
    """

    points: NDArray[np.float32]  # [row, 0]: the genes' weights; [row, 1]: those times the Gram matrix
    variance: FloatArray  # of each point, as an estimate of the node where its part of the tree ends
    ages: FloatArray


@compiled
def leaf_profiles(distances: FloatArray, leaf_variance: float, ages: FloatArray) -> Profiles:
    """Make the profiles of single genes from a complete distance matrix, with room for all the others.

    `leaf_variance` is the error with which each gene's own point is known. The clock needs only the genes'
    `ages`, so for it the matrix may be empty.
    """
    size, rows = len(distances), 4 * len(ages)
    points = np.zeros((rows, 2, size + -size % SIMD_LANES), np.float32)
    profiles = Profiles(points, np.full(rows, leaf_variance), np.zeros((rows, 3)))
    for leaf in range(len(ages)):
        for column in range(3):
            profiles.ages[leaf, column] = ages[leaf, column]
    for leaf in range(size):
        for other in range(size):
            profiles.points[leaf, 1, other] = -distances[leaf, other] / 2
        profiles.points[leaf, 0, leaf], profiles.points[leaf, 1, leaf] = 1, profiles.variance[leaf]
    return profiles


@compiled_without_refcounts
def contrast_term(points: NDArray[np.float32], a: int, b: int, k: int) -> float:
    return float((points[a, 0, k] - points[b, 0, k]) * (points[a, 1, k] - points[b, 1, k]))


@compiled_without_refcounts
def as_distance(total: float) -> float:
    """Round a sum, so that the order of its terms does not matter."""
    return max(float(np.float32(total)), SHORTEST)


@compiled_reduction
def profile_distance(profiles: Profiles, a: int, b: int) -> float:
    """Return the squared contrast of two profiles."""
    total = 0.0
    for k in range(profiles.points.shape[2]):
        total += contrast_term(profiles.points, a, b, k)
    return as_distance(total)


@compiled_reduction
def three_distances(profiles: Profiles, a: int, b: int, c: int) -> tuple[float, float, float]:
    """Return the `profile_distance` of a and b, of a and c, and of b and c, in one pass."""
    ab, ac, bc = 0.0, 0.0, 0.0
    for k in range(profiles.points.shape[2]):
        ab += contrast_term(profiles.points, a, b, k)
        ac += contrast_term(profiles.points, a, c, k)
        bc += contrast_term(profiles.points, b, c, k)
    return as_distance(ab), as_distance(ac), as_distance(bc)


@compiled_without_refcounts
def merge_ages(profiles: Profiles, row: int, a: int, length_a: float, b: int, length_b: float) -> float:
    """Do all of `merge_profiles` but the points, and return the share that `a` has in the result."""
    _, variance, ages = profiles
    share: float = (variance[b] + length_b) / (variance[a] + length_a + variance[b] + length_b)
    variance[row] = share * (variance[a] + length_a)
    for column in range(3):
        ages[row, column] = ages[b, column] + share * (ages[a, column] - ages[b, column])
    ages[row, HEIGHT] += length_b + share * (length_a - length_b)
    return share


@compiled_without_refcounts
def merge_profiles(profiles: Profiles, row: int, a: int, length_a: float, b: int, length_b: float) -> None:
    """Make `row` the profile of the node where branches of these lengths from `a` and `b` meet."""
    points, share = profiles.points, np.float32(merge_ages(profiles, row, a, length_a, b, length_b))
    for half in range(2):
        for k in range(points.shape[2]):
            points[row, half, k] = points[b, half, k] + share * (points[a, half, k] - points[b, half, k])


@compiled_without_refcounts
def update_outside_profile(profiles: Profiles, tree: Phylogeny, node: int, sibling: int) -> None:
    """Sum up the genes that are not below `node`. The root's two branches count as one."""
    above = tree.parent[node]
    if tree.parent[above] < 0:
        merge_profiles(profiles, -1 - node, sibling, 0.0, sibling, 0.0)
        profiles.variance[-1 - node] = profiles.variance[sibling]
    else:
        merge_profiles(profiles, -1 - node, -1 - above, tree.length[above], sibling, tree.length[sibling])


@compiled_without_refcounts
def negative_log_likelihood(profiles: Profiles, tree: Phylogeny, children: IntArray) -> float:
    """Return the tree's negative log-likelihood for one dimension of the points, up to a constant.

    It does not depend on the root. On the way, each clade's profile is brought up to date.
    """
    total = 0.0
    for node in range(len(children) // 2 + 1, len(children)):
        a, b = children[node, 0], children[node, 1]
        merge_profiles(profiles, node, a, tree.length[a], b, tree.length[b])
        expected = profiles.variance[a] + tree.length[a] + profiles.variance[b] + tree.length[b]
        total += (np.log(expected) + profile_distance(profiles, a, b) / expected) / 2
    return total


@compiled_without_refcounts
def path_between(profiles: Profiles, a: int, b: int) -> float:
    """Estimate the length of the path that joins the nodes of two profiles."""
    return float(max(profile_distance(profiles, a, b) - profiles.variance[a] - profiles.variance[b], 0.0))


@compiled
def fit_branch_lengths(profiles: Profiles, tree: Phylogeny, children: IntArray) -> None:
    """Fit each branch's length to the distances, in place. The root stands in the middle of its branch."""
    root = len(children) - 1
    for _ in range(FITTING_ROUNDS):
        negative_log_likelihood(profiles, tree, children)
        for node in range(root - 1, -1, -1):
            update_outside_profile(profiles, tree, node, sibling_of(tree.parent, children, node))
            tree.length[node] = path_between(profiles, node, -1 - node)
        for side in range(2):
            tree.length[children[root, side]] /= 2


class Placement(NamedTuple):
    """A placement joins a clade to a point on a branch, where three new branches meet."""

    negative_log_likelihood: float  # what the clade adds to that of the tree
    below: float  # the length from the point down to the branch's node
    above: float  # the length from the point up to that node's parent
    stem: float  # the length from the point to the clade


@compiled_without_refcounts
def likeliest_placement(profiles: Profiles, clade: int, node: int) -> Placement:
    """Find the likeliest point at which `clade` joins the branch above `node`."""
    inner, outer = profiles.variance[node], profiles.variance[-1 - node]
    to_inner, to_outer, across = three_distances(profiles, clade, node, -1 - node)
    length = max(across - inner - outer, SHORTEST)
    span = inner + length + outer
    below = min(max(span * (to_inner - to_outer + across) / (2 * across) - inner, 0.0), length)
    share = (inner + below) / span
    away = max((1 - share) * to_inner + share * to_outer - share * (1 - share) * across, 0.0)
    least = profiles.variance[clade] + share * (1 - share) * span
    expected = max(away, least)
    return Placement((np.log(expected) + away / expected) / 2, below, length - below, expected - least)
