"""Measure distances net of the genes' lengths, the distances between species, and each gene's rate.

All of it follows from the top hits, before any tree is built.

A fragment scores less than the whole protein, so it looks distant even if its sequence is the same. That part
of the distance is ½ ln(S_whole / S_fragment), and a gene's *offset* is its median over the gene's top hits. A
*net* distance leaves it out. A hit that is only a shared domain gets no such allowance.

The *typical* distance of two species is the median net distance of their reciprocal top hits. The load's
*spread* says how well rates predict distances: it is the mean by which the logarithm of such a hit's distance
misses that of its species and rates, plus twice `least_distance`.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.work.chunks import Chunk, concat_chunks, read_chunk
from orthodb_ufp.model import Model
from orthodb_ufp.science.matches.scores import AllHits, hits_of, top_hits
from orthodb_ufp.science.phylogeny.distances import impute_from_tree, score_distance
from orthodb_ufp.science.phylogeny.starting_tree import starting_tree

FIXED_POINT = 1000
"""Values are summed in whole thousandths, so that their order does not matter."""


class Sizes(NamedTuple):
    """These are the sizes of all genes, which turn a hit into a distance."""

    self_score: FloatArray
    length: FloatArray  # NaN where it is unknown
    offset: FloatArray  # the `mismatch` that is usual between a gene and its top hits
    least_overlap: float

    def is_one_domain(self, hits: pl.DataFrame) -> BoolArray:
        """Mark the hits that are known to align only a small part of the shorter gene."""
        a, b = ends_of(hits)
        is_short: BoolArray = hits["span"].to_numpy() < self.least_overlap * np.fmin(
            self.length[a], self.length[b]
        )
        return is_short

    def mismatch(self, hits: pl.DataFrame) -> FloatArray:
        """Return the distance that each hit's genes would have if one were just a piece of the other."""
        a, b = ends_of(hits)
        mismatch = np.abs(np.log(self.self_score[a] / self.self_score[b])) / 2
        return np.where(self.is_one_domain(hits), 0, mismatch)

    def net_distances(self, hits: pl.DataFrame) -> FloatArray:
        """Return each hit's distance, less the part that is due to a fragment or a fusion."""
        a, b, score = hits_of(hits)
        distance = score_distance(score, self.self_score[a], self.self_score[b])
        net: FloatArray = distance - np.minimum(self.mismatch(hits), self.offset[a] + self.offset[b])
        return net

    def distances(self, hits: pl.DataFrame) -> FloatArray:
        """Return the distances for the trees, in which each gene's `offset` is part of its own branch.

        So two fragments of the same region, which score well for their size, are no nearer for that.
        """
        a, b = ends_of(hits)
        distances: FloatArray = self.net_distances(hits) + (self.offset[a] + self.offset[b])
        return distances


class Rates(NamedTuple):
    sizes: Sizes
    typical: FloatArray  # for each two species, the median net distance of their reciprocal top hits
    rate: FloatArray  # of each gene
    spread: float  # by how much the logarithm of a reciprocal top hit's divergence misses 0, on average


def measure_rates(
    top: AllHits, pairs: AllHits, self_score: FloatArray, length: FloatArray, model: Model
) -> Rates:
    """Measure offsets, species distances and rates in turn, as each needs the one before.

    The `top` hits come by their queries, and again as `pairs`, which are `by_pair`.
    """
    sizes = Sizes(self_score, length, np.zeros(len(length)), model.least_overlap)
    sizes = sizes._replace(offset=by_gene(top, partial(usual_mismatch, top.species, sizes)))
    typical = species_distances(top, sizes, model)
    log_rate = by_gene(top, partial(log_rates, top.species, sizes, typical, model))
    rates = Rates(sizes, typical, np.exp(log_rate), 0.0)
    total, count = sum(
        top.workers.map(partial(sum_misses, top.species, rates, model), pairs.table.chunks), np.zeros(2)
    )
    return rates._replace(spread=float(total / FIXED_POINT / max(count, 1)) + 2 * model.least_distance)


