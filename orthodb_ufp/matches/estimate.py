"""Estimate the best matches of all genes, in the steps of `docs/method.md`."""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.matches.batches import batch_families
from orthodb_ufp.matches.families import find_families
from orthodb_ufp.matches.gene_trees import best_matches_of_batch
from orthodb_ufp.matches.leaves import number_leaves
from orthodb_ufp.matches.scores import AllHits, find_self_scores, top_hits
from orthodb_ufp.matches.starting_trees import (
    build_starting_trees,
    fewest_duplications,
    sum_internode_distances,
)
from orthodb_ufp.phylogeny.misfit import typical_misfit
from orthodb_ufp.phylogeny.model import Model
from orthodb_ufp.phylogeny.reconciliation import event_costs
from orthodb_ufp.phylogeny.species_tree import infer_species_tree
from orthodb_ufp.work.chunks import Chunk, concat_chunks
from orthodb_ufp.work.workers import gather


class Estimate(NamedTuple):
    """An estimate holds the best matches, the top hits that are none, and the species tree that was used.

    A pair's `support` is the share of the sampled trees in which its genes are orthologs.
    """

    arcs: list[list[Chunk]]  # in partitions by source, with `bitscore`, `best_hit` and `support`
    overruled: pl.DataFrame  # the other top hits, with no support where their genes are not in one tree
    species_tree: IntArray  # each node's parent
    species: IntArray  # at its leaves


def estimate_best_matches(hits: AllHits, tolerance: float, given_depths: IntArray, model: Model) -> Estimate:
    """Infer a gene tree for each family of the hits, and read the best matches off those trees.

    `given_depths[r, s]` is the depth at which two species part in the user's species tree. It is empty if
    there is none.
    """
    workers, is_top = hits.workers, partial(top_hits, hits.species, tolerance)

    # 1. Distances. Each follows from a hit and two self-scores, so it is computed where it is needed.
    self_hit, self_score = find_self_scores(hits, model)
    leaves = number_leaves(hits, self_hit)

    # 2. Families
    family = find_families(hits, is_top, self_score, leaves.of_gene, model.largest_family)
    genes, batches, between_families = batch_families(hits, is_top, leaves, family, self_score)

    # 3. Starting trees
    starts = list(
        workers.map(partial(build_starting_trees, genes, model), batches, "Building starting trees")
    )

    # 4. The species tree
    order = leaves.former_species
    sums = workers.map(partial(sum_internode_distances, len(order), model), starts)
    species_tree = infer_species_tree(
        sum(sums, np.zeros((2, len(order), len(order)), np.int64)),
        given_depths[np.ix_(order, order)] if len(given_depths) else given_depths,
        count_duplications=lambda trees: workers.map(partial(fewest_duplications, starts), trees),
    )

    # 5. The cost of a gene tree
    events = event_costs(species_tree, model.duplication_cost, model.loss_cost)
    misfit = np.concatenate([np.empty(0), *(trees.misfit for trees in starts)])
    sizes = np.concatenate([np.empty(0, np.int32), *(np.diff(trees.bounds) for trees in starts)])
    typical = typical_misfit(misfit, sizes, model)

    # 6. The tree search, and 7. the best matches, which a batch reads off as soon as it has each tree
    partitions = workers.tasks_for(int(np.square(sizes, dtype=np.int64).sum()))
    search = partial(best_matches_of_batch, genes, events, typical, model, workers.scratch, partitions)
    results = list(workers.map(search, list(zip(batches, starts, strict=True)), "Improving gene trees"))
    arcs = gather(arcs for arcs, _ in results)
    overruled = pl.concat([*(hits for _, hits in results), concat_chunks(between_families)], how="diagonal")
    return Estimate(arcs, overruled.sort(ENDS), species_tree.parent, order)
