"""Define the cost of a gene tree, which the search lowers, and how to draw at random by a cost."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import IntArray, compiled_without_refcounts, inlined
from orthodb_ufp.phylogeny.likelihood import Profiles, negative_log_likelihood
from orthodb_ufp.phylogeny.reconciliation import EventCosts, reconcile
from orthodb_ufp.phylogeny.tree import Phylogeny, children_of


class Objective(NamedTuple):
    """An objective holds all that the cost of one family's trees depends on."""

    species: IntArray  # of each leaf, in ascending order
    profiles: Profiles  # which hold the distances
    weight: float  # of the likelihood
    events: EventCosts


@inlined
def tree_cost(tree: Phylogeny, objective: Objective) -> float:
    """Add the tree's weighted negative log-likelihood and the cost of its duplications and losses."""
    children = children_of(tree.parent)
    cost = objective.weight * negative_log_likelihood(objective.profiles, tree, children)
    return cost + float(reconcile(children, objective.species, objective.events)[1][-1])


@compiled_without_refcounts
def gumbel_noise(temperature: float) -> float:
    """Draw noise to add to each of some costs, or return 0 at a temperature of 0.

    The lowest sum is then a draw with odds in proportion to exp(-cost / temperature): the Gumbel-max trick.
    """
    return temperature * np.log(-np.log(np.random.random())) if temperature else 0.0
