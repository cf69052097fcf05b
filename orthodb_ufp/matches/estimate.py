"""Best matches read off a rooted gene tree for each family."""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.bmg.arrays import counting_sort
from orthodb_ufp.bmg.graph import compact_species, graph_of
from orthodb_ufp.bmg.tree import best_matches, gene_tree, list_arcs
from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.matches import species_tree
from orthodb_ufp.matches.distances import Measurements, by_tree, measured
from orthodb_ufp.matches.families import Top, find_families
from orthodb_ufp.matches.leaves import Leaves, number_leaves
from orthodb_ufp.matches.likelihood import leaf_profiles
from orthodb_ufp.matches.reconcile import Prices, has_copies, prices
from orthodb_ufp.matches.regraft import Model
from orthodb_ufp.matches.scores import AllHits, hit_distances, hits_of, own_scores, top_hits
from orthodb_ufp.matches.search import SAMPLES, search
from orthodb_ufp.matches.sketches import Sketches, sketch, sketch_of, usual_misfit, weights
from orthodb_ufp.matches.species_tree import Sketched
from orthodb_ufp.work.batches import Batch, partition_by_batch, plan_batches
from orthodb_ufp.work.chunks import Chunk, concat_chunks, read_chunk
from orthodb_ufp.work.pair_tables import partition_by_source
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import gather

DUPLICATION_PRICE = 4.5
LOSS_PRICE = 2.5
"""In units of log-likelihood."""


class Estimate(NamedTuple):
    """Support is the share of the sampled trees in which two genes are orthologs."""

    arcs: list[list[Chunk]]  # in piles by source, with `bitscore`, `best_hit` and `support`
    overruled: pl.DataFrame  # the other top hits, with no support where their genes are not in one tree
    species_tree: IntArray  # each node's parent
    species: IntArray  # at its leaves


class Ground(NamedTuple):
    """What every batch needs to know of the genes."""

    leaves: Leaves
    own: FloatArray  # each gene's score against itself
    batch: IntArray  # of each gene
    place: IntArray  # of each gene's leaf in its batch


def estimate_best_matches(hits: AllHits, tolerance: float, known: IntArray) -> Estimate:
    """`known` is as for `species_tree.infer`."""
    workers, top = hits.workers, partial(top_hits, hits.species, tolerance)
    self_hit, own = own_scores(hits)
    leaves = number_leaves(hits, self_hit)
    leaf, order = leaves.of_gene, leaves.former_species
    family = find_families(hits, top, own, leaf)
    pairs = np.bincount(family[leaf][family[leaf] >= 0]) ** 2  # which bounds both its hits and its arcs
    batches, batch, place = plan_batches(family, pairs, workers)
    ground = Ground(leaves, own, batch[leaf], place[leaf])
    partition = partial(pile_of_hits, family[leaf], ground.batch, len(batches))
    *partitions, cut = workers.shuffle(partial(with_top, top), hits.table.chunks, partition, len(batches) + 1)

    sketched = list(
        workers.map(
            partial(sketch_batch, ground), [*zip(batches, partitions, strict=True)], "Sketching gene trees"
        )
    )
    tree = species_tree.infer(
        sketched, len(order), known[np.ix_(order, order)] if len(known) else known, workers
    )
    usual = usual_misfit((it.sketches, it.bounds) for it in sketched)
    costs = usual, prices(tree, DUPLICATION_PRICE, LOSS_PRICE)
    work = partial(improve_batch, ground, *costs, workers.scratch, workers.tasks_for(int(pairs.sum())))
    items = [*zip(batches, partitions, sketched, strict=True)]
    found = list(workers.map(work, items, "Improving gene trees"))
    overruled = pl.concat([*(rows for _, rows in found), concat_chunks(cut)], how="diagonal").sort(ENDS)
    return Estimate(gather(scattered for scattered, _ in found), overruled, tree.parent, order)


def with_top(top: Top, chunk: Chunk) -> list[pl.DataFrame]:
    rows = read_chunk(chunk)
    return [rows.with_columns(best_hit=top(hits_of(rows)))]


def pile_of_hits(family: IntArray, batch: IntArray, last: int, rows: pl.DataFrame) -> IntArray:
    """Top hits between two families go on the `last` pile."""
    partition = partition_by_batch(family, batch, rows)
    partition[(partition < 0) & rows["best_hit"].to_numpy()] = last
    return partition


def measurements(ground: Ground, batch: Batch, rows: pl.DataFrame) -> tuple[Measurements, IntArray]:
    """With the row that each of their hits comes from."""
    hits = hits_of(rows)
    order = counting_sort(queries := ground.place[hits.queries])[0]
    graph = graph_of(ground.leaves.species[batch.members], queries[order], ground.place[hits.subjects[order]])
    genes, own = genes_in(ground, batch), np.zeros(len(batch.members))
    np.maximum.at(own, ground.place[genes], ground.own[genes])
    return Measurements(graph, hit_distances(ground.own, hits)[order], own), order


def genes_in(ground: Ground, batch: Batch) -> IntArray:
    return np.flatnonzero(ground.batch == batch.number).astype(np.int32)


def sketch_batch(ground: Ground, item: tuple[Batch, list[Chunk]]) -> Sketched:
    batch, partition = item
    data, _ = measurements(ground, batch, concat_chunks(partition))
    return Sketched(sketch(data, batch.bounds), data.graph.species, batch.bounds)


def improve_batch(
    ground: Ground,
    usual: float,
    prices: Prices,
    scratch: Scratch,
    partitions: int,
    item: tuple[Batch, list[Chunk], Sketched],
) -> tuple[list[Chunk], pl.DataFrame]:
    """The batch's arcs, dealt by source, and its overruled hits."""
    batch, partition, (sketches, _, bounds) = item
    data, order = measurements(ground, batch, hits := concat_chunks(partition))
    votes, support = np.empty(len(order), np.int32), np.empty(len(order))
    rows = np.concatenate(
        arcs_of_families(data, sketches, weights(sketches, bounds, usual), prices, votes, bounds)
    )
    support[order] = votes / SAMPLES
    genes = genes_in(ground, batch)
    members = pl.DataFrame({"leaf": ground.place[genes], "gene": genes})
    arcs = (
        pl.DataFrame({"a": rows[:, 0], "b": rows[:, 1], "support": rows[:, 2] / SAMPLES})
        .join(members.select(a="leaf", source="gene"), on="a")
        .join(members.select(b="leaf", target="gene"), on="b")
        .join(hits, on=ENDS, how="left")
        .select(*ENDS, "bitscore", pl.col("best_hit").fill_null(False), "support")
    )
    overruled = hits.with_columns(support=support).filter("best_hit").join(arcs, on=ENDS, how="anti")
    return scratch.scatter(
        arcs, partition_by_source(len(ground.own), partitions, arcs), partitions
    ), overruled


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
        arcs = list_arcs(best_matches(gene_tree(compact_species(species), tree.parent)))
        rows = np.empty((len(arcs), 3), np.int32)
        for row in range(len(arcs)):
            a, b = arcs[row, 0], arcs[row, 1]
            rows[row, 0], rows[row, 1], rows[row, 2] = first + a, first + b, votes[a, b]
        found.append(rows)
    return found
