"""Infer the gene trees of a batch of families."""

from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common import schemas
from orthodb_ufp.common.compiled import BoolArray, FloatArray, WideArray, compiled
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import ARCS, NODE_RATINGS, OVERRULED, conform
from orthodb_ufp.common.work.batches import Batch
from orthodb_ufp.common.work.chunks import Chunk, concat_chunks
from orthodb_ufp.common.work.pair_tables import in_runs, sorted_by_ends
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.model import Model
from orthodb_ufp.science.bmg.graph import graph_of
from orthodb_ufp.science.matches.batches import (
    BatchDistances,
    GeneIndex,
    HitBatch,
    batch_distances,
    distance_matrix,
)
from orthodb_ufp.science.matches.doublings import OHNOLOGS
from orthodb_ufp.science.matches.forest import Histories
from orthodb_ufp.science.matches.gene_order import (
    NO_PAIRS,
    GeneOrder,
    between_leaves,
    lend_to_relatives,
    matrix_of,
)
from orthodb_ufp.science.matches.ratings import (
    Measured,
    between_genes,
    mark_pairs,
    rated_pairs,
    rounded,
    transferred_genes,
)
from orthodb_ufp.science.matches.scores import as_stored
from orthodb_ufp.science.matches.starting_trees import BatchTrees, genes_of, put_tree, tree_of
from orthodb_ufp.science.matches.weak_links import Parts, parts_of
from orthodb_ufp.science.phylogeny.clock import Clock, Genes, clock_of
from orthodb_ufp.science.phylogeny.distances import impute_from_tree
from orthodb_ufp.science.phylogeny.history import infer_history, objective_of, rough_tree
from orthodb_ufp.science.phylogeny.misfit import pooled_misfit
from orthodb_ufp.science.phylogeny.objective import Family
from orthodb_ufp.science.phylogeny.probability import Evidence
from orthodb_ufp.science.phylogeny.reconciliation import (
    TRANSFERS,
    EventCosts,
    add_events,
    event_costs,
    no_events,
)
from orthodb_ufp.science.phylogeny.transfer import arrivals, cheapest_mapping, transfer_divergences
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of, clades_of, species_overlap


class Search(NamedTuple):
    """All batches share these terms of the search."""

    genes: GeneIndex
    events: EventCosts
    clock: Clock
    typical_misfit: float
    model: Model
    gene_order: GeneOrder | None = None
    ohnologs: pl.DataFrame = OHNOLOGS.to_frame()


class BatchResult(NamedTuple):
    listed: list[Chunk]  # for each block of its families, the rows of `ARCS` that their trees do not imply
    contradicted: pl.DataFrame  # the pairs at the nodes that gene order marks, as `witnesses` takes them
    xenologs: pl.DataFrame  # the ends of the arcs at the nodes that are marked as transfers
    overruled: pl.DataFrame  # the top hits that are no arcs
    histories: Histories
    ratings: FloatArray  # for each place in those trees, the `NODE_RATINGS` of its unlisted arcs
    transfers: pl.DataFrame  # the `transferred_genes`


class Task(NamedTuple):
    """A task has all that is known of one batch."""

    batch: HitBatch
    starts: BatchTrees
    comparison: Chunk | None = None  # of its genes' neighbours


class Unpacked(NamedTuple):
    """A batch's families are made from these, and from their starting trees."""

    hits: BatchDistances
    top_hits: BatchDistances
    misfit: FloatArray  # of each family, for each branch
    rate_spread: float


def copy_of(starts: BatchTrees) -> Histories:
    trees = starts._replace(parent=starts.parent.copy(), length=starts.length.copy())
    return Histories(trees, np.zeros(len(trees.parent), np.bool_))


