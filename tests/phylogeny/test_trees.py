"""The compiled tree code against plain versions, on random binary trees."""

import random
from itertools import product

import naive
import networkx as nx
import numpy as np
import pytest
from graphs import nested
from phylogenies import duplications_and_losses, leaf_distances, objective_for, random_phylogeny, scenario

from orthodb_ufp.science.phylogeny.neighbour_joining import neighbour_joining
from orthodb_ufp.science.phylogeny.objective import tree_cost
from orthodb_ufp.science.phylogeny.rooting import root_on_branch, root_on_cheapest_branch, rooting_costs
from orthodb_ufp.science.phylogeny.species_tree import with_lengths
from orthodb_ufp.science.phylogeny.tree import Phylogeny, ancestry, path_lengths

SEEDS = range(25)


@pytest.mark.parametrize("seed", SEEDS)
def test_neighbour_joining_recovers_a_tree_from_its_distances(seed):
    distances = leaf_distances(scenario(seed)[0])
    assert leaf_distances(neighbour_joining(distances.copy())) == pytest.approx(distances)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_rooting_keeps_the_distances_and_costs_what_was_predicted(seed):
    tree, species, species_tree = scenario(seed)
    objective = objective_for(leaf_distances(tree), species, species_tree, 0.0)
    timed = objective_for(leaf_distances(tree), species, species_tree, 0.0, clock_weight=3.0)
    timed_costs = rooting_costs(tree, timed)
    for branch, cost in enumerate(rooting_costs(tree, objective)):
        rooted = root_on_branch(tree, branch)
        assert all(rooted.parent[:-1] > np.arange(len(rooted.parent) - 1))
        assert leaf_distances(rooted) == pytest.approx(leaf_distances(tree))
        assert cost == duplications_and_losses(rooted, species, species_tree)
        assert timed_costs[branch] == pytest.approx(tree_cost(rooted, timed))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_species_tree_gets_the_lengths_of_its_distances(seed):
    tree = scenario(seed)[0]
    fitted = with_lengths(tree._replace(length=np.ones_like(tree.length)), leaf_distances(tree))
    assert leaf_distances(fitted) == pytest.approx(leaf_distances(tree))


@pytest.mark.parametrize("seed", SEEDS)
def test_path_lengths(seed):
    tree, species, _ = scenario(seed)
    assert path_lengths(tree)[: len(species), : len(species)] == pytest.approx(leaf_distances(tree))


def test_equal_costs_root_at_the_midpoint():
    #   a ─1─┐        ┌─1─ c
    #        ├───1────┤
    #   b ─1─┘        └─9─ d
    tree = Phylogeny(np.array([4, 4, 5, 5, 6, 6, -1], np.int32), np.array([1, 1, 1, 9, 0.5, 0.5, 0]))
    rooted = root_on_cheapest_branch(tree, np.zeros(6))
    assert naive.clusters(nested("abcd", rooted.parent)) == naive.clusters(((("a", "b"), "c"), "d"))


@pytest.mark.parametrize("seed", SEEDS)
def test_species_tree_finds_last_common_ancestors(seed):
    parent = random_phylogeny(random.Random(seed), 7).parent
    graph = nx.DiGraph((above, node) for node, above in enumerate(parent[:-1].tolist()))
    _, lca = ancestry(parent)
    for a, b in product(graph, repeat=2):
        assert lca[a, b] == nx.lowest_common_ancestor(graph, a, b)
