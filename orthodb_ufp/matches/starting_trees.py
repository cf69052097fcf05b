"""Build the starting trees of a batch of families, and sum up what they say of the species tree."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, WideArray, compiled
from orthodb_ufp.matches.batches import BatchDistances, GeneIndex, HitBatch, batch_distances, distance_matrix
from orthodb_ufp.phylogeny.distances import impute_from_tree
from orthodb_ufp.phylogeny.likelihood import leaf_profiles
from orthodb_ufp.phylogeny.misfit import tree_misfit
from orthodb_ufp.phylogeny.model import Model
from orthodb_ufp.phylogeny.reconciliation import EventCosts, event_costs, is_multi_copy
from orthodb_ufp.phylogeny.rooting import rooting_costs
from orthodb_ufp.phylogeny.species_tree import add_internode_distances
from orthodb_ufp.phylogeny.starting_tree import starting_tree
from orthodb_ufp.phylogeny.tree import Phylogeny
from orthodb_ufp.work.chunks import concat_chunks


class StartingTrees(NamedTuple):
    """A batch's trees are packed into a few arrays. Family i has the leaves `bounds[i]:bounds[i + 1]`."""

    bounds: IntArray
    species: IntArray  # of each leaf
    parent: IntArray  # with two places for each leaf; `tree_of` finds a family's nodes
    length: FloatArray
    misfit: FloatArray  # of each family, in bits
    self_score: FloatArray  # of each family: the median of its leaves'


@compiled
def tree_of(trees: StartingTrees, family: int) -> Phylogeny:
    """Return one family's tree, as a view of the batch's arrays."""
    first, end = 2 * trees.bounds[family], 2 * trees.bounds[family + 1] - 1
    return Phylogeny(trees.parent[first:end], trees.length[first:end])


def build_starting_trees(genes: GeneIndex, model: Model, batch: HitBatch) -> StartingTrees:
    """Build the starting tree of each family in the batch, and measure its misfit."""
    distances, bounds = (
        batch_distances(genes, batch.families, concat_chunks(batch.hits))[0],
        batch.families.bounds,
    )
    leaves, families = len(distances.self_score), len(bounds) - 1
    by_score = np.lexsort((distances.self_score, np.repeat(np.arange(families), np.diff(bounds))))
    trees = StartingTrees(
        bounds,
        distances.graph.species,
        parent=np.zeros(2 * leaves, np.int32),
        length=np.zeros(2 * leaves),
        misfit=np.zeros(families),
        self_score=distances.self_score[by_score[(bounds[:-1] + bounds[1:]) // 2]],
    )
    fill_starting_trees(trees, distances, model)
    return trees


@compiled
def fill_starting_trees(trees: StartingTrees, batch: BatchDistances, model: Model) -> None:
    for family in range(len(trees.misfit)):
        first, end, self_score = trees.bounds[family], trees.bounds[family + 1], trees.self_score[family]
        distances = distance_matrix(batch, first, end)
        tree = starting_tree(distances, batch.self_score[first:end], model)
        for node in range(len(tree.parent)):
            trees.parent[2 * first + node], trees.length[2 * first + node] = (
                tree.parent[node],
                tree.length[node],
            )
        profiles = leaf_profiles(impute_from_tree(distances, tree), model.score_error / self_score)
        trees.misfit[family] = tree_misfit(profiles, tree) * self_score


def sum_internode_distances(species_count: int, model: Model, trees: StartingTrees) -> WideArray:
    """Sum the internode distances of a batch's families, as `infer_species_tree` takes them."""
    sums = np.zeros((2, species_count, species_count), np.int64)
    add_each_family(trees, model, sums, np.full(sums.shape[1:], np.inf))
    return sums


@compiled
def add_each_family(trees: StartingTrees, model: Model, sums: WideArray, nearest: FloatArray) -> None:
    for family in range(len(trees.misfit)):
        species = trees.species[trees.bounds[family] : trees.bounds[family + 1]]
        add_internode_distances(
            tree_of(trees, family), species, trees.self_score[family], model, sums, nearest
        )


def fewest_duplications(batches: Sequence[StartingTrees], species_tree: Phylogeny) -> float:
    """Count the duplications of the multi-copy families in a species tree, each under its best root."""
    events = event_costs(species_tree, duplication=1, loss=0)
    return sum((least_event_cost(trees, events) for trees in batches), 0.0)


@compiled
def least_event_cost(trees: StartingTrees, events: EventCosts) -> float:
    total = 0.0
    for family in range(len(trees.misfit)):
        species = trees.species[trees.bounds[family] : trees.bounds[family + 1]]
        if is_multi_copy(species):
            total += rooting_costs(tree_of(trees, family), species, events).min()
    return total
