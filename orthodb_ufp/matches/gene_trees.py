"""Infer the gene trees of a batch of families, and read their best matches off them."""

from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.bmg.graph import compact_species
from orthodb_ufp.bmg.tree import best_matches, gene_tree, list_arcs
from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, WideArray, compiled
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.matches.batches import BatchDistances, GeneIndex, HitBatch, batch_distances, distance_matrix
from orthodb_ufp.matches.families import links_of
from orthodb_ufp.matches.forest import Histories
from orthodb_ufp.matches.gene_order import NO_PAIRS, GeneOrder, between_leaves, matrix_of
from orthodb_ufp.matches.scores import as_stored
from orthodb_ufp.matches.starting_trees import BatchTrees, genes_of, put_tree, tree_of
from orthodb_ufp.model import Model
from orthodb_ufp.phylogeny.clock import Clock
from orthodb_ufp.phylogeny.distances import impute_from_tree
from orthodb_ufp.phylogeny.history import Family, History, infer_history, rough_tree
from orthodb_ufp.phylogeny.misfit import pooled_misfit
from orthodb_ufp.phylogeny.reconciliation import TRANSFERS, EventCosts, add_events, no_events
from orthodb_ufp.phylogeny.transfer import TRANSFER, dated_events
from orthodb_ufp.phylogeny.tree import Phylogeny, children_of, clades_of, species_overlap
from orthodb_ufp.work.chunks import Chunk, concat_chunks
from orthodb_ufp.work.pair_tables import partition_by_source
from orthodb_ufp.work.scratch import Scratch

RATINGS = ["support", "probability", "divergence", "transfer", "is_contradicted"]
"""A `History` has these for each pair."""

WIDTH = 3 + len(RATINGS)


class Search(NamedTuple):
    """All batches share these terms of the search."""

    genes: GeneIndex
    events: EventCosts
    clock: Clock
    typical_misfit: float
    model: Model
    gene_order: GeneOrder | None = None

    def misfit(self, trees: BatchTrees) -> FloatArray:
        """Return each family's misfit for each branch."""
        return pooled_misfit(trees.misfit, np.diff(trees.bounds), self.typical_misfit, self.model)


class BatchResult(NamedTuple):
    arcs: list[Chunk]  # scattered into partitions by source
    overruled: pl.DataFrame  # the other top hits
    contradicted: Chunk  # the pairs at the nodes that gene order marks, as `witnesses` takes them
    histories: Histories


class Task(NamedTuple):
    """A task has all that is known of one batch."""

    batch: HitBatch
    starts: BatchTrees
    comparison: Chunk | None = None  # of its genes' neighbours


def copy_of(starts: BatchTrees) -> Histories:
    trees = starts._replace(parent=starts.parent.copy(), length=starts.length.copy())
    return Histories(trees, np.zeros(len(trees.parent), np.bool_))


@compiled
def family_of(batch: BatchDistances, trees: BatchTrees, misfit: FloatArray, family: int) -> Family:
    """Unpack one family of a batch."""
    distances = distance_matrix(batch, trees.bounds[family], trees.bounds[family + 1])
    start = tree_of(trees, family)
    return Family(
        genes_of(trees, family),
        impute_from_tree(distances, start),
        start,
        trees.self_score[family],
        misfit[family],
    )


def count_events_of_batch(search: Search, task: Task) -> tuple[WideArray, Histories]:
    """Count the events in a batch's rough trees, on each species branch, and return those trees too."""
    ((batch, chunks), starts, _), (genes, events, clock, _, model, _) = task, search
    distances, counts = batch_distances(genes, batch, concat_chunks(chunks)), no_events(events.parent)
    count_each_family(
        counts, distances, rough := copy_of(starts), search.misfit(starts), events, clock, model
    )
    return counts, rough


@compiled
def put_history(histories: Histories, family: int, tree: Phylogeny, is_duplication: BoolArray) -> None:
    put_tree(histories.trees, family, tree)
    for node in range(len(is_duplication)):
        histories.is_duplication[2 * histories.trees.bounds[family] + node] = is_duplication[node]


@compiled
def count_each_family(
    counts: WideArray,
    batch: BatchDistances,
    histories: Histories,
    misfit: FloatArray,
    events: EventCosts,
    clock: Clock,
    model: Model,
) -> None:
    for number in range(len(misfit)):
        family = family_of(batch, histories.trees, misfit, number)
        if len(family.distances) > 1:
            tree = rough_tree(family, events, clock, model)
            add_events(tree, family.genes.species, events, counts)
            children = children_of(tree.parent)
            for event in dated_events(children, family.distances, family.genes, events, clock, model):
                counts[TRANSFERS, -1] += event == TRANSFER
            put_history(
                histories, number, tree, species_overlap(children, clades_of(children), family.genes.species)
            )


