"""Define the cost of a gene tree, which the search lowers, and how to draw at random by a cost."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled, compiled_without_refcounts
from orthodb_ufp.science.bmg.signatures import Hashes, scramble
from orthodb_ufp.science.phylogeny.clock import Clock, Genes, node_cost
from orthodb_ufp.science.phylogeny.likelihood import Profiles, negative_log_likelihood
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts
from orthodb_ufp.science.phylogeny.transfer import cheapest_mapping
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of


class Family(NamedTuple):
    """This is a family of two genes or more, as the search takes it."""

    genes: Genes
    distances: FloatArray  # with none missing
    is_top_hit: BoolArray  # [query, subject]
    start: Phylogeny
    self_score: float  # the median of its genes'
    misfit: float  # in bits for each branch
    rate_spread: float  # of the whole load


class Objective(NamedTuple):
    """An objective holds all that the cost of one family's trees depends on."""

    species: IntArray  # of each leaf, in ascending order
    profiles: Profiles  # which hold the distances
    weight: float  # of the likelihood
    events: EventCosts
    clock: Clock


class Noise(NamedTuple):
    """Noise makes a choice stray from the cheapest. At a temperature of 0 it never does."""

    temperature: float
    seed: int


@compiled
def tree_cost(tree: Phylogeny, objective: Objective) -> float:
    """Add the tree's weighted negative log-likelihood and the costs of its nodes."""
    species, profiles, weight, events, clock = objective
    children = children_of(tree.parent)
    cost = weight * negative_log_likelihood(profiles, tree, children)
    mapping = cheapest_mapping(tree, species, profiles, events, clock)
    for node in range(len(species), len(children)):
        a, b = children[node, 0], children[node, 1]
        cost += node_cost(
            profiles, events, clock, a, b, tree.length[a] + tree.length[b], mapping[a], mapping[b]
        )
    return cost


@compiled
def clade_keys(parent: IntArray, species: IntArray) -> Hashes:
    """Hash each clade, as the sum of its leaves' hashes: of their species, and their place within it."""
    key, place = np.zeros(len(parent), np.uint64), 0
    for node in range(len(parent) - 1):
        if node < len(species):
            place = place + 1 if node and species[node] == species[node - 1] else 1
            key[node] = scramble(scramble(np.uint64(place)) + np.uint64(species[node]))
        key[parent[node]] += key[node]
    return key


@compiled_without_refcounts
def gumbel_noise(noise: Noise, choice: np.uint64) -> float:
    """Draw noise to add to the cost of a choice.

    The lowest sum is then a draw with odds in proportion to exp(-cost / temperature): the Gumbel-max trick.
    The noise follows from the hash of the `choice`, so a change elsewhere in the tree leaves it as it is.
    """
    if not noise.temperature:
        return 0.0
    bits = scramble(scramble(choice + scramble(np.uint64(noise.seed)))) >> np.uint64(12)
    return float(noise.temperature * np.log(-np.log((bits + 0.5) / 2.0**52)))
