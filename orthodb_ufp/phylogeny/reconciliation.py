"""Count the duplications and losses that a gene tree needs to fit into the species tree.

This is the LCA reconciliation (Goodman et al. 1979): each gene node maps to the last common ancestor (LCA)
of its genes' species, which needs the fewest of both events.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled
from orthodb_ufp.phylogeny.tree import Phylogeny, ancestry, children_of


class EventCosts(NamedTuple):
    """Both tables are indexed by the two species nodes to which a gene node's children map."""

    lca: IntArray  # the species node to which the gene node maps
    cost: FloatArray  # of its duplication, if it is one, and of the losses on its two branches


def event_costs(species_tree: Phylogeny, duplication: float, loss: float) -> EventCosts:
    """Tabulate the cost of a gene node, given the cost of one duplication and of one loss.

    A node that maps where a child does is a duplication. Each speciation that a branch skips is a loss.
    """
    depth, lca = ancestry(species_tree.parent)
    steps = depth[:, None] + depth - 2 * depth[lca]
    is_duplication = depth[lca] == np.minimum(depth[:, None], depth)
    return EventCosts(lca, np.where(is_duplication, float(duplication) + loss * steps, loss * (steps - 2.0)))


@compiled
def reconcile(children: IntArray, species: IntArray, events: EventCosts) -> tuple[IntArray, FloatArray]:
    """Return, for each gene node, the species node to which it maps and the cost of its clade's events."""
    mapping, cost = np.empty(len(children), np.int32), np.zeros(len(children))
    for node in range(len(children)):
        if node < len(species):
            mapping[node] = species[node]
        else:
            a, b = children[node, 0], children[node, 1]
            mapping[node] = events.lca[mapping[a], mapping[b]]
            cost[node] = cost[a] + cost[b] + events.cost[mapping[a], mapping[b]]
    return mapping, cost


def count_events(tree: Phylogeny, species: IntArray, species_tree: Phylogeny) -> tuple[BoolArray, int]:
    """Mark the nodes of a gene tree that are duplications, and count its losses."""
    children = children_of(tree.parent)
    mapping, losses = reconcile(children, species, event_costs(species_tree, duplication=0, loss=1))
    maps_with_child = (mapping[children] == mapping[:, None]) & (children >= 0)
    return maps_with_child[:, 0] | maps_with_child[:, 1], round(losses[-1])


@compiled
def is_multi_copy(species: IntArray) -> bool:
    """Tell whether some species occurs twice among these, which ascend.

    If none does, all gene trees have the same best matches.
    """
    for leaf in range(1, len(species)):  # noqa: SIM110 (numba compiles no generator)
        if species[leaf] == species[leaf - 1]:
            return True
    return False
