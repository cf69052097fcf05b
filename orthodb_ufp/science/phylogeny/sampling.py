"""Sample a family's gene trees by their cost, and count in how many each two genes are orthologs."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled, inlined
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.objective import Noise, Objective
from orthodb_ufp.science.phylogeny.reconciliation import is_multi_copy
from orthodb_ufp.science.phylogeny.rooting import root_gene_tree
from orthodb_ufp.science.phylogeny.spr import spr_round
from orthodb_ufp.science.phylogeny.tree import (
    Phylogeny,
    children_of,
    clades_of,
    leaves_below,
    species_overlap,
)

GOLDEN_RATIO = (5**0.5 - 1) / 2
"""Its multiples, modulo 1, are evenly spread however many are taken."""

RESTART_EVERY = 3
"""One sample in so many begins at the starting tree. The others go on from the last, which is faster."""


class Sample(NamedTuple):
    trees: list[Phylogeny]
    support: FloatArray  # for each two leaves, the share of the trees in which they are orthologs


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
    trees. A family with at most one gene in each species needs only one, as all have the same best matches.
    """
    species, profiles, weight, events, clock = objective
    votes, trees, tree = np.zeros((len(species), len(species))), [start][:0], start
    is_open = is_multi_copy(species)
    while not len(trees) or (is_open and not is_settled(votes, len(trees), model)):
        turn = len(trees)
        factor = np.exp(model.weight_spread * (2 * ((0.5 + turn * GOLDEN_RATIO) % 1) - 1))
        varied = Objective(species, profiles, weight * factor, events, clock)
        goes_on = turn % RESTART_EVERY > 0
        tree = root_gene_tree(tree if goes_on else start, varied, Noise(model.sampling_temperature, 3 * turn))
        for is_random in range(int(goes_on), 2):
            temperature = model.sampling_temperature if is_random and is_open else 0.0
            tree = spr_round(tree, varied, model, Noise(temperature, 3 * turn + 1))
            tree = root_gene_tree(tree, varied, Noise(temperature, 3 * turn + 2))
        add_votes(votes, tree, species)
        trees.append(tree)
    flat = votes.ravel()
    for place in range(len(flat)):
        flat[place] /= len(trees)
    return Sample(trees, votes)


@compiled
def add_votes(votes: FloatArray, tree: Phylogeny, species: IntArray) -> None:
    """Add 1 to the `votes` of each two leaves that the tree makes orthologs."""
    children = children_of(tree.parent)
    clades = clades_of(children)
    is_duplication = species_overlap(children, clades, species)
    for node in range(len(species), len(children)):
        if not is_duplication[node]:
            right = leaves_below(clades, children[node, 1])
            for a in leaves_below(clades, children[node, 0]):
                for b in right:
                    votes[a, b] += 1
                    votes[b, a] += 1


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
