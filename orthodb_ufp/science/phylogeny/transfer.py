"""Reconcile a gene tree with duplications, losses and horizontal transfers, by dynamic programming.

An error in the tree would pass for a transfer too. So a family may have one only if some node is *plain*,
with genes that are much nearer than their species, or in genomes where plain transfers are common.

For plain nodes, no gene's rate counts as above 1, and `least_distance` is added twice. Transfer is *common*
above the rate `common_transfer`, and from ten plain transfers on. A gene from a donor outside the load then
looks like an old paralog, so negative log odds count a third.

A transferred gene is no witness: it makes no node a duplication, and is no gene's nearest in the terms of the
probability.
"""

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled, compiled_without_refcounts
from orthodb_ufp.science.phylogeny.clock import Clock, node_cost, node_divergence
from orthodb_ufp.science.phylogeny.likelihood import Profiles, merge_ages
from orthodb_ufp.science.phylogeny.reconciliation import (
    EventCosts,
    has_transfers,
    joint_place,
    own_place,
    reconcile,
)
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of

PLACES = 4
"""A clade keeps only so many of its places in the species tree, the cheapest, for its parent to choose
from."""


@compiled
def cheapest_mapping(
    tree: Phylogeny, species: IntArray, profiles: Profiles, events: EventCosts, clock: Clock
) -> IntArray:
    """Map a tree's nodes so that their costs are lowest."""
    children, nodes = children_of(tree.parent), len(tree.parent)
    if not has_transfers(events):
        return reconcile(children, species, events.lca)
    place, cost = np.zeros((nodes, PLACES), np.int32), np.full((nodes, PLACES), np.inf)
    taken = np.zeros((nodes, PLACES, 2), np.int32)  # each child's slot, or ~slot if it was transferred
    for node in range(nodes):
        a, b = children[node, 0], children[node, 1]
        if a < 0:
            place[node, 0], cost[node, 0] = species[node], 0.0
            continue
        merge_ages(profiles, node, a, tree.length[a], b, tree.length[b])
        for choice in range(3 * PLACES**2):
            i, j, moved = choice % PLACES, choice // PLACES % PLACES, choice // PLACES**2
            if cost[a, i] + cost[b, j] == np.inf:
                continue
            at_a = ~place[a, i] if moved == 1 else place[a, i]
            at_b = ~place[b, j] if moved == 2 else place[b, j]
            own = node_cost(profiles, events, clock, a, b, tree.length[a] + tree.length[b], at_a, at_b)
            at, total = joint_place(events, at_a, at_b), own + cost[a, i] + cost[b, j]
            slot = slot_for(place, cost, node, at, events)
            if total + events.descent[at] < cost[node, slot] + events.descent[place[node, slot]]:
                place[node, slot], cost[node, slot] = at, total
                taken[node, slot, 0], taken[node, slot, 1] = ~i if moved == 1 else i, ~j if moved == 2 else j

    mapping, chosen = np.empty(nodes, np.int32), np.zeros(nodes, np.int32)
    for slot in range(PLACES):
        if cost[-1, slot] < cost[-1, chosen[-1]]:
            chosen[-1] = slot
    for node in range(nodes - 1, -1, -1):
        slot = own_place(chosen[node])
        mapping[node] = ~place[node, slot] if chosen[node] < 0 else place[node, slot]
        for side in range(2 if node >= len(species) else 0):
            chosen[children[node, side]] = taken[node, slot, side]
    return mapping


@compiled_without_refcounts
def slot_for(place: IntArray, cost: FloatArray, node: int, at: int, events: EventCosts) -> int:
    """Find the slot in which a node has a place already, or else its dearest, as seen from the root."""
    dearest, highest = 0, -np.inf
    for slot in range(PLACES):
        if place[node, slot] == at and cost[node, slot] < np.inf:
            return slot
        if cost[node, slot] + events.descent[place[node, slot]] > highest:
            dearest, highest = slot, cost[node, slot] + events.descent[place[node, slot]]
    return dearest


@compiled
def node_divergences(
    tree: Phylogeny, mapping: IntArray, profiles: Profiles, events: EventCosts, clock: Clock
) -> FloatArray:
    """Compute how many times as old each node is as the split of its children's places. A leaf gets 1."""
    children, divergence = children_of(tree.parent), np.ones(len(mapping))
    for node in range(len(children) // 2 + 1, len(children)):
        a, b = children[node, 0], children[node, 1]
        merge_ages(profiles, node, a, tree.length[a], b, tree.length[b])
        at = events.lca[own_place(mapping[a]), own_place(mapping[b])]
        if at != own_place(mapping[a]) and at != own_place(mapping[b]):
            divergence[node] = node_divergence(profiles, clock, a, b, tree.length[a] + tree.length[b], at)
    return divergence


@compiled
def transfer_divergences(
    tree: Phylogeny, mapping: IntArray, profiles: Profiles, events: EventCosts, clock: Clock
) -> FloatArray:
    """Give each transfer its `node_divergences`, and all other nodes infinity.

    A transfer to or from a hybrid's subgenome counts as none, as its gene was more likely sorted wrongly.
    """
    of_all, divergence = (
        node_divergences(tree, mapping, profiles, events, clock),
        np.full(len(mapping), np.inf),
    )
    for node in range(len(mapping)):
        above, is_subgenome = tree.parent[node], events.is_subgenome
        if mapping[node] < 0 and not (
            is_subgenome[~mapping[node]] or is_subgenome[own_place(mapping[above])]
        ):
            divergence[above] = of_all[above]
    return divergence


@compiled
def events_of_family(
    start: Phylogeny, species: IntArray, profiles: Profiles, events: EventCosts, clock: Clock
) -> EventCosts:
    """Bar transfers in a family whose starting tree has no plain one, unless they are common."""
    mapping = reconcile(children_of(start.parent), species, events.lca)
    parent, lca, duplication, descent, speciation, _, resorting, is_common, genome, is_subgenome = events
    for divergence in node_divergences(start, mapping, profiles, events, clock):
        if is_common or divergence < clock.plain_divergence:
            return events
    return EventCosts(
        parent, lca, duplication, descent, speciation, np.inf, resorting, is_common, genome, is_subgenome
    )


@compiled
def arrivals(parent: IntArray, mapping: IntArray) -> IntArray:
    """Find the lowest transferred clade that holds each node, or else the root.

    A gene descends from an ancestor without a transfer if this is that ancestor, or a later node.
    """
    arrival = np.full(len(parent), len(parent) - 1, np.int32)
    for node in range(len(parent) - 2, -1, -1):
        arrival[node] = node if mapping[node] < 0 else arrival[parent[node]]
    return arrival
