"""The likelihood against the multivariate normal density, and the search on trees with known answers."""

import random

import naive
import numpy as np
import pytest
from graphs import nested
from phylogenies import duplications_and_losses, leaf_distances, random_phylogeny, scenario

from orthodb_ufp.matches.likelihood import BLUR, leaf_profiles, misfit, surprise
from orthodb_ufp.matches.phylogeny import Phylogeny, children_of
from orthodb_ufp.matches.reconcile import prices
from orthodb_ufp.matches.regraft import Model, regraft_all
from orthodb_ufp.matches.search import descend, orthologs

SEEDS = range(25)
OWN_SCORE = 1000.0


def drifted(tree, dimensions, seed):
    """The squared distances of points that moved along the tree."""
    rng, points = np.random.default_rng(seed), np.zeros((len(tree.parent), dimensions))
    for node in reversed(range(len(tree.parent) - 1)):
        points[node] = points[tree.parent[node]] + rng.normal(0, tree.length[node] ** 0.5, dimensions)
    leaves = points[: len(points) // 2 + 1]
    return ((leaves[:, None] - leaves) ** 2).mean(axis=2)


def covariance(distances):
    """Of the genes' offsets from the first one."""
    blurred = distances + 2 * BLUR / OWN_SCORE * (1 - np.eye(len(distances)))
    return (blurred[0, 1:, None] + blurred[0, 1:] - blurred[1:, 1:]) / 2


@pytest.mark.parametrize("seed", SEEDS)
def test_surprise_is_that_of_a_normal_distribution(seed):
    tree = scenario(seed)[0]
    distances = drifted(tree, 30, seed)
    expected, seen = covariance(leaf_distances(tree)), covariance(distances)
    density = (np.linalg.slogdet(expected)[1] + np.trace(np.linalg.solve(expected, seen))) / 2
    found = surprise(leaf_profiles(distances, OWN_SCORE), tree, children_of(tree.parent))
    assert found == pytest.approx(density, abs=1e-4)


@pytest.mark.parametrize("dimensions", [50, 500])
def test_misfit_reveals_the_number_of_dimensions(dimensions):
    trees = [random_phylogeny(random.Random(seed), 23) for seed in SEEDS]
    found = [misfit(leaf_profiles(drifted(t, dimensions, i), OWN_SCORE), t) / 20 for i, t in enumerate(trees)]
    assert np.mean(found) == pytest.approx(1 / dimensions, rel=0.2)
    assert misfit(leaf_profiles(leaf_distances(trees[0]), OWN_SCORE), trees[0]) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_distances_lead_from_any_tree_to_their_own(seed):
    true, species, species_tree = scenario(seed)
    distances, tree = leaf_distances(true), random_phylogeny(random.Random(-seed), len(species))
    model = Model(species, leaf_profiles(distances, OWN_SCORE), 1e6, prices(species_tree, 1.0, 1.0))
    for _ in range(3):
        tree = descend(tree, model, 0.0)[0]
    assert leaf_distances(tree) == pytest.approx(distances, abs=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_worthless_distances_leave_it_to_duplications_and_losses(seed):
    tree, species, species_tree = scenario(seed)
    model = Model(
        species, leaf_profiles(leaf_distances(tree), OWN_SCORE), 0.0, prices(species_tree, 1.0, 1.0)
    )
    moved = regraft_all(tree, model, 0.0)
    before, after = (duplications_and_losses(each, species, species_tree) for each in (tree, moved))
    names = [f"g{i}" for i in range(len(species))]
    assert after < before or naive.clusters(nested(names, moved.parent)) == naive.clusters(
        nested(names, tree.parent)
    )


@pytest.mark.parametrize(("branch", "kept"), [(0.002, False), (0.2, True)])
def test_only_a_long_branch_stands_against_the_species_tree(branch, kept):
    species = np.arange(4, dtype=np.int32)
    species_tree = Phylogeny(np.array([4, 4, 5, 5, 6, 6, -1], np.int32), np.ones(7))
    tree = Phylogeny(np.array([4, 5, 4, 5, 6, 6, -1], np.int32), np.array([0.2] * 4 + [branch] * 3))
    model = Model(
        species, leaf_profiles(leaf_distances(tree), OWN_SCORE), 500.0, prices(species_tree, 3.0, 3.0)
    )
    clusters = naive.clusters(nested("abcd", descend(tree, model, 0.0)[0].parent))
    assert (clusters != naive.clusters((("a", "b"), ("c", "d")))) == kept


@pytest.mark.parametrize("seed", SEEDS)
def test_a_trees_orthologs_are_those_of_its_best_matches(seed):
    tree, species, _ = scenario(seed)
    genes = [f"{'abcde'[s]}{i:02}" for i, s in enumerate(species)]
    arcs = naive.bmg(nested(genes, tree.parent))
    found = {(genes[a], genes[b]) for a, b in np.argwhere(orthologs(tree, species)) if a < b}
    assert found == naive.edges(arcs) - naive.ufp(genes, arcs)