def best_matches_of_batch(search: Search, scratch: Scratch, partitions: int, task: Task) -> BatchResult:
    """Infer a batch's trees, and rate its genes' best matches and top hits."""
    ((batch, chunks), starts, comparison), (genes, events, clock, _, model, gene_order) = task, search
    distances, histories = batch_distances(genes, batch, hits := concat_chunks(chunks)), copy_of(starts)
    members, testimony = np.flatnonzero(genes.batch == batch.number).astype(np.int32), NO_PAIRS
    if gene_order and comparison is not None:
        testimony = gene_order.pairs_of(comparison, members, events.lca, model)
    top = hits.filter("best_hit")
    is_within = genes.is_within_family(top)
    tops, log_odds = batch_distances(genes, batch, top), between_leaves(testimony, genes, batch)
    rows = infer_each_family(
        distances, tops, log_odds, histories, search.misfit(starts), events, clock, model
    )

    leaves = pl.DataFrame({"source": members, "a": genes.place[members], "family": genes.family[members]})
    rated = (
        pl.DataFrame(
            np.concatenate([np.empty((0, WIDTH)), *rows]), ["a", "b", "is_arc", *RATINGS], orient="row"
        )
        .cast(
            {
                "a": pl.Int32,
                "b": pl.Int32,
                "is_arc": pl.Boolean,
                "transfer": pl.Boolean,
                "is_contradicted": pl.Boolean,
            }
        )
        .join(leaves.drop("family"), on="a")
        .join(leaves.select(b="a", target="source"), on="b")
        .select(*ENDS, "is_arc", *RATINGS)
        .join(testimony.drop("log_odds"), on=ENDS, how="left")
    )
    pairs = pl.concat([rated, rate_foreign(top.filter(~is_within), genes, model)], how="diagonal")
    pairs = as_stored(genes.rates.sizes.length, pairs.join(hits, on=ENDS, how="left")).with_columns(
        pl.col("is_arc", "best_hit").fill_null(False),
        pl.col("support", "probability").round(4),
        pl.when(pl.col("divergence") > 0).then(pl.col("divergence").round(2)),
        pl.when("transfer").then("transfer"),
    )
    arcs, overruled = pairs.filter("is_arc").drop("is_arc"), pairs.filter(~pl.col("is_arc"), "best_hit")
    partition = partition_by_source(len(genes.leaf), partitions, arcs)
    contradicted = arcs.filter("is_contradicted", pl.col("source") < pl.col("target"))[
        *ENDS, "gene_order", "divergence"
    ]
    return BatchResult(
        scratch.scatter(arcs, partition, partitions), overruled, scratch.keep(contradicted), histories
    )


def rate_foreign(hits: pl.DataFrame, genes: GeneIndex, model: Model) -> pl.DataFrame:
    """Rate top hits that join two families, and so are in no sampled tree."""
    links = links_of(genes.species, genes.rates, hits, model)
    is_parted = links["is_domain"] | links["is_old"]
    probability = np.where(is_parted, model.parted_probability, model.crowded_probability)
    return hits[ENDS].with_columns(probability=probability)


@compiled
def infer_each_family(
    batch: BatchDistances,
    tops: BatchDistances,
    log_odds: BatchDistances,
    histories: Histories,
    misfit: FloatArray,
    events: EventCosts,
    clock: Clock,
    model: Model,
) -> list[FloatArray]:
    """Replace each starting tree by the final one, mark its duplications, and return its `rated_pairs`."""
    results = []
    for number in range(len(misfit)):
        family, first = family_of(batch, histories.trees, misfit, number), histories.trees.bounds[number]
        if len(family.distances) > 1:
            history = infer_history(
                family, matrix_of(log_odds, first, len(family.distances)), events, clock, model
            )
            put_history(histories, number, history.tree, history.is_duplication)
            results.append(rated_pairs(history, family.genes.species, tops, first))
    return results


@compiled
def rated_pairs(history: History, species: IntArray, tops: BatchDistances, first: int) -> FloatArray:
    """List a family's best matches and top hits: their two leaves, 1 for a best match, and the `RATINGS`."""
    arcs = list_arcs(best_matches(gene_tree(compact_species(species), history.tree.parent)))
    kind, count = np.zeros((len(species), len(species)), np.int8), len(arcs)
    for arc in range(len(arcs)):
        kind[arcs[arc, 0], arcs[arc, 1]] = 2
    for a in range(len(species)):
        for hit in range(tops.graph.offsets[first + a], tops.graph.offsets[first + a + 1]):
            if not kind[a, tops.graph.targets[hit] - first]:
                kind[a, tops.graph.targets[hit] - first], count = 1, count + 1
    rows, row = np.empty((count, WIDTH)), 0
    for a in range(len(species)):
        for b in range(len(species)):
            if kind[a, b]:
                rows[row, 0], rows[row, 1], rows[row, 2] = first + a, first + b, kind[a, b] - 1
                rows[row, 3], rows[row, 4] = history.support[a, b], history.probability[a, b]
                rows[row, 5], rows[row, 6] = history.divergence[a, b], history.transfer[a, b]
                rows[row, 7], row = history.is_contradicted[a, b], row + 1
    return rows
