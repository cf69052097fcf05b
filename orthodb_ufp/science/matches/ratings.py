"""Rate a family's best matches: each on its own where something was measured, and the rest by their node.

The pairs without a hit that meet at one node share the means of their support and their probability, so that
a store need not list them. Where some of them are reciprocal, only those count for the means.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.arrays import indices, unite
from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled, inlined
from orthodb_ufp.common.schemas import NODE_RATINGS
from orthodb_ufp.science.bmg.graph import Graph, compact_species
from orthodb_ufp.science.bmg.tree import Matches, best_matches, gene_tree, is_reciprocal, list_arcs
from orthodb_ufp.science.matches.batches import BatchDistances
from orthodb_ufp.science.phylogeny.history import History

PAIRS = pl.Schema(
    {"a": pl.Int32(), "b": pl.Int32(), "is_arc": pl.Boolean()}
    | dict.fromkeys(NODE_RATINGS, pl.Float64())
    | {"transfer": pl.Boolean(), "is_contradicted": pl.Boolean()}
)
"""These are the columns of `rated_pairs`, where `a` and `b` are leaves of the batch."""
WIDTH = len(PAIRS)

TRANSFERRED_LEAVES = pl.Schema(
    dict.fromkeys(["family", "number", "leaf"], pl.Int32())
    | {"is_donor": pl.Boolean(), "probability": pl.Float64()}
)
"""These are the `likely_transfers` of a batch. A `number` counts within its family."""


class Measured(NamedTuple):
    """This is all that was measured between the leaves of a batch."""

    hits: BatchDistances
    top_hits: BatchDistances
    log_odds: BatchDistances  # from gene order


@compiled
def rated_pairs(
    history: History, species: IntArray, measured: Measured, first: int, ratings: FloatArray
) -> FloatArray:
    """List a family's top hits and its listed arcs as `PAIRS`, and fill in the `ratings` of its nodes."""
    matches = best_matches(gene_tree(compact_species(species), history.tree.parent))
    arcs = list_arcs(matches)
    is_known = known_pairs(history, arcs, measured, first)
    rate_nodes(history, matches, arcs, is_known, ratings)

    is_arc, is_wanted = np.zeros_like(is_known), np.zeros_like(is_known)
    mark_pairs(is_wanted, measured.top_hits.graph, first)
    for arc in range(len(arcs)):
        a, b = arcs[arc, 0], arcs[arc, 1]
        is_arc[a, b], is_wanted[a, b] = True, is_known[a, b]
    rows, row = np.empty((np.count_nonzero(is_wanted), WIDTH)), 0
    for a in range(len(species)):
        for b in range(len(species)):
            if is_wanted[a, b]:
                rows[row, 0], rows[row, 1], rows[row, 2] = first + a, first + b, is_arc[a, b]
                rows[row, 3], rows[row, 4] = history.support[a, b], history.probability[a, b]
                rows[row, 5], rows[row, 6] = history.divergence[a, b], history.transfer[a, b]
                rows[row, 7] = history.is_contradicted[a, b]
                row += 1
    return rows


@compiled
def mark_pairs(is_marked: BoolArray, graph: Graph, first: int) -> None:
    """Mark the arcs of a graph in the matrix of the family whose leaves start at `first`."""
    for a in range(len(is_marked)):
        for arc in range(graph.offsets[first + a], graph.offsets[first + a + 1]):
            is_marked[a, graph.targets[arc] - first] = True


@inlined
def known_pairs(history: History, arcs: IntArray, measured: Measured, first: int) -> BoolArray:
    """Mark the pairs that have a hit or a mark of their own, and enough others to connect the arcs."""
    is_known = history.transfer | history.is_contradicted
    mark_pairs(is_known, measured.hits.graph, first)
    mark_pairs(is_known, measured.log_odds.graph, first)
    leader = indices(len(is_known))
    for only_marked in (True, False):
        for arc in range(len(arcs)):
            a, b = arcs[arc, 0], arcs[arc, 1]
            is_marked = is_known[a, b] or is_known[b, a]
            if (is_marked or not only_marked) and (unite(leader, a, b) or is_marked):
                is_known[a, b] = is_known[b, a] = True
    return is_known


@inlined
def rate_nodes(
    history: History, matches: Matches, arcs: IntArray, is_known: BoolArray, ratings: FloatArray
) -> None:
    """Give each node the means of the other arcs that meet there, or if some are reciprocal, of those."""
    counts = np.zeros((len(history.tree.parent), 2))
    sums = np.zeros((len(counts), 2, 3))
    for arc in range(len(arcs)):
        a, b, node = arcs[arc, 0], arcs[arc, 1], arcs[arc, 2]
        if not is_known[a, b]:
            kind = int(is_reciprocal(matches, a, b))
            counts[node, kind] += 1
            sums[node, kind, 0] += history.support[a, b]
            sums[node, kind, 1] += history.probability[a, b]
            sums[node, kind, 2] += history.divergence[a, b]
    for node in range(len(counts)):
        kind = int(counts[node, 1] > 0)
        for column in range(3):
            ratings[node, column] = sums[node, kind, column] / counts[node, kind]


def between_genes(rows: list[FloatArray], genes: IntArray, leaves: IntArray) -> pl.DataFrame:
    """Turn the `rated_pairs` of a batch into those of its `genes`, which are at these `leaves`."""
    pairs = pl.DataFrame(np.concatenate([np.empty((0, WIDTH)), *rows]), PAIRS.names(), orient="row").cast(
        PAIRS
    )
    pairs = pairs.join(pl.DataFrame({"a": leaves, "source": genes}), on="a")
    return pairs.join(pl.DataFrame({"b": leaves, "target": genes}), on="b").drop("a", "b")


def transferred_genes(
    rows: list[tuple[int, int, int, bool, float]], genes: IntArray, leaves: IntArray
) -> pl.DataFrame:
    """Turn `TRANSFERRED_LEAVES` into the `genes`, `donors` and `probability` of each transfer."""
    sides = pl.DataFrame(rows, TRANSFERRED_LEAVES, orient="row")
    sides = sides.join(pl.DataFrame({"leaf": leaves, "gene": genes}), on="leaf").sort("gene")
    gene, is_donor = pl.col("gene"), pl.col("is_donor")
    transfers = sides.group_by("family", "number").agg(
        pl.col("probability").first().round(4), genes=gene.filter(~is_donor), donors=gene.filter(is_donor)
    )
    return transfers["genes", "donors", "probability"]


def rounded(rated: pl.DataFrame) -> pl.DataFrame:
    """Round the `NODE_RATINGS` as a store keeps them. Only a marked node has a divergence."""
    divergence = pl.col("divergence")
    return rated.with_columns(
        pl.col("support", "probability").round(4), pl.when(divergence > 0).then(divergence.round(2))
    )


NO_TRANSFERS = transferred_genes([], np.zeros(0, np.int32), np.zeros(0, np.int32))
