"""The likelihood against the multivariate normal density, and the search on trees with known answers."""

import random

import naive
import numpy as np
import pytest
from graphs import nested
from phylogenies import (
    LEAF_VARIANCE,
    NO_NOISE,
    duplications_and_losses,
    leaf_distances,
    objective_for,
    orthologs_in,
    random_phylogeny,
    scenario,
)

from orthodb_ufp.model import DEFAULT_MODEL
from orthodb_ufp.science.phylogeny.likelihood import leaf_profiles, negative_log_likelihood
from orthodb_ufp.science.phylogeny.misfit import tree_misfit
from orthodb_ufp.science.phylogeny.objective import Noise, gumbel_noise
from orthodb_ufp.science.phylogeny.rooting import root_gene_tree
from orthodb_ufp.science.phylogeny.spr import spr_round
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of

SEEDS = range(25)


def profiles_of(distances):
    return leaf_profiles(distances, LEAF_VARIANCE, np.zeros((len(distances), 3)))


def hill_climb(tree, objective):
    for _ in range(10):
        tree = root_gene_tree(spr_round(tree, objective, DEFAULT_MODEL, NO_NOISE), objective, NO_NOISE)
    return tree


def drifted(tree, dimensions, seed):
    """The squared distances of points that moved along the tree."""
    rng, points = np.random.default_rng(seed), np.zeros((len(tree.parent), dimensions))
    for node in reversed(range(len(tree.parent) - 1)):
        points[node] = points[tree.parent[node]] + rng.normal(0, tree.length[node] ** 0.5, dimensions)
    leaves = points[: len(points) // 2 + 1]
    return ((leaves[:, None] - leaves) ** 2).mean(axis=2)


def covariance(distances):
    """Of the genes' offsets from the first one."""
    with_error = distances + 2 * LEAF_VARIANCE * (1 - np.eye(len(distances)))
    return (with_error[0, 1:, None] + with_error[0, 1:] - with_error[1:, 1:]) / 2


@pytest.mark.parametrize("seed", SEEDS)
def test_the_likelihood_is_that_of_a_normal_distribution(seed):
    tree = scenario(seed)[0]
    distances = drifted(tree, 30, seed)
    expected, seen = covariance(leaf_distances(tree)), covariance(distances)
    density = (np.linalg.slogdet(expected)[1] + np.trace(np.linalg.solve(expected, seen))) / 2
    found = negative_log_likelihood(profiles_of(distances), tree, children_of(tree.parent))
    assert found == pytest.approx(density, abs=1e-4)


@pytest.mark.parametrize("dimensions", [50, 500])
def test_misfit_reveals_the_number_of_dimensions(dimensions):
    trees = [random_phylogeny(random.Random(seed), 23) for seed in SEEDS]
    found = [tree_misfit(profiles_of(drifted(t, dimensions, i)), t) / 20 for i, t in enumerate(trees)]
    assert np.mean(found) == pytest.approx(1 / dimensions, rel=0.2)
    assert tree_misfit(profiles_of(leaf_distances(trees[0])), trees[0]) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_distances_lead_from_any_tree_to_their_own(seed):
    true, species, species_tree = scenario(seed)
    distances, tree = leaf_distances(true), random_phylogeny(random.Random(-seed), len(species))
    tree = hill_climb(tree, objective_for(distances, species, species_tree, 1e6))
    assert leaf_distances(tree) == pytest.approx(distances, abs=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_worthless_distances_leave_it_to_duplications_and_losses(seed):
    tree, species, species_tree = scenario(seed)
    objective = objective_for(leaf_distances(tree), species, species_tree, 0.0)
    moved = spr_round(tree, objective, DEFAULT_MODEL, NO_NOISE)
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
    objective = objective_for(leaf_distances(tree), species, species_tree, 500.0, event_cost=3.0)
    clusters = naive.clusters(nested("abcd", hill_climb(tree, objective).parent))
    assert (clusters != naive.clusters((("a", "b"), ("c", "d")))) == kept


@pytest.mark.parametrize("seed", SEEDS)
def test_a_trees_votes_are_the_labels_of_its_best_matches(seed):
    tree, species, _ = scenario(seed)
    genes = [f"{'abcde'[s]}{i:02}" for i, s in enumerate(species)]
    arcs = naive.bmg(nested(genes, tree.parent))
    votes = orthologs_in(tree, species)
    orthologs = {(genes[a], genes[b]) for a, b in np.argwhere(votes) if a < b}
    assert orthologs == naive.edges(arcs) - naive.ufp(genes, arcs)


def test_noise_draws_each_choice_by_its_cost():
    costs, temperature = np.array([0.0, 1.0, 3.0]), 2.0
    drawn = [
        np.argmin(costs + [gumbel_noise(Noise(temperature, seed), np.uint64(choice)) for choice in range(3)])
        for seed in range(5000)
    ]
    odds = np.exp(-costs / temperature)
    assert np.bincount(drawn) / len(drawn) == pytest.approx(odds / odds.sum(), abs=0.02)
