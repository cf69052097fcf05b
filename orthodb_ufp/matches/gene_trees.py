"""Search for the gene trees of a batch of families, and read their best matches off them."""

import numpy as np
import polars as pl

from orthodb_ufp.bmg.graph import compact_species
from orthodb_ufp.bmg.tree import best_matches, gene_tree, list_arcs
from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.matches.batches import BatchDistances, GeneIndex, HitBatch, batch_distances, distance_matrix
from orthodb_ufp.matches.starting_trees import StartingTrees, tree_of
from orthodb_ufp.phylogeny.distances import impute_from_tree
from orthodb_ufp.phylogeny.likelihood import leaf_profiles
from orthodb_ufp.phylogeny.misfit import likelihood_weights
from orthodb_ufp.phylogeny.model import Model
from orthodb_ufp.phylogeny.objective import Objective
from orthodb_ufp.phylogeny.reconciliation import EventCosts, is_multi_copy
from orthodb_ufp.phylogeny.tree_search import search_gene_tree
from orthodb_ufp.work.chunks import Chunk, concat_chunks
from orthodb_ufp.work.pair_tables import partition_by_source
from orthodb_ufp.work.scratch import Scratch


def best_matches_of_batch(
    genes: GeneIndex,
    events: EventCosts,
    typical_misfit: float,
    model: Model,
    scratch: Scratch,
    partitions: int,
    task: tuple[HitBatch, StartingTrees],
) -> tuple[list[Chunk], pl.DataFrame]:
    """Return a batch's best matches, scattered into partitions by source, and its overruled top hits."""
    (batch, chunks), starts = task
    distances, order = batch_distances(genes, batch, hits := concat_chunks(chunks))
    weights = likelihood_weights(
        starts.misfit, np.diff(starts.bounds), starts.self_score, typical_misfit, model
    )
    hit_votes, support = np.empty(len(order), np.int32), np.empty(len(order))
    rows = np.concatenate(search_each_family(distances, starts, weights, events, model, hit_votes))
    support[order] = hit_votes / model.samples

    members = genes.genes_in(batch)
    leaves = pl.DataFrame({"leaf": genes.place[members], "gene": members})
    arcs = (
        pl.DataFrame({"a": rows[:, 0], "b": rows[:, 1], "support": rows[:, 2] / model.samples})
        .join(leaves.select(a="leaf", source="gene"), on="a")
        .join(leaves.select(b="leaf", target="gene"), on="b")
        .join(hits, on=ENDS, how="left")
        .select(*ENDS, "bitscore", pl.col("best_hit").fill_null(False), "support")
    )
    overruled = hits.with_columns(support=support).filter("best_hit").join(arcs, on=ENDS, how="anti")
    partition = partition_by_source(len(genes.self_score), partitions, arcs)
    return scratch.scatter(arcs, partition, partitions), overruled


@compiled
def search_each_family(
    batch: BatchDistances,
    starts: StartingTrees,
    weights: FloatArray,
    events: EventCosts,
    model: Model,
    hit_votes: IntArray,
) -> list[IntArray]:
    """Return each family's best matches as rows of source, target and votes, and fill in the `hit_votes`.

    A pair's votes are the sampled trees in which its genes are orthologs.
    """
    results = []
    for family in range(len(weights)):
        first, end = starts.bounds[family], starts.bounds[family + 1]
        species, tree = starts.species[first:end], tree_of(starts, family)
        votes = np.full((end - first, end - first), model.samples, np.int32)
        if is_multi_copy(species):
            distances = impute_from_tree(distance_matrix(batch, first, end), tree)
            profiles = leaf_profiles(distances, model.score_error / starts.self_score[family])
            tree, votes = search_gene_tree(tree, Objective(species, profiles, weights[family], events), model)
        for a in range(first, end):
            for hit in range(batch.graph.offsets[a], batch.graph.offsets[a + 1]):
                hit_votes[hit] = votes[a - first, batch.graph.targets[hit] - first]
        arcs = list_arcs(best_matches(gene_tree(compact_species(species), tree.parent)))
        rows = np.empty((len(arcs), 3), np.int32)
        for row in range(len(arcs)):
            a, b = arcs[row, 0], arcs[row, 1]
            rows[row, 0], rows[row, 1], rows[row, 2] = first + a, first + b, votes[a, b]
        results.append(rows)
    return results
