"""The compiled tree code against plain versions, on random binary trees."""

import random
from itertools import combinations, product

import naive
import networkx as nx
import numpy as np
import pytest
from graphs import nested

from orthodb_ufp.matches.families import bounded_components
from orthodb_ufp.matches.phylogeny import Phylogeny, neighbour_joining, reroot
from orthodb_ufp.matches.reconcile import interchange, rooting_costs
from orthodb_ufp.matches.species_tree import species_tree

SEEDS = range(25)


def random_phylogeny(rng, leaves):
    parent, loose = np.full(2 * leaves - 1, -1, np.int32), list(range(leaves))
    for node in range(leaves, len(parent)):
        rng.shuffle(loose)
        parent[loose[:2]] = node
        loose[:2] = [node]
    return Phylogeny(parent, np.array([rng.uniform(0.05, 1) for _ in parent]))


def path_lengths(tree):
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        zip(range(len(tree.parent) - 1), tree.parent.tolist(), tree.length, strict=False)
    )
    leaves = (len(tree.parent) + 1) // 2
    return nx.floyd_warshall_numpy(graph, range(len(tree.parent)))[:leaves, :leaves].copy()


def rooted_at(tree, branch):
    return reroot(tree, (np.arange(len(tree.parent) - 1) != branch).astype(np.int32))


def duplications_and_losses(tree, species, species_parent):
    """Each gene node sits at the smallest clade that holds its species, and loses the clades it skips."""
    clades = naive.clusters(nested([f"s{s}" for s in range((len(species_parent) + 1) // 2)], species_parent))
    clades |= {frozenset([name]) for clade in clades for name in clade}

    def place(node):
        return min((clade for clade in clades if set(naive.leaves(node)) <= clade), key=len)

    def cost(node):
        if isinstance(node, str):
            return 0
        skipped = sum(place(child) < clade <= place(node) for child in node for clade in clades)
        duplication = place(node) in map(place, node)
        return (skipped + 1 if duplication else skipped - 2) + sum(map(cost, node))

    return cost(nested([f"s{s}" for s in species], tree.parent))


def scenario(seed):
    rng = random.Random(seed)
    tree = random_phylogeny(rng, leaves := rng.randint(2, 12))
    species = np.array([rng.randrange(5) for _ in range(leaves)], np.int32)
    return tree, species, random_phylogeny(rng, 5).parent


@pytest.mark.parametrize("seed", SEEDS)
def test_neighbour_joining_recovers_a_tree_from_its_distances(seed):
    distances = path_lengths(scenario(seed)[0])
    assert path_lengths(neighbour_joining(distances.copy())) == pytest.approx(distances)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_rooting_keeps_the_distances_and_costs_what_was_predicted(seed):
    tree, species, species_parent = scenario(seed)
    for branch, cost in enumerate(rooting_costs(tree, species, species_tree(species_parent))):
        rooted = rooted_at(tree, branch)
        assert all(rooted.parent[:-1] > np.arange(len(rooted.parent) - 1))
        assert path_lengths(rooted) == pytest.approx(path_lengths(tree))
        assert cost == duplications_and_losses(rooted, species, species_parent)


def test_equal_costs_root_at_the_midpoint():
    #   a ─1─┐        ┌─1─ c
    #        ├───1────┤
    #   b ─1─┘        └─9─ d
    tree = Phylogeny(np.array([4, 4, 5, 5, 6, 6, -1], np.int32), np.array([1, 1, 1, 9, 0.5, 0.5, 0]))
    rooted = reroot(tree, np.zeros(6, np.int32))
    assert naive.clusters(nested("abcd", rooted.parent)) == naive.clusters(((("a", "b"), "c"), "d"))


@pytest.mark.parametrize("seed", SEEDS)
def test_interchanges_save_events_and_spare_dear_branches(seed):
    tree, species, species_parent = scenario(seed)
    free, dear = (interchange(tree, species, species_tree(species_parent), price) for price in (0.0, 1e6))
    before, after = (duplications_and_losses(each, species, species_parent) for each in (tree, free))
    names = [f"g{i}" for i in range(len(species))]
    shape, free_shape, dear_shape = (naive.clusters(nested(names, t.parent)) for t in (tree, free, dear))
    assert dear_shape == shape
    assert after < before or free_shape == shape


def test_an_interchange_restores_the_species_tree():
    species = np.array([0, 1, 2], np.int32)
    wrong = Phylogeny(np.array([3, 4, 3, 4, -1], np.int32), np.full(5, 0.01))
    right = np.array([3, 3, 4, 4, -1], np.int32)
    assert interchange(wrong, species, species_tree(right), 30.0).parent.tolist() == right.tolist()


@pytest.mark.parametrize("seed", SEEDS)
def test_species_tree_finds_last_common_ancestors(seed):
    parent = random_phylogeny(random.Random(seed), 7).parent
    graph = nx.DiGraph((above, node) for node, above in enumerate(parent[:-1].tolist()))
    lca = species_tree(parent).lca
    for a, b in product(graph, repeat=2):
        assert lca[a, b] == nx.lowest_common_ancestor(graph, a, b)


def test_an_oversized_family_is_cut_at_its_weakest_hits():
    hits = np.array([*combinations(range(3), 2), *combinations(range(3, 6), 2), (0, 5)], np.int32).T.copy()
    assert bounded_components(6, *hits, 6).tolist() == [0, 0, 0, 0, 0, 0]
    assert bounded_components(6, *hits, 5).tolist() == [0, 0, 0, 1, 1, 1]