@compiled
def family_of(batch: Unpacked, trees: BatchTrees, family: int) -> Family:
    """Unpack one family of a batch."""
    first, end, start = trees.bounds[family], trees.bounds[family + 1], tree_of(trees, family)
    is_top_hit = np.zeros((end - first, end - first), np.bool_)
    mark_pairs(is_top_hit, batch.top_hits.graph, first)
    return Family(
        genes_of(trees, family),
        impute_from_tree(distance_matrix(batch.hits, first, end), start),
        is_top_hit,
        start,
        trees.self_score[family],
        batch.misfit[family],
        batch.rate_spread,
    )


def unpack(search: Search, task: Task, hits: pl.DataFrame) -> Unpacked:
    """Turn a batch's hits into what its families are made from."""
    genes, (_, _, bounds) = search.genes, task.batch.families
    return Unpacked(
        batch_distances(genes, task.batch.families, hits),
        batch_distances(genes, task.batch.families, hits.filter("best_hit")),
        pooled_misfit(task.starts.misfit, np.diff(bounds), search.typical_misfit, search.model),
        genes.rates.spread,
    )


def count_events_of_batch(search: Search, task: Task) -> tuple[WideArray, Histories]:
    """Count the events in a batch's rough trees, on each species branch, and return those trees too."""
    batch = unpack(search, task, concat_chunks(task.batch.hits))
    counts = no_events(search.events.parent)
    rough = copy_of(task.starts)
    count_each_family(counts, batch, rough, search.events, search.clock, search.model)
    return counts, rough


@compiled
def put_history(histories: Histories, family: int, tree: Phylogeny, is_duplication: BoolArray) -> None:
    put_tree(histories.trees, family, tree)
    for node in range(len(is_duplication)):
        histories.is_duplication[2 * histories.trees.bounds[family] + node] = is_duplication[node]


@compiled
def count_each_family(
    counts: WideArray,
    batch: Unpacked,
    histories: Histories,
    events: EventCosts,
    clock: Clock,
    model: Model,
) -> None:
    for number in range(len(batch.misfit)):
        family = family_of(batch, histories.trees, number)
        if len(family.distances) > 1:
            objective = objective_of(family, events, clock, model)
            species, profiles, _, own_events, _ = objective
            tree = rough_tree(family.start, objective, model)
            children, mapping = (
                children_of(tree.parent),
                cheapest_mapping(tree, species, profiles, own_events, clock),
            )
            add_events(children, mapping, events, counts)
            for divergence in transfer_divergences(tree, mapping, profiles, events, clock):
                counts[TRANSFERS, -1] += divergence < clock.plain_divergence
            overlap = species_overlap(children, clades_of(children), species, arrivals(tree.parent, mapping))
            put_history(histories, number, tree, overlap)


def best_matches_of_batch(search: Search, scratch: Scratch, task: Task) -> BatchResult:
    """Infer a batch's trees, and rate its genes' best matches and top hits."""
    genes, batch, model = search.genes, task.batch.families, search.model
    hits = concat_chunks(task.batch.hits)
    top = hits.filter("best_hit")
    members = np.flatnonzero(genes.batch == batch.number).astype(np.int32)
    testimony = NO_PAIRS
    if search.gene_order and task.comparison is not None:
        testimony = search.gene_order.pairs_of(task.comparison, members, search.events, model)
    unpacked, log_odds = (
        unpack(search, task, hits),
        between_leaves(testimony["log_odds", *ENDS], genes, batch),
    )
    parts = parts_of(genes, batch, hits, model)
    ohnologs = search.ohnologs.filter(genes.batch[search.ohnologs["a"].to_numpy()] == batch.number)
    doublings = between_leaves(ohnologs.select(pl.col("branch") + 1.0, source="a", target="b"), genes, batch)

    histories = copy_of(task.starts)
    ratings = np.full((len(histories.is_duplication), len(NODE_RATINGS)), np.nan)
    rows, transfers = infer_each_family(
        unpacked, log_odds, parts, doublings, histories, ratings, search.events, search.clock, model
    )

    rated = between_genes(rows, members, genes.place[members])
    rated = rated.join(testimony.drop("log_odds"), on=ENDS, how="left")
    foreign = top.filter(~genes.is_within_family(top))[ENDS]
    pairs = pl.concat([rated, foreign], how="diagonal").join(hits, on=ENDS, how="left")
    pairs = as_stored(genes.rates.sizes.length, rounded(pairs)).with_columns(
        pl.col("is_arc", "best_hit").fill_null(False), pl.when("transfer").then("transfer")
    )
    arcs = pairs.filter("is_arc")
    contradicted = arcs.filter("is_contradicted", pl.col("source") < pl.col("target"))
    return BatchResult(
        listed=scratch.keep_all(cut_into_blocks(conform(arcs, ARCS), genes, batch)),
        contradicted=contradicted[*ENDS, "gene_order", "divergence"],
        xenologs=arcs.filter("transfer", pl.col("divergence") < 1)[ENDS],
        overruled=conform(pairs.filter(~pl.col("is_arc"), "best_hit"), OVERRULED),
        histories=histories,
        ratings=ratings,
        transfers=transferred_genes(transfers, members, genes.place[members]),
    )


