"""Estimate the best matches of all genes, in the steps of `docs/method.md`."""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import NODE_RATINGS, OVERRULED
from orthodb_ufp.common.work.chunks import Chunk
from orthodb_ufp.model import Model
from orthodb_ufp.science.matches.copies import pairs_of_copies
from orthodb_ufp.science.matches.doublings import find_ohnologs
from orthodb_ufp.science.matches.forest import Forest, graft
from orthodb_ufp.science.matches.gene_models import GeneModels
from orthodb_ufp.science.matches.gene_order import compare_neighbours
from orthodb_ufp.science.matches.gene_trees import Search, Task, best_matches_of_batch, count_events_of_batch
from orthodb_ufp.science.matches.ratings import NO_TRANSFERS, rounded
from orthodb_ufp.science.matches.scores import (
    AllHits,
)
from orthodb_ufp.science.matches.start import find_start, species_tree_of
from orthodb_ufp.science.phylogeny.clock import clock_of
from orthodb_ufp.science.phylogeny.misfit import typical_misfit
from orthodb_ufp.science.phylogeny.reconciliation import event_costs, no_events
from orthodb_ufp.science.phylogeny.sampling import for_load
from orthodb_ufp.science.phylogeny.species_tree import (
    Constraint,
    SpeciesTree,
)
from orthodb_ufp.science.synteny.places import places_of
from orthodb_ufp.science.synteny.testimony import Weights


class Plan(NamedTuple):
    """A plan has all that must be known of the whole load before any family's trees are sampled."""

    search: Search
    tasks: list[Task]
    species_tree: SpeciesTree
    species: IntArray  # at its leaves; a hybrid has one for each subgenome
    gene_models: GeneModels


class Estimate(NamedTuple):
    """An estimate holds the best matches, the top hits that are none, and the trees that they come from."""

    listed: list[Chunk]  # this and the next three as in a `BatchResult`
    contradicted: list[pl.DataFrame]
    xenologs: pl.DataFrame
    overruled: pl.DataFrame
    gene_trees: Forest
    ratings: pl.DataFrame  # the `NODE_RATINGS` of each node of that forest
    species_tree: SpeciesTree
    species: IntArray  # at its leaves
    transfers: pl.DataFrame  # the `transferred_genes`
    ohnologs: pl.DataFrame
    gene_models: GeneModels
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

    # 1. Distances, 2. rates, 3. families and 4. starting trees
    start, gene_models = find_start(hits, tolerance, positions, model)
    leaves, genes, batches, starts = start
    misfit = np.concatenate([np.empty(0), *(trees.misfit for trees in starts)])
    sizes = np.concatenate([np.empty(0, np.int32), *(np.diff(trees.bounds) for trees in starts)])

    # 5. The species tree
    inferred = species_tree_of(start, given, workers, model)
    species_tree = inferred.tree

    # 6. The costs of events
    events, clock = event_costs(species_tree, model, None, leaves.genome), clock_of(species_tree, model)
    typical = typical_misfit(misfit, sizes, model)
    search = Search(genes, events, clock, typical, for_load(int(sizes.sum()), typical, model))
    tasks, counts, rough = list(map(Task, batches, starts)), no_events(events.parent), []
    for counted, histories in workers.map(
        partial(count_events_of_batch, search), tasks, "Counting duplications and losses"
    ):
        counts += counted
        rough.append(histories)
    events = event_costs(species_tree, model, counts, leaves.genome)

    # 7. Gene order and doubled genomes. A hybrid goes by its first subgenome, so its contigs stay whole.
    families, species = [batch.families for batch in batches], leaves.species[leaves.of_gene]
    forest, places = graft(genes, families, rough), None
    if positions is not None:
        places = places_of(
            positions, np.searchsorted(events.genome, events.genome).astype(np.int32)[species], genes.family
        )
        gene_order, comparisons = compare_neighbours(
            places, len(events.genome), genes, families, forest, workers, model
        )
        search, tasks = search._replace(gene_order=gene_order), list(map(Task, batches, starts, comparisons))
    copies = pairs_of_copies(forest, genes, events.genome, events.lca, model)
    sizes = np.bincount(species[genes.family >= 0], minlength=len(events.genome))
    ohnologs = find_ohnologs(copies, places, sizes, events, clock, model)
    search = search._replace(events=events, ohnologs=ohnologs)
    return Plan(search, tasks, inferred, leaves.former_species, gene_models)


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

    # 8. Sampling, 9. probabilities, 10. the consensus and 11. best matches, all for one family at a time
    work = partial(best_matches_of_batch, search, workers.scratch)
    results = list(workers.map(work, plan.tasks, "Sampling gene trees"))
    batches = [task.batch.families for task in plan.tasks]
    unrated_genes = np.full((len(hits.species), len(NODE_RATINGS)), np.nan)
    ratings = np.concatenate([unrated_genes, *(result.ratings for result in results)])
    return Estimate(
        listed=[chunk for result in results for chunk in result.listed],
        contradicted=[result.contradicted for result in results if len(result.contradicted)],
        xenologs=pl.concat([OVERRULED.to_frame()[ENDS], *(result.xenologs for result in results)]),
        overruled=pl.concat([OVERRULED.to_frame(), *(result.overruled for result in results)]),
        gene_trees=graft(search.genes, batches, [result.histories for result in results]),
        ratings=rounded(pl.DataFrame(ratings, NODE_RATINGS, orient="row").fill_nan(None)),
        species_tree=plan.species_tree,
        species=plan.species,
        transfers=pl.concat([NO_TRANSFERS, *(result.transfers for result in results)]),
        ohnologs=search.ohnologs,
        gene_models=plan.gene_models,
        order_weights=search.gene_order and search.gene_order.weights,
    )
