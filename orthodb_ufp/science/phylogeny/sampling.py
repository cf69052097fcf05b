"""Sample a family's gene trees by their cost, until their votes settle which pairs are orthologs."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, compiled, inlined
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.objective import Noise, Objective
from orthodb_ufp.science.phylogeny.reconciliation import has_transfers, is_multi_copy
from orthodb_ufp.science.phylogeny.rooting import root_gene_tree
from orthodb_ufp.science.phylogeny.spr import spr_round
from orthodb_ufp.science.phylogeny.transfer import cheapest_mapping, transfer_divergences
from orthodb_ufp.science.phylogeny.tree import Phylogeny
from orthodb_ufp.science.phylogeny.votes import Reconciled, Votes, add_votes, no_votes

GOLDEN_RATIO = (5**0.5 - 1) / 2
"""Its multiples, modulo 1, are evenly spread however many are taken."""

RESTART_EVERY = 3
"""One sample in so many begins at the starting tree. The others go on from the last, which is faster."""


class Sample(NamedTuple):
    trees: list[Reconciled]
    votes: Votes  # as shares of the trees


def for_load(genes: int, typical_misfit: float, model: Model) -> Model:
    """Adapt the sampling to a load.

    The better its distances fit a tree, the less its samples stray. A small load gets more of them, which
    makes its verdicts steadier and costs it only seconds.
    """
    effort = min(max(model.small_load // max(genes, 1), 1), model.most_effort)
    return model._replace(
        sampling_temperature=min(typical_misfit, 1.0) ** 2 * model.sampling_temperature,
        least_samples=effort * model.least_samples,
        most_samples=effort * model.most_samples,
        unsettled_share=model.unsettled_share / effort,
    )


@inlined
def sample_gene_trees(start: Phylogeny, objective: Objective, model: Model) -> Sample:
    """Draw trees until they settle which pairs are orthologs.

    Each makes random moves, under a random root and with its own weight for the likelihood. It goes on from
    the last tree, or begins at `start` with a round of greedy moves. The same input always gives the same
    trees. A family with at most one gene in each species and no transfer needs only one, as all have the
    same best matches.
    """
    species, profiles, weight, events, clock = objective
    votes, tree, is_open = no_votes(len(species), has_transfers(events)), start, is_multi_copy(species)
    trees = [Reconciled(start, species, start.length)][:0]
    while not len(trees) or (is_open and not is_settled(votes.support, len(trees), model)):
        turn = len(trees)
        factor = np.exp(model.weight_spread * (2 * ((0.5 + turn * GOLDEN_RATIO) % 1) - 1))
        varied = Objective(species, profiles, weight * factor, events, clock)
        goes_on = turn % RESTART_EVERY > 0
        tree = root_gene_tree(tree if goes_on else start, varied, Noise(model.sampling_temperature, 3 * turn))
        for is_random in range(int(goes_on), 2):
            temperature = model.sampling_temperature if is_random and is_open else 0.0
            tree = spr_round(tree, varied, model, Noise(temperature, 3 * turn + 1))
            tree = root_gene_tree(tree, varied, Noise(temperature, 3 * turn + 2))
        trees.append(reconciled(tree, objective, model))
        is_open |= add_votes(votes, trees[-1], species)
    for matrix in votes:
        flat = matrix.ravel()
        for place in range(len(flat)):
            flat[place] /= len(trees)
    return Sample(trees, votes)


@compiled
def reconciled(tree: Phylogeny, objective: Objective, model: Model) -> Reconciled:
    """Map a tree, and rate its transfers by their age.

    One that is as old as its species' split may be an error in the tree, or a recombination among strains.
    """
    species, profiles, _, events, clock = objective
    mapping = cheapest_mapping(tree, species, profiles, events, clock)
    transfer = transfer_divergences(tree, mapping, profiles, events, clock)
    for node in range(len(mapping)):
        transfer[node] = 1 / (1 + (transfer[node] / model.even_divergence) ** model.divergence_exponent)
    return Reconciled(tree, mapping, transfer)


@compiled
def is_settled(votes: FloatArray, samples: int, model: Model) -> bool:
    """Tell whether so many samples are enough: few of the orthologs would change with further ones.

    A pair counts as open by the chance that its votes would fall on the other side of a half.
    """
    if samples % model.least_samples:
        return False
    orthologs, unsettled = 0.0, 0.0
    for a in range(len(votes)):
        for b in range(a):
            if votes[a, b]:
                orthologs += votes[a, b] / samples
            if 0 < votes[a, b] < samples:
                unsettled += np.exp(-2 * (votes[a, b] - samples / 2) ** 2 / samples) / 2
    return samples >= model.most_samples or unsettled <= model.unsettled_share * orthologs
