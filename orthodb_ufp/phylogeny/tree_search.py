"""Search for a family's cheapest gene tree, and sample the trees around it."""

import numpy as np

from orthodb_ufp.bmg.events import extremal_duplications
from orthodb_ufp.bmg.graph import compact_species
from orthodb_ufp.bmg.tree import best_matches, gene_tree, genes_below
from orthodb_ufp.common.compiled import IntArray, compiled, inlined
from orthodb_ufp.phylogeny.model import Model
from orthodb_ufp.phylogeny.objective import Objective, tree_cost
from orthodb_ufp.phylogeny.rooting import root_gene_tree
from orthodb_ufp.phylogeny.spr import spr_round
from orthodb_ufp.phylogeny.tree import Phylogeny


@inlined
def search_gene_tree(start: Phylogeny, objective: Objective, model: Model) -> tuple[Phylogeny, IntArray]:
    """Return the cheapest tree found, and for each two leaves the samples in which they are orthologs.

    Only while the samples disagree with the best tree does the search start again, under another root: from
    `start` and from the sample in turn. The random draws are seeded, so the same input gives the same result.
    """
    np.random.seed(0)
    species, temperature = objective.species, model.sampling_temperature
    best, lowest = hill_climb(start, objective, model, 0.0)
    sample, called = best, ortholog_matrix(best, species)
    votes = np.zeros_like(called)
    for turn in range(1, model.samples + 1):
        sample = spr_round(sample, objective, model.spr_radius, temperature)
        sample = root_gene_tree(sample, species, objective.events, temperature)
        disagrees = add_votes(votes, ortholog_matrix(sample, species), called)
        if disagrees and turn % model.restart_every == 0:
            restart = start if turn // model.restart_every % 2 else sample
            tree, cost = hill_climb(restart, objective, model, model.restart_temperature)
            if cost < lowest - model.least_gain / 10:
                best, lowest, called = tree, cost, ortholog_matrix(tree, species)
    return best, votes


@compiled
def hill_climb(
    start: Phylogeny, objective: Objective, model: Model, temperature: float
) -> tuple[Phylogeny, float]:
    """Alternate SPR moves and rooting while that lowers the cost, and return the tree with its cost.

    The `temperature` is that of the first root alone.
    """
    tree, cost = root_gene_tree(start, objective.species, objective.events, temperature), np.inf
    for _ in range(model.most_rounds):
        tree = spr_round(tree, objective, model.spr_radius, 0.0)
        tree = root_gene_tree(tree, objective.species, objective.events, 0.0)
        before, cost = cost, tree_cost(tree, objective)
        if cost > before - model.least_gain:
            break
    return tree, cost


@compiled
def ortholog_matrix(tree: Phylogeny, species: IntArray) -> IntArray:
    """Mark with 1 each two leaves that `annotate` would call orthologs, given this tree's best matches."""
    matches = best_matches(gene_tree(compact_species(species), tree.parent))
    duplication = extremal_duplications(matches.tree)
    orthologs = np.zeros((len(species), len(species)), np.int32)
    for a in range(len(species)):
        for s in range(matches.lca.shape[1]):
            if s != matches.tree.species[a] and not duplication[matches.lca[a, s]]:
                for b in genes_below(matches, matches.lca[a, s], s):
                    orthologs[a, b] = 1
    return orthologs


@inlined
def add_votes(votes: IntArray, sampled: IntArray, called: IntArray) -> bool:
    """Add a sample's orthologs to the `votes`, and tell whether they differ from those `called`."""
    differs = False
    for a in range(len(votes)):
        for b in range(len(votes)):
            votes[a, b] += sampled[a, b]
            differs |= sampled[a, b] != called[a, b]
    return differs
