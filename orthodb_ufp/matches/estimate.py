"""Best matches read off a rooted gene tree for each family."""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.bmg.graph import from_zero
from orthodb_ufp.bmg.tree import best_matches, gene_tree, list_arcs
from orthodb_ufp.compiled import BoolArray, FloatArray, IntArray, compiled, in_batches
from orthodb_ufp.matches import species_tree
from orthodb_ufp.matches.distances import Measurements, by_tree, measured
from orthodb_ufp.matches.families import gather
from orthodb_ufp.matches.leaves import number_leaves
from orthodb_ufp.matches.likelihood import leaf_profiles
from orthodb_ufp.matches.reconcile import Prices, has_copies, prices
from orthodb_ufp.matches.regraft import Model
from orthodb_ufp.matches.scores import Hits, hit_distances, own_scores
from orthodb_ufp.matches.search import SAMPLES, search
from orthodb_ufp.matches.sketches import Sketches, blank_sketches, draw, sketch_of, weights
from orthodb_ufp.progress import Progress

DUPLICATION_PRICE = 4.5
LOSS_PRICE = 2.5
"""In units of log-likelihood."""


class Estimate(NamedTuple):
    """Support is the share of the sampled trees in which two genes are orthologs."""

    arcs: pl.DataFrame  # source, target, support
    support: FloatArray  # for each hit; NaN where its genes are not in one tree
    species_tree: IntArray  # each node's parent
    species: IntArray  # at its leaves


def estimate_best_matches(
    hits: Hits, top: BoolArray, known: IntArray, threads: int, progress: Progress
) -> Estimate:
    """`top` marks the top hits, of which there are some. `known` is as for `species_tree.infer`."""
    own = own_scores(hits)
    distance = hit_distances(hits, own)
    leaves = number_leaves(hits)
    graph, bounds, kept, inside = gather(hits.graph, top, distance, leaves)
    own_of_leaf = np.zeros(len(leaves.species))
    np.maximum.at(own_of_leaf, leaves.of_gene, own)
    data = Measurements(graph, distance[inside], own_of_leaf[kept])

    sketches = blank_sketches(data, bounds)
    list(
        in_batches(partial(draw, data, sketches), bounds, threads, partial(progress, "Sketching gene trees"))
    )
    order = leaves.former_species
    tree = species_tree.infer(
        sketches, graph.species, bounds, len(order), known[np.ix_(order, order)] if len(known) else known
    )

    votes, support = np.empty(len(inside), np.int32), np.full(len(distance), np.nan)
    costs = weights(sketches, bounds), prices(tree, DUPLICATION_PRICE, LOSS_PRICE)
    work = partial(arcs_of_families, data, sketches, *costs, votes)
    batches = in_batches(work, bounds, threads, partial(progress, "Improving gene trees"))
    rows = np.concatenate([np.empty((0, 3), np.int32), *(rows for batch in batches for rows in batch)])
    support[inside] = votes / SAMPLES
    arcs = pl.DataFrame({"a": kept[rows[:, 0]], "b": kept[rows[:, 1]], "support": rows[:, 2] / SAMPLES})
    return Estimate(between_genes(arcs, leaves.of_gene), support, tree.parent, order)


def between_genes(arcs: pl.DataFrame, leaf_of_gene: IntArray) -> pl.DataFrame:
    members = pl.DataFrame({"leaf": leaf_of_gene}).with_columns(gene=pl.int_range(pl.len(), dtype=pl.Int32))
    return (
        arcs.join(members.select(a="leaf", source="gene"), on="a")
        .join(members.select(b="leaf", target="gene"), on="b")
        .select("source", "target", "support")
    )


@compiled
def arcs_of_families(
    data: Measurements,
    sketches: Sketches,
    weight: FloatArray,
    prices: Prices,
    of_hit: IntArray,
    bounds: IntArray,
) -> list[IntArray]:
    """For each family, rows of source, target and votes. The hits' votes go to `of_hit`."""
    found = []
    for i in range(len(bounds) - 1):
        first, end = bounds[i], bounds[i + 1]
        species, tree = data.graph.species[first:end], sketch_of(sketches, first, end)
        votes = np.full((end - first, end - first), SAMPLES, np.int32)
        if has_copies(species):
            profiles = leaf_profiles(by_tree(measured(data, first, end), tree), sketches.own_score[first])
            tree, votes = search(tree, Model(species, profiles, weight[first], prices))
        for a in range(first, end):
            for hit in range(data.graph.offsets[a], data.graph.offsets[a + 1]):
                of_hit[hit] = votes[a - first, data.graph.targets[hit] - first]
        arcs = list_arcs(best_matches(gene_tree(from_zero(species), tree.parent)))
        rows = np.empty((len(arcs), 3), np.int32)
        for row in range(len(arcs)):
            a, b = arcs[row, 0], arcs[row, 1]
            rows[row, 0], rows[row, 1], rows[row, 2] = first + a, first + b, votes[a, b]
        found.append(rows)
    return found