def cut_into_blocks(arcs: pl.DataFrame, genes: GeneIndex, batch: Batch) -> list[pl.DataFrame]:
    """Sort a batch's arcs into blocks of whole families."""
    sizes = np.diff(batch.bounds)
    block_of_leaf = np.repeat(in_runs(sizes.astype(np.int64) ** 2, schemas.BLOCK_ROWS), sizes)
    arcs = sorted_by_ends(arcs)
    blocks = arcs.with_columns(block=block_of_leaf[genes.place[arcs["source"].to_numpy()]])
    return blocks.partition_by("block", include_key=False)


@compiled
def infer_each_family(
    batch: Unpacked,
    log_odds: BatchDistances,
    parts: Parts,
    doublings: BatchDistances,
    histories: Histories,
    ratings: FloatArray,
    events: EventCosts,
    clock: Clock,
    model: Model,
) -> tuple[list[FloatArray], list[tuple[int, int, int, bool, float]]]:
    """Replace each starting tree by the final one, and mark and rate its nodes.

    The results are each family's `rated_pairs`, and the `TRANSFERRED_LEAVES` of all.
    """
    results, transfers, measured = [], [], Measured(batch.hits, batch.top_hits, log_odds)
    for number in range(len(batch.misfit)):
        family = family_of(batch, histories.trees, number)
        first, end = histories.trees.bounds[number], histories.trees.bounds[number + 1]
        if end - first > 1:
            of_order = matrix_of(log_odds, first, end - first)
            if len(of_order):
                lend_to_relatives(of_order, family.distances, model)
            evidence = Evidence(
                of_order,
                parts.of_leaf[first:end],
                parts.homology[first:end],
                matrix_of(doublings, first, end - first),
            )
            history = infer_history(family, evidence, events, clock, model)
            put_history(histories, number, history.tree, history.is_duplication)
            species = events.genome[family.genes.species]
            results.append(rated_pairs(history, species, measured, first, ratings[2 * first :]))
            for transfer, leaf, is_donor, probability in history.transfers:
                transfers.append((first, transfer, first + leaf, is_donor, probability))
    return results, transfers


def compile_inference() -> None:
    """Infer the trees of an empty batch, which only compiles the code for that."""
    numbers, values = np.zeros(0, np.int32), np.zeros(0)
    hits = BatchDistances(graph_of(numbers, numbers, numbers), values)
    trees = BatchTrees(numbers, Genes(numbers, values, values), numbers, values, values, values)
    species_tree, model = Phylogeny(np.array([2, 2, -1], np.int32), np.ones(3)), Model()
    events, clock = event_costs(species_tree, model), clock_of(species_tree, model)
    batch, parts = Unpacked(hits, hits, values, 1.0), Parts(numbers, values)
    infer_each_family(batch, hits, parts, hits, copy_of(trees), np.zeros((0, 0)), events, clock, model)
