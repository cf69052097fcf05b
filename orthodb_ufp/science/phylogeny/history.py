"""Take one family from its starting tree to its history: a tree, its events, and each pair's probability."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import BoolArray, FloatArray, compiled, inlined
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.clock import Clock, Genes, leaf_ages
from orthodb_ufp.science.phylogeny.consensus import Evidence, consensus_tree
from orthodb_ufp.science.phylogeny.likelihood import fit_branch_lengths, leaf_profiles
from orthodb_ufp.science.phylogeny.objective import Noise, Objective
from orthodb_ufp.science.phylogeny.probability import pair_probabilities
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts
from orthodb_ufp.science.phylogeny.revision import revise
from orthodb_ufp.science.phylogeny.rooting import root_gene_tree
from orthodb_ufp.science.phylogeny.sampling import sample_gene_trees
from orthodb_ufp.science.phylogeny.spr import spr_round
from orthodb_ufp.science.phylogeny.transfer import undone_by_transfer
from orthodb_ufp.science.phylogeny.tree import (
    Phylogeny,
    children_of,
    clades_of,
    leaves_below,
    species_overlap,
)


class Family(NamedTuple):
    """This is a family of two genes or more, as the search takes it."""

    genes: Genes
    distances: FloatArray  # with none missing
    start: Phylogeny
    self_score: float  # the median of its genes'
    misfit: float  # in bits for each branch


class History(NamedTuple):
    """A history has one tree, and for each two genes what the whole sample says of them."""

    tree: Phylogeny
    is_duplication: BoolArray  # of each node: its children share a species, or it is marked
    support: FloatArray
    probability: FloatArray
    divergence: FloatArray  # of the node where they meet, if its age marks it as a duplication; else 0
    transfer: BoolArray  # they meet at a duplication that a transfer would do away with
    is_contradicted: BoolArray  # they meet at a node that gene order marks as a duplication


@compiled
def objective_of(family: Family, events: EventCosts, clock: Clock, model: Model) -> Objective:
    """Set up the cost of a family's trees.

    The likelihood counts for more in long proteins, and for much less where the distances fit no tree.
    """
    ages = leaf_ages(family.genes, clock)
    profiles = leaf_profiles(family.distances, model.score_error / family.self_score, ages)
    weight = model.likelihood_scale * family.self_score / family.misfit**model.misfit_exponent
    return Objective(family.genes.species, profiles, weight, events, clock)


@inlined
def rough_tree(family: Family, events: EventCosts, clock: Clock, model: Model) -> Phylogeny:
    """Improve the starting tree just enough to count its events."""
    objective, none = objective_of(family, events, clock, model), Noise(0.0, 0)
    tree = root_gene_tree(family.start, objective, none)
    for _ in range(2):
        tree = root_gene_tree(spr_round(tree, objective, model, none), objective, none)
    return tree


@inlined
def infer_history(
    family: Family, log_odds: FloatArray, events: EventCosts, clock: Clock, model: Model
) -> History:
    """Sample a family's trees, rate each pair, and choose the tree that agrees best with those ratings.

    Gene order adds its `log_odds` to each pair's. They are empty where it says nothing of the family.
    """
    genes, distances = family.genes, family.distances
    objective = objective_of(family, events, clock, model)
    trees, support, ufp_support = sample_gene_trees(family.start, objective, model)
    probability = pair_probabilities(support, distances, genes, events.lca, clock, family.misfit, model)
    evidence = Evidence(probability, ufp_support, distances, genes, events.lca, clock)
    tree, node_divergence = consensus = consensus_tree(trees, evidence, model)
    contradicts, is_contradicted = np.zeros(len(tree.parent), np.bool_), np.zeros(support.shape, np.bool_)
    if len(log_odds):
        tree, node_divergence, contradicts = revise(consensus, evidence, log_odds, events, model)

    children = children_of(tree.parent)
    fit_branch_lengths(objective.profiles, tree, children)
    clades = clades_of(children)
    is_duplication = species_overlap(children, clades, genes.species)
    divergence, transfer = (
        np.zeros_like(support),
        undone_by_transfer(tree, distances, genes, events, clock, model),
    )
    for node in range(len(genes.species), len(children)):
        right = leaves_below(clades, children[node, 1])
        for a in leaves_below(clades, children[node, 0]):
            for b in right:
                divergence[a, b] = divergence[b, a] = node_divergence[node]
                is_contradicted[a, b] = is_contradicted[b, a] = contradicts[node]
                transfer[a, b] = transfer[b, a] = transfer[a, b] and is_duplication[node]
                if transfer[a, b]:
                    probability[a, b] = probability[b, a] = max(probability[a, b], model.transfer_probability)
        is_duplication[node] |= node_divergence[node] > 0 or contradicts[node]
    return History(tree, is_duplication, support, probability, divergence, transfer, is_contradicted)
