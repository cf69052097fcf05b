"""Count what the sampled trees say of each two genes, and list the transfers that they agree on."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled
from orthodb_ufp.science.phylogeny.objective import clade_keys
from orthodb_ufp.science.phylogeny.transfer import arrivals
from orthodb_ufp.science.phylogeny.tree import (
    Phylogeny,
    children_of,
    clades_of,
    leaves_below,
    sibling_of,
    species_overlap,
)

LEAST_LISTED = 2 / 3
"""A less likely transfer is not listed, as its direction or its genes are then wrong about as often as
not."""


class Reconciled(NamedTuple):
    tree: Phylogeny
    mapping: IntArray
    transfer: FloatArray  # for each node that the mapping makes a transfer, the probability that it is one


class Votes(NamedTuple):
    """These have a row and a column for each leaf. The last two are empty if there can be no transfer."""

    support: FloatArray  # they meet at no duplication
    xenologs: FloatArray  # they meet at a transfer
    foreign: FloatArray  # the second was transferred since they parted


@compiled
def no_votes(leaves: int, has_transfers: bool) -> Votes:
    """Make room for the votes on a family."""
    size = leaves if has_transfers else 0
    return Votes(np.zeros((leaves, leaves)), np.zeros((size, size)), np.zeros((size, size)))


@compiled
def add_votes(votes: Votes, reconciled: Reconciled, species: IntArray) -> bool:
    """Add a tree's votes, and tell whether it has a likely transfer."""
    tree, mapping, transfer = reconciled
    children, arrival = children_of(tree.parent), arrivals(tree.parent, mapping)
    clades, has_transfer = clades_of(children), False
    is_duplication = species_overlap(children, clades, species, arrival)
    for node in range(len(species), len(children)):
        left, right = leaves_below(clades, children[node, 0]), leaves_below(clades, children[node, 1])
        has_transfer |= transfer[node] > 0.5
        for a in left:
            for b in right:
                votes.support[a, b] = votes.support[b, a] = votes.support[a, b] + (not is_duplication[node])
                if len(votes.xenologs):
                    votes.xenologs[a, b] = votes.xenologs[b, a] = votes.xenologs[a, b] + transfer[node]
                    votes.foreign[a, b] += arrival[b] < node
                    votes.foreign[b, a] += arrival[a] < node
    return has_transfer


@compiled
def likely_transfers(trees: list[Reconciled], species: IntArray) -> list[tuple[int, int, bool, float]]:
    """List the transfers that most trees agree on, with a row for each leaf on their two sides.

    A row has a number for the transfer, the leaf, whether that is the donor's, and the probability. Leaves
    that were transferred again are left out. Two trees have the same transfer if it brought the same leaves.
    """
    leaf_key = clade_keys(trees[0].tree.parent, species)
    found = [(np.uint64(0), 0.0, 0, 0)][:0]  # the key of its leaves, its probability, its tree and its clade
    for number in range(len(trees)):
        tree, mapping, transfer = trees[number]
        key, arrival = np.zeros(len(mapping), np.uint64), arrivals(tree.parent, mapping)
        for leaf in range(len(species)):
            key[arrival[leaf]] += leaf_key[leaf]
        for node in range(len(mapping)):
            if mapping[node] < 0 and transfer[tree.parent[node]] > 0.1:
                found.append((key[node], transfer[tree.parent[node]] / len(trees), number, node))
    rows = [(0, 0, False, 0.0)][:0]
    for first in range(len(found)):
        probability, is_first = 0.0, True
        for other in range(len(found)):
            if found[other][0] == found[first][0]:
                probability, is_first = probability + found[other][1], is_first and other >= first
        if is_first and probability >= LEAST_LISTED:
            (tree, mapping, _), moved = trees[found[first][2]], found[first][3]
            children, arrival = children_of(tree.parent), arrivals(tree.parent, mapping)
            for side in (moved, sibling_of(tree.parent, children, moved)):
                for leaf in leaves_below(clades_of(children), side):
                    if arrival[leaf] >= side:
                        rows.append((first, int(leaf), side != moved, probability))
    return rows
