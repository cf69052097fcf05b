"""Take one family from its starting tree to its history: a tree, its events, and each pair's probability.

A node whose children share no species is *marked* as a duplication if its worth is negative, and if it is
older than its species or gene order contradicts one of its pairs. A node whose pairs are xenologs is marked
in the same way.

Where a node's children share no species, a pair's final probability is the mean of its own and of the node's.
At any other node, a probability above a half moves halfway down to it.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import (
    BoolArray,
    FloatArray,
    compiled,
    inlined,
)
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.clock import Clock, divergences, leaf_ages
from orthodb_ufp.science.phylogeny.consensus import consensus_tree
from orthodb_ufp.science.phylogeny.likelihood import fit_branch_lengths, leaf_profiles
from orthodb_ufp.science.phylogeny.objective import Family, Noise, Objective
from orthodb_ufp.science.phylogeny.probability import Evidence, pair_probabilities
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts
from orthodb_ufp.science.phylogeny.regrafting import regrafted
from orthodb_ufp.science.phylogeny.rooting import root_gene_tree
from orthodb_ufp.science.phylogeny.sampling import sample_gene_trees
from orthodb_ufp.science.phylogeny.spr import spr_round
from orthodb_ufp.science.phylogeny.transfer import events_of_family
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of
from orthodb_ufp.science.phylogeny.votes import likely_transfers
from orthodb_ufp.science.phylogeny.worth import (
    SHARED,
    is_marked,
    is_speciation,
    meeting_nodes,
    node_sums,
    pair_columns,
)


class History(NamedTuple):
    """A history has one tree, and for each two genes what the whole sample says of them."""

    tree: Phylogeny
    is_duplication: BoolArray  # of each node: its children share a species, or it is marked
    support: FloatArray
    probability: FloatArray
    divergence: FloatArray  # of the node where they meet, if its age marks it; else 0
    transfer: BoolArray  # most trees make them xenologs
    is_contradicted: BoolArray  # they meet at a node that gene order marks as a duplication
    transfers: list[tuple[int, int, bool, float]]  # the `likely_transfers`


@compiled
def objective_of(family: Family, events: EventCosts, clock: Clock, model: Model) -> Objective:
    """Set up the cost of a family's trees.

    The likelihood counts for more in long proteins, and for much less where the distances fit no tree.
    """
    ages = leaf_ages(family.genes, clock)
    profiles = leaf_profiles(family.distances, model.score_error / family.self_score, ages)
    weight = model.likelihood_scale * family.self_score / family.misfit**model.misfit_exponent
    species = family.genes.species
    return Objective(
        species, profiles, weight, events_of_family(family.start, species, profiles, events, clock), clock
    )


@inlined
def rough_tree(start: Phylogeny, objective: Objective, model: Model) -> Phylogeny:
    """Improve the starting tree just enough to count its events."""
    none = Noise(0.0, 0)
    tree = root_gene_tree(start, objective, none)
    for _ in range(2):
        tree = root_gene_tree(spr_round(tree, objective, model, none), objective, none)
    return tree


@inlined
def infer_history(
    family: Family, evidence: Evidence, events: EventCosts, clock: Clock, model: Model
) -> History:
    """Sample a family's trees, rate each pair, and choose the tree that agrees best with those ratings."""
    genes, distances = family.genes, family.distances
    objective = objective_of(family, events, clock, model)
    sample, votes = sample_gene_trees(family.start, objective, model)
    age = divergences(genes, events.lca, clock, distances)
    probability = pair_probabilities(family, evidence, votes, age, events, model)
    support, species = votes.support, events.genome[genes.species]
    transfer, is_contradicted = np.zeros(age.shape, np.bool_), np.zeros(age.shape, np.bool_)
    has_grounds = transfer.copy()
    for a in range(len(distances)):
        for b in range(len(distances)):
            if len(votes.xenologs):
                transfer[a, b] = votes.xenologs[a, b] > 0.5
                support[a, b] -= votes.xenologs[a, b]
            is_contradicted[a, b] = len(evidence.gene_order) > 0 and evidence.gene_order[a, b] < 0
            has_grounds[a, b] = transfer[a, b] or is_contradicted[a, b]

    pairs, trees = pair_columns(family, events, probability, age, has_grounds), [it.tree for it in sample]
    tree = regrafted(consensus_tree(trees, pairs, species), pairs, genes.species, events)
    fit_branch_lengths(objective.profiles, tree, children_of(tree.parent))
    is_duplication = np.zeros(len(tree.parent), np.bool_)
    transfers = likely_transfers(sample, genes.species)
    history = History(tree, is_duplication, support, probability, age, transfer, is_contradicted, transfers)
    settle(history, pairs)
    return history


@inlined
def settle(history: History, pairs: FloatArray) -> None:
    """Label the nodes, and turn what a history says of each pair alone into what holds at its node.

    The pairs at a node share one event, so the others tell as much of it as a pair's own evidence. Where the
    node's children share a species, the tree tells only that likelier rivals exclude the pair.
    """
    tree, is_duplication, _, probability, divergence, transfer, is_contradicted, _ = history
    meeting, size = meeting_nodes(tree.parent), len(pairs)
    sums, count = node_sums(pairs, meeting), np.zeros(len(tree.parent))
    probabilities, age, contradictions = np.zeros(len(count)), np.zeros(len(count)), np.zeros(len(count))
    xenologs = np.zeros(len(count))
    for a in range(size):
        for b in range(a):
            node = meeting[a, b]
            is_duplication[node] = not is_speciation(sums[node])
            count[node] += 1
            probabilities[node] += probability[a, b]
            if is_marked(sums[node]):
                age[node] += divergence[a, b]
                contradictions[node] += is_contradicted[a, b]
                xenologs[node] += transfer[a, b]
    for a in range(size):
        for b in range(size):
            node = meeting[a, b]
            is_overlap = a == b or sums[node, SHARED] > 0.5
            of_node = min(probability[a, b], 0.5) if is_overlap else probabilities[node] / count[node]
            probability[a, b] = (probability[a, b] + of_node) / 2
            is_dated = age[node] > count[node] or xenologs[node] > 0
            divergence[a, b] = age[node] / count[node] if is_dated else 0.0
            is_contradicted[a, b] = contradictions[node] > 0
