"""Rate the branches of the species tree by how far the families agree with them.

An inner branch has four groups of species around it, which can pair up in three ways. Each family votes for
one. Chance gives the two wrong ways equal votes. Where one of them gets many more, something pulls the gene
trees, such as two long branches, and that may just as well have made the winner.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, WideArray, inlined
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.species_root import FIXED_POINT, members, normal_share
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of, path_lengths, sibling_of


class Quartets(NamedTuple):
    """These have a row for each node of the species tree. But for an inner branch, all groups are 0."""

    species: IntArray  # all of them, the nearest to the branch first
    group: IntArray  # of each of those: 0 and 1 below the branch, and 2 and 3 on its other side


def quartets_of(tree: Phylogeny) -> Quartets:
    """Sort the species into the four groups around each inner branch. The root's two count as one."""
    children, is_member, root = children_of(tree.parent), members(tree), len(tree.parent) - 1
    group = np.zeros(is_member.shape, np.int32)
    for node in range(is_member.shape[1], root):
        sibling = sibling_of(tree.parent, children, node)
        third = children[sibling, 0] if tree.parent[node] == root else sibling
        if third >= 0:
            below = [is_member[children[node, 0]], is_member[children[node, 1]], is_member[third]]
            group[node] = np.select(below, [0, 1, 2], 3)
    order = np.argsort(path_lengths(tree)[:, : is_member.shape[1]], axis=1, kind="stable")
    return Quartets(order.astype(np.int32), np.take_along_axis(group, order, axis=1))


@inlined
def add_quartet_votes(
    nearest: FloatArray, self_score: float, quartets: Quartets, model: Model, votes: WideArray
) -> None:
    """Add a family's vote on each branch, given the paths between the `nearest` genes of each two species.

    The nearest species that has a gene stands for its group. A vote counts for less if its lead is short.
    """
    chosen, sums = np.empty(4, np.int32), np.empty(3)
    for node in range(len(votes)):
        chosen[:], lacking = -1, 4
        for place in range(len(nearest)):
            species, group = quartets.species[node, place], quartets.group[node, place]
            if chosen[group] < 0 and nearest[species, species] < np.inf:
                chosen[group], lacking = species, lacking - 1
            if not lacking:
                break
        if not lacking:
            a, b, c, d = chosen
            sums[0], sums[1] = nearest[a, b] + nearest[c, d], nearest[a, c] + nearest[b, d]
            sums[2] = nearest[a, d] + nearest[b, c]
            for way in range(3):
                bits = (min(sums[way - 1], sums[way - 2]) - sums[way]) / 2 * self_score
                votes[node, way] += int(-FIXED_POINT * np.expm1(-max(bits, 0.0) / model.full_branch_bits))


def branch_support(quartets: Quartets, votes: WideArray, model: Model) -> FloatArray:
    """Compute the probability that each branch's rival has under `systematic_share` of its own lead.

    Both leads are measured from the third way, which has the votes of chance. A branch that is no inner one
    gets 1.
    """
    own, rival, chance = (
        np.array([votes[:, 0], votes[:, 1:].max(axis=1), votes[:, 1:].min(axis=1)]) / FIXED_POINT
    )
    share = model.systematic_share
    error = np.sqrt(share**2 * own + rival + (1 - share) ** 2 * chance + 1)
    by_luck = np.sqrt(
        2 / np.pi * (rival + chance)
    )  # the usual gap between the higher and the lower of two equals
    support = normal_share((share * (own - chance) - (rival - chance - by_luck)) / error)
    return np.where(quartets.group.any(axis=1), support, 1.0)
