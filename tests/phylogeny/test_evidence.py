"""The consensus, the probability's terms and transfers, against plain versions."""

import random
from itertools import combinations, product

import naive
import numpy as np
import pytest
from graphs import nested
from numba import typed
from phylogenies import (
    counted_events,
    leaf_distances,
    plain_genes,
    random_phylogeny,
    scenario,
)

from orthodb_ufp.model import DEFAULT_MODEL, Model
from orthodb_ufp.science.phylogeny.clock import clock_of
from orthodb_ufp.science.phylogeny.consensus import Evidence, consensus_tree
from orthodb_ufp.science.phylogeny.probability import gaps, nearest_copies
from orthodb_ufp.science.phylogeny.reconciliation import reconcile
from orthodb_ufp.science.phylogeny.transfer import DUPLICATION, TRANSFER, events_with_transfer
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of

SEEDS = range(25)


def trees_from_splits(clade, splits):
    """All trees on a clade whose nodes are among these splits."""
    if len(clade) == 1:
        return [*clade]
    return [
        pair
        for a, b in splits
        if a | b == clade
        for pair in product(trees_from_splits(a, splits), trees_from_splits(b, splits))
    ]


def splits_of(tree):
    if isinstance(tree, str):
        return set()
    return {frozenset(frozenset(naive.leaves(child)) for child in tree)}.union(*map(splits_of, tree))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_consensus_is_the_best_tree_that_the_sampled_splits_can_form(seed):
    rng, species = random.Random(seed), np.array([0, 0, 1, 1, 2, 3], np.int32)
    genes, species_tree = [f"{'abcd'[s]}{i}" for i, s in enumerate(species)], random_phylogeny(rng, 4)
    trees, model = (
        [random_phylogeny(rng, 6) for _ in range(12)],
        Model(clade_reward=0.0, least_divergence=1e9),
    )
    probability, ufp_support = ((it + it.T) / 2 for it in np.random.default_rng(seed).random((2, 6, 6)))

    def worth(tree):
        arcs = naive.bmg(tree)
        ufp = naive.ufp(genes, arcs)
        return sum(
            model.ufp_weight * (ufp_support[int(a[1]), int(b[1])] - model.least_ufp_support)
            if (a, b) in ufp
            else probability[int(a[1]), int(b[1])] - model.least_probability
            for a, b in naive.edges(arcs)
        )

    lca, clock = counted_events(species_tree).lca, clock_of(species_tree, model)
    evidence = Evidence(probability, ufp_support, np.ones((6, 6)), plain_genes(species), lca, clock)
    found = consensus_tree(typed.List(trees), evidence, model).tree
    splits = set().union(*(splits_of(nested(genes, tree.parent)) for tree in trees))
    best = max(map(worth, trees_from_splits(frozenset(genes), splits)))
    assert worth(nested(genes, found.parent)) == pytest.approx(best)


@pytest.mark.parametrize("seed", SEEDS)
def test_gaps_are_those_to_the_nearest_genes(seed):
    tree, species, _ = scenario(seed)
    distances, genes = leaf_distances(tree) / 10, range(len(species))

    def nearest(a, s):
        return min((b for b in genes if species[b] == s), key=lambda b: distances[a, b])

    def gap(a, b, other):
        return distances[a, other] - distances[a, nearest(a, species[b])]

    for a, b in combinations(genes, 2):
        if species[a] != species[b]:
            thirds = [(nearest(a, s), nearest(b, s)) for s in {*species} - {species[a], species[b]}]
            quartets = [min(gap(a, x, y), gap(b, y, x), DEFAULT_MODEL.widest_gap) for x, y in thirds]
            assert gaps(
                distances, species, nearest_copies(distances, species), a, b, DEFAULT_MODEL
            ) == pytest.approx(
                (
                    min(max(gap(a, b, b), gap(b, a, a)), DEFAULT_MODEL.widest_gap),
                    sum(quartets),
                )
            )


@pytest.mark.parametrize("seed", SEEDS)
def test_without_transfers_the_events_are_those_of_the_last_common_ancestors(seed):
    tree, species, species_tree = scenario(seed)
    children, events = children_of(tree.parent), counted_events(species_tree)
    found = events_with_transfer(children, species, np.zeros(len(children), np.bool_), events)
    at = reconcile(children, species, events.lca)
    for node in range(len(species), len(children)):
        assert (found[node] == DUPLICATION) == (at[node] in at[children[node]])


@pytest.mark.parametrize(("cost", "transfers"), [(3.0, 1), (20.0, 0)])
def test_a_transfer_is_taken_where_it_is_cheaper(cost, transfers):
    # The species are (((0,1),2),3), and 3 has a second gene beside that of 0.
    species_tree = Phylogeny(np.array([4, 4, 5, 6, 5, 6, -1], np.int32), np.ones(7))
    children = children_of(np.array([5, 6, 7, 5, 8, 6, 7, 8, -1], np.int32))
    events = counted_events(species_tree)._replace(transfer=cost)
    found = events_with_transfer(children, np.array([0, 1, 2, 3, 3], np.int32), np.ones(9, np.bool_), events)
    assert (found[5:] == TRANSFER).sum() == transfers
    assert (found[5:] == DUPLICATION).any() == (not transfers)
