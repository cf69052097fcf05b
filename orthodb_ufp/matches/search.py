"""The cheapest gene tree that can be found, and how often trees nearly as good make each pair orthologs."""

import numpy as np

from orthodb_ufp.bmg.events import extremal_duplications
from orthodb_ufp.bmg.graph import compact_species
from orthodb_ufp.bmg.tree import best_matches, gene_tree, genes_below
from orthodb_ufp.common.compiled import IntArray, compiled, inlined
from orthodb_ufp.matches.likelihood import surprise
from orthodb_ufp.matches.phylogeny import Phylogeny, children_of, reroot
from orthodb_ufp.matches.reconcile import reconcile, rooting_costs
from orthodb_ufp.matches.regraft import Model, noise, regraft_all

SAMPLES = 10
SAMPLING_HEAT = 2.5
"""Above 1, samples stray further than the model says that they should, to allow for the model's faults."""

RESTART_EVERY = 2
RESTART_HEAT = 6.0
MOST_ROUNDS = 4
LEAST_GAIN = 1.0


@inlined
def search(sketch: Phylogeny, model: Model) -> tuple[Phylogeny, IntArray]:
    """The best tree, and for each two leaves the number of samples in which they are orthologs.

    Only while the samples disagree with the best tree does the search start anew, under another root:
    from the sketch and from the sample in turn.
    """
    np.random.seed(0)
    best, lowest = descend(sketch, model, 0.0)
    sample, called = best, orthologs(best, model.species)
    votes = np.zeros_like(called)
    for turn in range(1, SAMPLES + 1):
        sample = rooted(regraft_all(sample, model, SAMPLING_HEAT), model, SAMPLING_HEAT)
        dissent = tally(votes, orthologs(sample, model.species), called)
        if dissent and turn % RESTART_EVERY == 0:
            tree, cost = descend(sketch if turn // RESTART_EVERY % 2 else sample, model, RESTART_HEAT)
            if cost < lowest - LEAST_GAIN / 10:
                best, lowest, called = tree, cost, orthologs(tree, model.species)
    return best, votes


@compiled
def descend(start: Phylogeny, model: Model, heat: float) -> tuple[Phylogeny, float]:
    """Root the tree, with `heat`, and move its clades while that pays. Returns its cost too."""
    tree, cost = rooted(start, model, heat), np.inf
    for _ in range(MOST_ROUNDS):
        tree, before = rooted(regraft_all(tree, model, 0.0), model, 0.0), cost
        children = children_of(tree.parent)
        cost = model.weight * surprise(model.profiles, tree, children)
        cost += reconcile(children, model.species, model.prices)[1][-1]
        if cost > before - LEAST_GAIN:
            break
    return tree, cost


@compiled
def rooted(tree: Phylogeny, model: Model, heat: float) -> Phylogeny:
    costs = rooting_costs(tree, model.species, model.prices)
    for branch in range(len(costs)):
        costs[branch] += noise(heat)
    return reroot(tree, costs)


@compiled
def orthologs(tree: Phylogeny, species: IntArray) -> IntArray:
    """1 for each two leaves that `annotate` would call orthologs, given this binary tree's best matches."""
    matches = best_matches(gene_tree(compact_species(species), tree.parent))
    duplication, found = extremal_duplications(matches.tree), np.zeros((len(species), len(species)), np.int32)
    for a in range(len(species)):
        for s in range(matches.lca.shape[1]):
            if s != matches.tree.species[a] and not duplication[matches.lca[a, s]]:
                for b in genes_below(matches, matches.lca[a, s], s):
                    found[a, b] = 1
    return found


@inlined
def tally(votes: IntArray, sampled: IntArray, called: IntArray) -> bool:
    """Add a sample's votes, and tell whether it differs from what was `called`."""
    dissent = False
    for a in range(len(votes)):
        for b in range(len(votes)):
            votes[a, b] += sampled[a, b]
            dissent |= sampled[a, b] != called[a, b]
    return dissent
