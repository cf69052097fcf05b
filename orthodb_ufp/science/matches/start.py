"""Take the hits to the point where the search starts: the families, their trees and the species tree."""

from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import FloatArray, IntArray, WideArray
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.model import Model
from orthodb_ufp.science.matches.batches import GeneIndex, HitBatch, batch_families
from orthodb_ufp.science.matches.families import find_families
from orthodb_ufp.science.matches.gene_models import GeneModels, find_gene_models, without_idle_hits
from orthodb_ufp.science.matches.leaves import Leaves, best_foreign_scores, joined_genes, number_leaves
from orthodb_ufp.science.matches.rates import measure_rates
from orthodb_ufp.science.matches.scores import (
    AllHits,
    IsTop,
    by_pair,
    chance_scores,
    find_lengths,
    find_self_scores,
    only_top_hits,
    top_hits,
    top_hits_above,
)
from orthodb_ufp.science.matches.starting_trees import (
    BatchTrees,
    build_starting_trees,
    count_quartet_votes,
    family_costs,
    sum_internode_distances,
)
from orthodb_ufp.science.matches.subgenomes import second_subgenomes
from orthodb_ufp.science.phylogeny.concordance import branch_support, quartets_of
from orthodb_ufp.science.phylogeny.species_tree import (
    Constraint,
    SpeciesTree,
    infer_species_tree,
    with_free_leaves,
)

MOST_PARTINGS = 2
"""A hybrid's subgenome may be a hybrid itself, as in bread wheat."""


class Start(NamedTuple):
    """A start has the families and their starting trees."""

    leaves: Leaves
    genes: GeneIndex
    batches: list[HitBatch]
    trees: list[BatchTrees]


def find_start(
    hits: AllHits, tolerance: float, positions: pl.DataFrame | None, model: Model
) -> tuple[Start, GeneModels]:
    """Find the families and their starting trees, and do so again for the subgenomes of any hybrids."""
    workers = hits.workers
    (self_hit, self_score), length = find_self_scores(hits, model), find_lengths(hits)
    foreign = reduce(np.maximum, hits.map(partial(best_foreign_scores, hits.species)))
    gene_models = find_gene_models(hits, length, foreign, positions, model)
    joined = joined_genes(hits, length, foreign, gene_models.splits, model)
    begin = partial(starting_point, hits, tolerance, self_score, length, gene_models.idle_hits, model)
    start = begin(number_leaves(hits, self_hit, length, joined, positions, model))
    for _ in range(MOST_PARTINGS):
        families = [batch.families for batch in start.batches]
        is_second = second_subgenomes(
            families,
            start.trees,
            start.leaves.species,
            float(start.genes.rates.typical.max()),
            workers,
            model,
        )
        if not is_second.any():
            break
        start = begin(start.leaves.parted(is_second))
    return start, gene_models


def starting_point(
    hits: AllHits,
    tolerance: float,
    self_score: FloatArray,
    length: FloatArray,
    idle_hits: WideArray,
    model: Model,
    leaves: Leaves,
) -> Start:
    """Measure the rates, find the families and build their trees, for the species of these leaves."""

    def top_hits_in(species: IntArray) -> IsTop:
        is_top = partial(
            top_hits_above, chance_scores(self_score, model), partial(top_hits, species, tolerance)
        )
        return partial(without_idle_hits, idle_hits, is_top)

    order, species = leaves.former_species, leaves.species[leaves.of_gene]
    is_whole = None if hits.is_whole is None else hits.is_whole[np.ix_(order, order)]
    own = hits._replace(species=species, is_whole=is_whole)
    top = only_top_hits(own, top_hits_in(species))
    pairs = by_pair(top)
    rates = measure_rates(top, pairs, self_score, length, model)

    genes, batches = batch_families(
        hits, top_hits_in(hits.species), leaves, find_families(pairs, rates, leaves, model), rates
    )
    build = partial(
        build_starting_trees, genes, np.ones((0, 0), np.bool_) if is_whole is None else is_whole, model
    )
    return Start(leaves, genes, batches, list(hits.workers.map(build, batches, "Building starting trees")))


def species_tree_of(start: Start, given: Constraint | None, workers: Workers, model: Model) -> SpeciesTree:
    """Infer and rate the species tree. A given tree says nothing of where a hybrid's subgenomes belong."""
    order, typical = start.leaves.former_species, start.genes.rates.typical
    parts = workers.map(partial(sum_internode_distances, len(order), model), start.trees)
    sums = sum(parts, np.zeros((2, len(order), len(order)), np.int64))
    costs = partial(workers.map, partial(family_costs, start.trees, model))
    given = given and given._replace(depths=given.depths[np.ix_(order, order)])
    if given and (is_free := np.bincount(order)[order] > 1).any():
        given = with_free_leaves(given, is_free, infer_species_tree(sums, typical, None, costs, model).tree)
    inferred = infer_species_tree(sums, typical, given, costs, model)

    quartets = quartets_of(inferred.tree)
    votes = workers.map(partial(count_quartet_votes, quartets, model), start.trees)
    support = branch_support(quartets, sum(votes, np.zeros((len(inferred.support), 3), np.int64)), model)
    return inferred._replace(support=np.minimum(inferred.support, support))
