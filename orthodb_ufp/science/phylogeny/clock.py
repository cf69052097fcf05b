"""Hold gene trees to a relaxed clock: no speciation may be much older than that of its species.

Time is measured in the distance of a typical gene. Each species has its own pace, through the branch lengths
of the species tree, and each gene its own rate. A node that is too old costs more, unless it is cheaper to
take it for an older duplication, whose copies were then lost. Where genes may be transferred, a node that
is too young costs more too, unless it is a transfer.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled, compiled_without_refcounts
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.likelihood import DEPTH, HEIGHT, RATE, Profiles
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts, event_cost, own_place, transfer_cost
from orthodb_ufp.science.phylogeny.tree import Phylogeny

BARRED = 1000.0
"""This is the cost of a transfer between a branch and its own ancestor, which cannot be."""


class Genes(NamedTuple):
    """This is what a family's trees need to know of each gene, besides the distances."""

    species: IntArray  # in ascending order
    offset: FloatArray  # the part of its distances that is due to its length, as in a fragment
    rate: FloatArray  # 1 for a typical gene


class Clock(NamedTuple):
    """A clock dates each node of the species tree, by its distance from the root."""

    depth: FloatArray
    duplication_depth: FloatArray  # halfway up the branch above the node; above the root there is no limit
    weight: float
    least_distance: float
    plain_divergence: float  # a node with less is a plain transfer


def clock_of(species_tree: Phylogeny, model: Model) -> Clock:
    """Make the clock of a species tree that has branch lengths."""
    depth = np.zeros(len(species_tree.parent))
    for node in reversed(range(len(depth) - 1)):
        depth[node] = depth[species_tree.parent[node]] + species_tree.length[node]
    halfway = np.append((depth - species_tree.length / 2)[:-1], -np.inf)
    return Clock(
        depth,
        halfway,
        float(model.clock_weight),
        float(model.least_distance),
        float(model.transfer_divergence),
    )


@compiled
def leaf_ages(genes: Genes, clock: Clock) -> FloatArray:
    """Tabulate the `ages` with which the genes' profiles start."""
    ages = np.empty((len(genes.species), 3))
    for gene in range(len(ages)):
        ages[gene, HEIGHT], ages[gene, RATE] = -genes.offset[gene], genes.rate[gene]
        ages[gene, DEPTH] = clock.depth[genes.species[gene]]
    return ages


@compiled_without_refcounts
def time_apart(clock: Clock, distance: float, rate_a: float, rate_b: float) -> float:
    """Turn the distance of two genes or clades into the distance that typical genes would have."""
    return 2 * (max(distance, 0.0) + clock.least_distance) / (rate_a + rate_b)


@compiled_without_refcounts
def species_distance(clock: Clock, lca: IntArray, r: int, s: int) -> float:
    """Return the distance of typical orthologs in two species, along the species tree."""
    return float(clock.depth[r] + clock.depth[s] - 2 * clock.depth[lca[r, s]])


@compiled
def divergences(genes: Genes, lca: IntArray, clock: Clock, distances: FloatArray) -> FloatArray:
    """Compute how many times as long ago each two genes parted as their species did."""
    species, offset, rate = genes
    divergence = np.empty_like(distances)
    for a in range(len(species)):
        for b in range(len(species)):
            apart = time_apart(clock, distances[a, b] - offset[a] - offset[b], rate[a], rate[b])
            divergence[a, b] = apart / (
                species_distance(clock, lca, species[a], species[b]) + clock.least_distance
            )
    return divergence


@compiled_without_refcounts
def age_penalty(clock: Clock, apart: float, allowed: float) -> float:
    if apart <= allowed:
        return 0.0
    excess = np.log(apart / allowed)
    return float(clock.weight * excess * (1 + excess))


@compiled_without_refcounts
def node_divergence(profiles: Profiles, clock: Clock, a: int, b: int, path: float, at: int) -> float:
    """Compute how many times as long ago two profiles parted as the species did `at` a node, to tell youth.

    So it errs towards 1. A short distance says little, and a gene's rate is too high if its top hits are
    paralogs.
    """
    ages, least = profiles.ages, clock.least_distance
    distance = max(ages[a, HEIGHT] + path + ages[b, HEIGHT], 0.0) + least
    of_species = max(ages[a, DEPTH] + ages[b, DEPTH] - 2 * clock.depth[at], 0.0) + least
    rate = min((ages[a, RATE] + ages[b, RATE]) / 2, 1.0)
    return float((distance + least) / (rate * of_species + least))


@compiled_without_refcounts
def node_cost(
    profiles: Profiles, events: EventCosts, clock: Clock, a: int, b: int, path: float, at_a: int, at_b: int
) -> float:
    """Return the cost of the events and the age of the node that joins the profiles `a` and `b`.

    They are a `path` apart, and are mapped to `at_a` and `at_b`.
    """
    ages, at = profiles.ages, events.lca[own_place(at_a), own_place(at_b)]
    is_duplication = (at == own_place(at_a)) | (at == own_place(at_b))
    apart = time_apart(clock, ages[a, HEIGHT] + path + ages[b, HEIGHT], ages[a, RATE], ages[b, RATE])
    from_root = ages[a, DEPTH] + ages[b, DEPTH] + clock.least_distance
    from_root = max(from_root, 2 * clock.depth[at] + clock.least_distance)  # a recipient may be shallower
    depth = clock.duplication_depth[at] if is_duplication else clock.depth[at]
    penalty = age_penalty(clock, apart, from_root - 2 * depth)
    if min(at_a, at_b) < 0:
        cost = transfer_cost(events, at_a) + transfer_cost(events, at_b) + penalty
        return BARRED if is_duplication else min(cost, BARRED)
    lowest = event_cost(events, at_a, at_b, at, is_duplication) + penalty
    if min(transfer_cost(events, ~at_a), transfer_cost(events, ~at_b)) < np.inf:
        lowest += age_penalty(clock, 1.0, node_divergence(profiles, clock, a, b, path, at))
    if is_duplication:
        at = events.parent[at]
    while at >= 0:
        cost = event_cost(events, at_a, at_b, at, True)
        if penalty == 0 or cost - events.duplication[at] >= lowest:  # its losses only grow from here
            break
        penalty = age_penalty(clock, apart, from_root - 2 * clock.duplication_depth[at])
        lowest, at = min(lowest, cost + penalty), events.parent[at]
    return lowest
