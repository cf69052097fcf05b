"""Estimate the best matches of all genes, in the steps of `docs/method.md`."""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.schemas import NODE_RATINGS, OVERRULED
from orthodb_ufp.common.work.chunks import Chunk
from orthodb_ufp.model import Model
from orthodb_ufp.science.matches.batches import batch_families
from orthodb_ufp.science.matches.families import find_families
from orthodb_ufp.science.matches.forest import Forest, graft
from orthodb_ufp.science.matches.gene_order import compare_neighbours
from orthodb_ufp.science.matches.gene_trees import Search, Task, best_matches_of_batch, count_events_of_batch
from orthodb_ufp.science.matches.leaves import number_leaves
from orthodb_ufp.science.matches.rates import measure_rates
from orthodb_ufp.science.matches.ratings import rounded
from orthodb_ufp.science.matches.scores import (
    AllHits,
    by_pair,
    chance_scores,
    find_lengths,
    find_self_scores,
    only_top_hits,
    top_hits,
    top_hits_above,
)
from orthodb_ufp.science.matches.starting_trees import (
    build_starting_trees,
    family_costs,
    sum_internode_distances,
)
from orthodb_ufp.science.phylogeny.clock import clock_of
from orthodb_ufp.science.phylogeny.misfit import typical_misfit
from orthodb_ufp.science.phylogeny.reconciliation import event_costs, no_events
from orthodb_ufp.science.phylogeny.sampling import for_load
from orthodb_ufp.science.phylogeny.species_tree import Constraint, infer_species_tree
from orthodb_ufp.science.phylogeny.tree import Phylogeny
from orthodb_ufp.science.synteny.testimony import Weights


class Plan(NamedTuple):
    """A plan has all that must be known of the whole load before any family's trees are sampled."""

    search: Search
    tasks: list[Task]
    species_tree: Phylogeny
    species: IntArray  # at its leaves
    likelier_tree: Phylogeny | None  # with another root, if the hits clearly contradict a given one


class Estimate(NamedTuple):
    """An estimate holds the best matches, the top hits that are none, and the trees that they come from."""

    listed: list[Chunk]  # this and the next two as in a `BatchResult`
    contradicted: list[pl.DataFrame]
    overruled: pl.DataFrame
    gene_trees: Forest
    ratings: pl.DataFrame  # the `NODE_RATINGS` of each node of that forest
    species_tree: Phylogeny
    species: IntArray  # at its leaves
    likelier_tree: Phylogeny | None
    order_weights: Weights | None


def plan_search(
    hits: AllHits,
    tolerance: float,
    given: Constraint | None,
    model: Model,
    positions: pl.DataFrame | None = None,
) -> Plan:
    """Find the families of the hits, their starting trees, the species tree and the costs of events.

    With the genes' `positions`, it also compares their neighbours.
    """
    workers = hits.workers

    # 1. Distances, and 2. rates
    (self_hit, self_score), length = find_self_scores(hits, model), find_lengths(hits)
    by_chance = chance_scores(self_score, model)
    is_top = partial(top_hits_above, by_chance, partial(top_hits, hits.species, tolerance))
    leaves, top = number_leaves(hits, self_hit, length, positions, model), only_top_hits(hits, is_top)
    pairs = by_pair(top)
    rates = measure_rates(top, pairs, self_score, length, model)

    # 3. Families
    genes, batches = batch_families(hits, is_top, leaves, find_families(pairs, rates, leaves, model), rates)
    # 4. Starting trees
    order = leaves.former_species
    is_whole = np.ones((0, 0), np.bool_) if hits.is_whole is None else hits.is_whole[np.ix_(order, order)]
    starts = list(
        workers.map(partial(build_starting_trees, genes, is_whole, model), batches, "Building starting trees")
    )
    misfit = np.concatenate([np.empty(0), *(trees.misfit for trees in starts)])
    sizes = np.concatenate([np.empty(0, np.int32), *(np.diff(trees.bounds) for trees in starts)])

    # 5. The species tree
    sums = workers.map(partial(sum_internode_distances, len(order), model), starts)
    species_tree, likelier_tree = infer_species_tree(
        sum(sums, np.zeros((2, len(order), len(order)), np.int64)),
        rates.typical[np.ix_(order, order)],
        given and given._replace(depths=given.depths[np.ix_(order, order)]),
        partial(workers.map, partial(family_costs, starts, model)),
        model,
    )

    # 6. The costs of events
    events, clock = event_costs(species_tree, model), clock_of(species_tree, model)
    typical = typical_misfit(misfit, sizes, model)
    search = Search(genes, events, clock, typical, for_load(int(sizes.sum()), typical, model))
    tasks, counts, rough = list(map(Task, batches, starts)), no_events(events.parent), []
    for counted, histories in workers.map(
        partial(count_events_of_batch, search), tasks, "Counting duplications and losses"
    ):
        counts += counted
        rough.append(histories)
    events = event_costs(species_tree, model, counts)

    # Gene order
    if positions is not None:
        families = [batch.families for batch in batches]
        forest = graft(genes, families, rough)
        gene_order, comparisons = compare_neighbours(positions, genes, families, forest, workers, model)
        search, tasks = search._replace(gene_order=gene_order), list(map(Task, batches, starts, comparisons))
    return Plan(search._replace(events=events), tasks, species_tree, order, likelier_tree)


def estimate_best_matches(
    hits: AllHits,
    tolerance: float,
    given: Constraint | None,
    model: Model,
    positions: pl.DataFrame | None,
) -> Estimate:
    """Infer a gene tree for each family of the hits, and read the best matches off those trees."""
    plan = plan_search(hits, tolerance, given, model, positions)
    search, workers = plan.search, hits.workers

    # 7. Sampling, 8. probabilities, 9. the consensus and 10. best matches, all for one family at a time
    work = partial(best_matches_of_batch, search, workers.scratch)
    results = list(workers.map(work, plan.tasks, "Sampling gene trees"))
    batches = [task.batch.families for task in plan.tasks]
    unrated_genes = np.full((len(hits.species), len(NODE_RATINGS)), np.nan)
    ratings = np.concatenate([unrated_genes, *(result.ratings for result in results)])
    return Estimate(
        listed=[chunk for result in results for chunk in result.listed],
        contradicted=[result.contradicted for result in results if len(result.contradicted)],
        overruled=pl.concat([OVERRULED.to_frame(), *(result.overruled for result in results)]),
        gene_trees=graft(search.genes, batches, [result.histories for result in results]),
        ratings=rounded(pl.DataFrame(ratings, NODE_RATINGS, orient="row").fill_nan(None)),
        species_tree=plan.species_tree,
        species=plan.species,
        likelier_tree=plan.likelier_tree,
        order_weights=search.gene_order and search.gene_order.weights,
    )
