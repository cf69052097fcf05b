"""Find the duplications of a gene tree that a horizontal transfer explains more cheaply.

This is the undated reconciliation with duplication, transfer and loss (Bansal, Alm and Kellis 2012), by
dynamic programming. An error in the tree would pass for a transfer too. So a node may be one only if it is
*plain*, with genes that are much nearer than their species, or in genomes where plain transfers are common.
"""

import numpy as np

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.clock import Clock, Genes, species_distance
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts
from orthodb_ufp.science.phylogeny.rooting import root_on_cheapest_branch
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of, clades_of, leaves_below

DUPLICATION, SPECIATION, TRANSFER = range(3)


@compiled
def undone_by_transfer(
    tree: Phylogeny, distances: FloatArray, genes: Genes, events: EventCosts, clock: Clock, model: Model
) -> BoolArray:
    """Mark the pairs that meet at no duplication, if the tree's cheapest history has a transfer.

    The tree is rooted at its midpoint for that, as a transfer misleads any rooting by events.
    """
    children = children_of(root_on_cheapest_branch(tree, np.zeros(len(tree.parent) - 1)).parent)
    clades, event = clades_of(children), dated_events(children, distances, genes, events, clock, model)
    undone = np.zeros(distances.shape, np.bool_)
    if event.max() == TRANSFER:
        for node in range(len(genes.species), len(children)):
            right = leaves_below(clades, children[node, 1])
            for a in leaves_below(clades, children[node, 0]):
                for b in right:
                    undone[a, b] = undone[b, a] = event[node] != DUPLICATION
    return undone


@compiled
def dated_events(
    children: IntArray, distances: FloatArray, genes: Genes, events: EventCosts, clock: Clock, model: Model
) -> IntArray:
    """Return each node's event. Where no node may be a transfer, all are taken for duplications."""
    clades, may_transfer = clades_of(children), np.zeros(len(children), np.bool_)
    for node in range(len(genes.species), len(children)):
        apart, expected, right = 0.0, 0.0, leaves_below(clades, children[node, 1])
        for a in leaves_below(clades, children[node, 0]):
            for b in right:
                of_species = species_distance(clock, events.lca, genes.species[a], genes.species[b])
                apart += max(distances[a, b] - genes.offset[a] - genes.offset[b], 0.0) + clock.least_distance
                expected += (of_species + clock.least_distance) * (genes.rate[a] + genes.rate[b]) / 2
        may_transfer[node] = events.is_transfer_common or apart < model.transfer_divergence * expected
    if not may_transfer.any():
        return np.full(len(children), DUPLICATION, np.int32)
    return events_with_transfer(children, genes.species, may_transfer, events)


@compiled
def events_with_transfer(
    children: IntArray, species: IntArray, may_transfer: BoolArray, events: EventCosts
) -> IntArray:
    """Return each node's event in the cheapest history in which some nodes may be transfers."""
    nodes, places, split = len(children), len(events.parent), children_of(events.parent)
    cost = np.full((nodes, places), np.inf)  # of a clade whose lineage is on a species branch
    place = np.zeros((nodes, places), np.int32)  # of its node then
    event = np.zeros_like(place)  # of a node that is on a species branch
    child_place = np.zeros((nodes, places, 2), np.int32)  # where its children's lineages start, for a node
    anywhere = np.zeros(nodes, np.int32)  # the cheapest branch for each clade
    for node in range(nodes):
        a, b = children[node, 0], children[node, 1]
        for s in range(places):
            left, right, place[node, s] = split[s, 0], split[s, 1], s
            if a < 0 and s == species[node]:
                cost[node, s] = 0
            for option in range(0 if a < 0 else 5):
                kind, own, at_a, at_b = DUPLICATION, events.duplication[s], s, s
                if option in (1, 2):
                    kind, at_a, at_b = SPECIATION, split[s, option - 1], split[s, 2 - option]
                    if left < 0:
                        continue
                    own = events.speciation[s] + step(events, left) + step(events, right)
                elif option:
                    kind, own = TRANSFER, events.transfer if may_transfer[node] else np.inf
                    at_a, at_b = (s, anywhere[b]) if option == 3 else (anywhere[a], s)
                if own + cost[a, at_a] + cost[b, at_b] < cost[node, s]:
                    cost[node, s], event[node, s] = own + cost[a, at_a] + cost[b, at_b], kind
                    child_place[node, s, 0], child_place[node, s, 1] = at_a, at_b
            for below in (left, right):
                if below >= 0 and cost[node, below] + step(events, below) < cost[node, s]:
                    cost[node, s] = cost[node, below] + step(events, below)
                    place[node, s] = place[node, below]
            if cost[node, s] < cost[node, anywhere[node]]:
                anywhere[node] = s

    found, start = np.zeros(nodes, np.int32), anywhere.copy()
    for node in range(nodes - 1, len(species) - 1, -1):
        s = place[node, start[node]]
        found[node] = event[node, s]
        for side in range(2):
            start[children[node, side]] = child_place[node, s, side]
    return found


@compiled
def step(events: EventCosts, branch: int) -> float:
    """Return the cost of going down one branch of the species tree, and of being lost on its sister."""
    return float(events.descent[branch] - events.descent[events.parent[branch]])
