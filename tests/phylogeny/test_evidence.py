"""The consensus, regrafting and the probability's terms, against plain versions."""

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
    orthologs_in,
    plain_genes,
    random_phylogeny,
    scenario,
)

from orthodb_ufp.science.phylogeny.consensus import consensus_tree
from orthodb_ufp.science.phylogeny.objective import Family
from orthodb_ufp.science.phylogeny.probability import conflict, nearest_genes
from orthodb_ufp.science.phylogeny.regrafting import LEAST_GAIN, regrafted
from orthodb_ufp.science.phylogeny.worth import COLUMNS, SHARED, WORTH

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


def random_pairs(species, seed):
    """Columns with a random worth, and no grounds for a mark."""
    pairs, is_shared = np.zeros((len(species), len(species), COLUMNS)), species[:, None] == species
    values = np.random.default_rng(seed).uniform(-0.25, 0.25, is_shared.shape)
    pairs[:, :, WORTH], pairs[:, :, SHARED] = (values + values.T) * ~is_shared, is_shared
    return pairs


def names_of(species):
    return [f"{'abcde'[s]}{i}" for i, s in enumerate(species)]


def worth(tree, pairs):
    """The sum over the pairs that the paper's definitions leave orthologs."""
    arcs = naive.bmg(tree)
    orthologs = naive.edges(arcs) - naive.ufp(sorted(naive.leaves(tree)), arcs)
    return sum(pairs[int(a[1:]), int(b[1:]), WORTH] for a, b in orthologs)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_consensus_is_the_best_tree_that_the_sampled_splits_can_form(seed):
    rng, species = random.Random(seed), np.array([0, 0, 1, 1, 2, 3], np.int32)
    genes, trees = names_of(species), [random_phylogeny(rng, 6) for _ in range(12)]
    pairs = random_pairs(species, seed)
    pairs[:, :, WORTH] *= 1000  # so that the reward for a clade only breaks ties
    found = consensus_tree(typed.List(trees), pairs, species)
    splits = set().union(*(splits_of(nested(genes, tree.parent)) for tree in trees))
    best = max(worth(tree, pairs) for tree in trees_from_splits(frozenset(genes), splits))
    assert worth(nested(genes, found.parent), pairs) == pytest.approx(best)


def test_regrafting_gives_a_tree_that_is_worth_no_less():
    events, gains = counted_events(random_phylogeny(random.Random(0), 4)), 0
    for seed in range(200):
        rng = random.Random(seed)
        species = np.sort(np.random.default_rng(seed).integers(0, 4, rng.randint(2, 9))).astype(np.int32)
        genes, pairs, tree = (
            names_of(species),
            random_pairs(species, seed),
            random_phylogeny(rng, len(species)),
        )
        new = regrafted(tree, pairs, species, events).parent
        assert sorted(new) == sorted(tree.parent)
        assert (new[:-1] > np.arange(len(new) - 1)).all()
        gain = worth(nested(genes, new), pairs) - worth(nested(genes, tree.parent), pairs)
        assert gain > -LEAST_GAIN
        gains += gain > LEAST_GAIN
    assert gains > 80


@pytest.mark.parametrize("seed", SEEDS)
def test_regrafting_finds_the_orthologs_of_a_true_tree_from_any_other(seed):
    tree, species, species_tree = scenario(seed)
    true = orthologs_in(tree, species)
    pairs = random_pairs(species, seed)
    pairs[:, :, WORTH] = (true - 0.5) * (1 - pairs[:, :, SHARED])
    start = random_phylogeny(random.Random(seed), len(species))
    found = orthologs_in(regrafted(start, pairs, species, counted_events(species_tree)), species)
    assert (found != true).mean() < 0.05


@pytest.mark.parametrize("seed", SEEDS)
def test_conflict_is_the_share_of_species_in_which_each_gene_has_its_own_nearest(seed):
    tree, species, _ = scenario(seed)
    distances, genes = leaf_distances(tree), range(len(species))
    family = Family(plain_genes(species), distances, distances > 0, tree, 1.0, 1.0, 1.0)

    def nearest(a, s):
        return min((b for b in genes if species[b] == s), key=lambda b: distances[a, b])

    for a, b in combinations(genes, 2):
        thirds = [(nearest(a, s), nearest(b, s)) for s in {*species} - {species[a], species[b]}]
        gaps = [min(distances[a, y] - distances[a, x], distances[b, x] - distances[b, y]) for x, y in thirds]
        assert conflict(
            family, nearest_genes(distances, family.genes, np.zeros((0, 0))), a, b, 0.3
        ) == pytest.approx(sum(gap / (gap + 0.3) for gap in gaps) / len({*species}))
