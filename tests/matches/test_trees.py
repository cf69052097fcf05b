"""The compiled tree code against plain versions, on random binary trees."""

import random
from itertools import combinations, product

import naive
import networkx as nx
import numpy as np
import pytest
from graphs import nested
from phylogenies import duplications_and_losses, leaf_distances, random_phylogeny, rooted_at, scenario

from orthodb_ufp.matches.families import bounded_components
from orthodb_ufp.matches.phylogeny import Phylogeny, neighbour_joining, path_lengths, reroot
from orthodb_ufp.matches.reconcile import ancestry, prices, rooting_costs

SEEDS = range(25)


@pytest.mark.parametrize("seed", SEEDS)
def test_neighbour_joining_recovers_a_tree_from_its_distances(seed):
    distances = leaf_distances(scenario(seed)[0])
    assert leaf_distances(neighbour_joining(distances.copy())) == pytest.approx(distances)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_rooting_keeps_the_distances_and_costs_what_was_predicted(seed):
    tree, species, species_tree = scenario(seed)
    for branch, cost in enumerate(rooting_costs(tree, species, prices(species_tree, duplication=1, loss=1))):
        rooted = rooted_at(tree, branch)
        assert all(rooted.parent[:-1] > np.arange(len(rooted.parent) - 1))
        assert leaf_distances(rooted) == pytest.approx(leaf_distances(tree))
        assert cost == duplications_and_losses(rooted, species, species_tree)


@pytest.mark.parametrize("seed", SEEDS)
def test_path_lengths(seed):
    tree, species, _ = scenario(seed)
    assert path_lengths(tree)[: len(species), : len(species)] == pytest.approx(leaf_distances(tree))


def test_equal_costs_root_at_the_midpoint():
    #   a ─1─┐        ┌─1─ c
    #        ├───1────┤
    #   b ─1─┘        └─9─ d
    tree = Phylogeny(np.array([4, 4, 5, 5, 6, 6, -1], np.int32), np.array([1, 1, 1, 9, 0.5, 0.5, 0]))
    rooted = reroot(tree, np.zeros(6))
    assert naive.clusters(nested("abcd", rooted.parent)) == naive.clusters(((("a", "b"), "c"), "d"))


@pytest.mark.parametrize("seed", SEEDS)
def test_species_tree_finds_last_common_ancestors(seed):
    parent = random_phylogeny(random.Random(seed), 7).parent
    graph = nx.DiGraph((above, node) for node, above in enumerate(parent[:-1].tolist()))
    lca = ancestry(parent).lca
    for a, b in product(graph, repeat=2):
        assert lca[a, b] == nx.lowest_common_ancestor(graph, a, b)


def test_an_oversized_family_is_cut_at_its_weakest_hits():
    hits = np.array([*combinations(range(3), 2), *combinations(range(3, 6), 2), (0, 5)], np.int32).T.copy()
    assert bounded_components(np.ones(6, np.int32), [hits], 6).tolist() == [0, 0, 0, 0, 0, 0]
    assert bounded_components(np.ones(6, np.int32), [hits], 5).tolist() == [0, 0, 0, 1, 1, 1]