def sum_misses(species: IntArray, rates: Rates, model: Model, chunk: Chunk) -> FloatArray:
    """Sum how far reciprocal top hits are from what their species and rates predict, and count them."""
    hits = read_chunk(chunk).filter("is_reciprocal")
    (a, b), least = ends_of(hits), model.least_distance
    expected = (rates.typical[species[a], species[b]] + least) * (rates.rate[a] + rates.rate[b]) / 2
    misses = np.abs(np.log((np.maximum(rates.sizes.net_distances(hits), 0) + least) / expected))
    return np.array([np.round(FIXED_POINT * misses).sum(), len(misses)])


def by_gene(top: AllHits, work: "partial[pl.DataFrame]") -> FloatArray:
    """Collect the `value` that `work` finds for each `source` of a chunk. Other genes get 0."""
    values = np.zeros(len(top.species))
    for found in top.workers.map(work, top.table.chunks):
        values[found["source"].to_numpy()] = found["value"].to_numpy()
    return values


def best_in_species(species: IntArray, chunk: Chunk) -> pl.DataFrame:
    rows = read_chunk(chunk)
    return rows.filter(top_hits(species, 1.0, hits_of(rows)))


def quantile_by_source(
    species: IntArray, hits: pl.DataFrame, values: FloatArray, share: float
) -> pl.DataFrame:
    """Take a quantile of each query's values, in which each species counts once, with its lowest."""
    rows = pl.DataFrame({"source": hits["source"], "species": species[ends_of(hits)[1]], "value": values})
    lowest = rows.group_by("source", "species").min()
    return lowest.group_by("source").agg(pl.col("value").quantile(share, "linear"))


def usual_mismatch(species: IntArray, sizes: Sizes, chunk: Chunk) -> pl.DataFrame:
    hits = best_in_species(species, chunk)
    return quantile_by_source(species, hits, sizes.mismatch(hits), 0.5)


def log_rates(
    species: IntArray, sizes: Sizes, typical: FloatArray, model: Model, chunk: Chunk
) -> pl.DataFrame:
    hits = best_in_species(species, chunk)
    (a, b), least = ends_of(hits), model.least_distance
    ratios = (np.maximum(sizes.net_distances(hits), 0) + least) / (typical[species[a], species[b]] + least)
    return quantile_by_source(species, hits, np.log(ratios), model.rate_quantile)


def species_distances(top: AllHits, sizes: Sizes, model: Model) -> FloatArray:
    """Find the `typical` distances. Two species without a reciprocal top hit get the largest.

    Two that were not searched against each other, but for a few genes, get their distance in a tree.
    """
    count, workers = int(top.species.max()) + 1, top.workers
    partitions = min(workers.tasks_for(len(top.table)), count)
    pairs = partial(unordered_pairs, top.species, sizes)
    parts = workers.shuffle(pairs, top.table.chunks, partial(partition_by_species, partitions), partitions)
    r, s, median = (column.to_numpy() for column in pl.concat(workers.map(reciprocal_medians, parts)))
    typical = np.full((count, count), median.max(initial=0))
    typical[r, s] = typical[s, r] = np.maximum(median, 0)
    np.fill_diagonal(typical, 0)
    if top.is_whole is None:
        return typical
    measured, no_limit = np.where(top.is_whole, typical, np.inf), np.full(count, np.inf)
    return impute_from_tree(measured, starting_tree(measured, no_limit, top.is_whole, model))


def unordered_pairs(species: IntArray, sizes: Sizes, chunk: Chunk) -> list[pl.DataFrame]:
    hits = best_in_species(species, chunk)
    a, b = np.minimum(*ends_of(hits)), np.maximum(*ends_of(hits))
    columns = {"source": a, "target": b, "r": species[a], "s": species[b], "value": sizes.net_distances(hits)}
    return [pl.DataFrame(columns)]


def partition_by_species(partitions: int, pairs: pl.DataFrame) -> IntArray:
    return ((pairs["r"] + pairs["s"]) % partitions).to_numpy()


def reciprocal_medians(chunks: list[Chunk]) -> pl.DataFrame:
    pairs = concat_chunks(chunks).filter(pl.struct(ENDS).is_duplicated())
    return pairs.group_by("r", "s").agg(pl.col("value").median())
