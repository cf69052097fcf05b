"""Measure how far a family's distances are from fitting a tree.

The misfit m sets the weight w of the likelihood in a tree's cost. With s for the family's self-score, and r
for the correlation of the contrasts at the two ends of each of its B inner branches:

    w = likelihood_scale · s / m ^ misfit_exponent
    m = (s · Σ r² + prior_count · typical) / (B + prior_count)
"""

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.likelihood import (
    Profiles,
    negative_log_likelihood,
    profile_distance,
    update_outside_profile,
)
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of, sibling_of


@compiled
def tree_misfit(profiles: Profiles, tree: Phylogeny) -> float:
    """Sum the squared correlation of the contrasts at the two ends of each inner branch.

    Under Brownian motion they are uncorrelated. So each term is, on average, one over the number of
    dimensions that the distances are worth. Times the family's self-score, the sum is its misfit in bits.
    The root must be on a leaf's branch, as after neighbour joining, since its own branch is left out.
    """
    children, total = children_of(tree.parent), 0.0
    negative_log_likelihood(profiles, tree, children)
    for node in range(len(children) - 2, len(children) // 2, -1):
        a, b, c = children[node, 0], children[node, 1], sibling_of(tree.parent, children, node)
        update_outside_profile(profiles, tree, node, c)
        if tree.parent[node] < len(children) - 1:
            d = -1 - tree.parent[node]
            skew = profile_distance(profiles, a, c) + profile_distance(profiles, b, d)
            skew = skew - profile_distance(profiles, a, d) - profile_distance(profiles, b, c)
            total += skew**2 / (4 * profile_distance(profiles, a, b) * profile_distance(profiles, c, d))
    return total


def typical_misfit(misfit: FloatArray, leaves: IntArray, model: Model) -> float:
    """Return the misfit for each inner branch in the median family.

    Each family has its `misfit` in bits and its number of `leaves`. If none has an inner branch, it is 1.
    """
    branches = inner_branches(leaves)
    if not branches.any():
        return 1.0
    return max(float(np.median(misfit[branches > 0] / branches[branches > 0])), model.least_misfit)


def pooled_misfit(misfit: FloatArray, leaves: IntArray, typical: float, model: Model) -> FloatArray:
    """Return each family's misfit for each branch.

    Its own is pooled with the `typical` one, as a small family has too few branches to show it.
    """
    branches = inner_branches(leaves) + model.prior_count
    return (misfit + model.prior_count * typical) / branches


def inner_branches(leaves: IntArray) -> IntArray:
    """Count the inner branches of unrooted binary trees with so many leaves."""
    return np.maximum(leaves - 3, 0)
