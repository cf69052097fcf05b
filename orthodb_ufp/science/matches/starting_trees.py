"""Build the starting trees of a batch of families, and sum up what they say of the species' history."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, WideArray, compiled
from orthodb_ufp.common.work.chunks import concat_chunks
from orthodb_ufp.model import Model
from orthodb_ufp.science.matches.batches import (
    BatchDistances,
    GeneIndex,
    HitBatch,
    batch_distances,
    distance_matrix,
)
from orthodb_ufp.science.phylogeny.clock import Clock, Genes, clock_of
from orthodb_ufp.science.phylogeny.concordance import Quartets, add_quartet_votes
from orthodb_ufp.science.phylogeny.distances import impute_from_tree
from orthodb_ufp.science.phylogeny.likelihood import leaf_profiles
from orthodb_ufp.science.phylogeny.misfit import tree_misfit
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts, event_costs, is_multi_copy
from orthodb_ufp.science.phylogeny.rooting import root_at_midpoint
from orthodb_ufp.science.phylogeny.species_tree import add_internode_distances, least_cost, note_nearest
from orthodb_ufp.science.phylogeny.starting_tree import starting_tree
from orthodb_ufp.science.phylogeny.tree import Phylogeny, path_lengths


class BatchTrees(NamedTuple):
    """A batch's trees are packed into a few arrays. Family i has the leaves `bounds[i]:bounds[i + 1]`."""

    bounds: IntArray
    leaves: Genes
    parent: IntArray  # with two places for each leaf; `tree_of` finds a family's nodes
    length: FloatArray
    misfit: FloatArray  # of each family, in bits
    self_score: FloatArray  # of each family: the median of its leaves'


@compiled
def tree_of(trees: BatchTrees, family: int) -> Phylogeny:
    """Return one family's tree, as a view of the batch's arrays."""
    first, end = 2 * trees.bounds[family], 2 * trees.bounds[family + 1] - 1
    return Phylogeny(trees.parent[first:end], trees.length[first:end])


@compiled
def genes_of(trees: BatchTrees, family: int) -> Genes:
    """Return one family's leaves, as a view of the batch's arrays."""
    (species, offset, rate), first, end = trees.leaves, trees.bounds[family], trees.bounds[family + 1]
    return Genes(species[first:end], offset[first:end], rate[first:end])


@compiled
def put_tree(trees: BatchTrees, family: int, tree: Phylogeny) -> None:
    """Write one family's tree into the batch's arrays."""
    parent, length = tree_of(trees, family)
    for node in range(len(parent)):
        parent[node], length[node] = tree.parent[node], tree.length[node]


def build_starting_trees(genes: GeneIndex, is_whole: BoolArray, model: Model, batch: HitBatch) -> BatchTrees:
    """Build the starting tree of each family in the batch, and measure its misfit.

    `is_whole` is that of `AllHits`, but by the species of the leaves, and empty if all pairs are.
    """
    _, members, bounds = batch.families
    self_score, families = genes.self_score[members], len(bounds) - 1
    by_score = np.lexsort((self_score, np.repeat(np.arange(families), np.diff(bounds))))
    trees = BatchTrees(
        bounds,
        genes.leaves_of(batch.families),
        parent=np.full(2 * len(members), -1, np.int32),
        length=np.zeros(2 * len(members)),
        misfit=np.zeros(families),
        self_score=self_score[by_score[(bounds[:-1] + bounds[1:]) // 2]],
    )
    fill_starting_trees(
        trees, batch_distances(genes, batch.families, concat_chunks(batch.hits)), self_score, is_whole, model
    )
    return trees


@compiled
def fill_starting_trees(
    trees: BatchTrees, batch: BatchDistances, self_score: FloatArray, is_whole: BoolArray, model: Model
) -> None:
    for family in range(len(trees.misfit)):
        first, end, median = trees.bounds[family], trees.bounds[family + 1], trees.self_score[family]
        distances = distance_matrix(batch, first, end)
        species = trees.leaves.species[first : end if len(is_whole) else first]
        is_searched = np.empty((len(species), len(species)), np.bool_)
        for a in range(len(species)):
            for b in range(len(species)):
                is_searched[a, b] = is_whole[species[a], species[b]]
        tree = starting_tree(distances, self_score[first:end], is_searched, model)
        put_tree(trees, family, root_at_midpoint(tree))
        no_ages = np.zeros((end - first, 3))
        profiles = leaf_profiles(impute_from_tree(distances, tree), model.score_error / median, no_ages)
        trees.misfit[family] = tree_misfit(profiles, tree) * median


def sum_internode_distances(species_count: int, model: Model, trees: BatchTrees) -> WideArray:
    """Sum the internode distances of a batch's families, as `infer_species_tree` takes them."""
    sums = np.zeros((2, species_count, species_count), np.int64)
    add_each_family(trees, model, sums, np.full(sums.shape[1:], np.inf))
    return sums


@compiled
def add_each_family(trees: BatchTrees, model: Model, sums: WideArray, nearest: FloatArray) -> None:
    for family in range(len(trees.misfit)):
        species, self_score = genes_of(trees, family).species, trees.self_score[family]
        if len(species) > 1:
            add_internode_distances(tree_of(trees, family), species, self_score, model, sums, nearest)


def count_quartet_votes(quartets: Quartets, model: Model, trees: BatchTrees) -> WideArray:
    """Count the votes of a batch's families on each branch of the species tree."""
    nodes, species = quartets.species.shape
    votes = np.zeros((nodes, 3), np.int64)
    vote_in_each_family(trees, quartets, model, votes, np.full((species, species), np.inf))
    return votes


@compiled
def vote_in_each_family(
    trees: BatchTrees, quartets: Quartets, model: Model, votes: WideArray, nearest: FloatArray
) -> None:
    for family in range(len(trees.misfit)):
        species = genes_of(trees, family).species
        if len(species) >= 4:
            note_nearest(path_lengths(tree_of(trees, family)), species, nearest)
            add_quartet_votes(nearest, trees.self_score[family], quartets, model, votes)
            for r in species:
                for s in species:
                    nearest[r, s] = np.inf


def family_costs(batches: Sequence[BatchTrees], model: Model, species_tree: Phylogeny) -> WideArray:
    """List what each family's starting tree costs in this species tree, under its best root.

    A single-copy family counts as 0, as it has no duplication to show where the root is.
    """
    events, clock = event_costs(species_tree, model), clock_of(species_tree, model)
    return np.concatenate([np.empty(0, np.int64), *(least_costs(it, events, clock, model) for it in batches)])


@compiled
def least_costs(trees: BatchTrees, events: EventCosts, clock: Clock, model: Model) -> WideArray:
    costs = np.zeros(len(trees.misfit), np.int64)
    for family in range(len(costs)):
        genes, variance = genes_of(trees, family), model.score_error / trees.self_score[family]
        if is_multi_copy(genes.species):
            costs[family] = least_cost(tree_of(trees, family), genes, variance, events, clock)
    return costs
