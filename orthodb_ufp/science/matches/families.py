"""Group the leaves into families, which get one tree each.

Two clusters that share most of their species are duplicates of each other, and need not be in one tree. Their
link is *poor* if it is weak (`sure_score`), or if it is a shared domain and neither cluster is a single gene.
A cluster *reaches the root* if it has a link between species that part there (`deep_share`). The duplication
of two such clusters is older than any ortholog.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.arrays import find, indices, number_sets, unite
from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled
from orthodb_ufp.common.numbering import ENDS, ends_of, renumbered
from orthodb_ufp.common.work.chunks import Chunk, concat_chunks, read_chunk
from orthodb_ufp.model import Model
from orthodb_ufp.science.matches.leaves import Leaves
from orthodb_ufp.science.matches.rates import Rates
from orthodb_ufp.science.matches.scores import AllHits

SAMPLE_EVERY = 200
"""One link in so many tells how to partition them all by distance. The result does not depend on it."""


class Links(NamedTuple):
    """A link is a top hit between two leaves."""

    source: IntArray
    target: IntArray
    is_domain: BoolArray  # it aligns little of the shorter gene
    is_weak: BoolArray  # its score says little of where its genes belong
    is_reciprocal: BoolArray
    is_deep: BoolArray  # their species part at the root


class Clusters(NamedTuple):
    """The clusters are a union-find forest on the leaves."""

    leader: IntArray
    size: IntArray  # of each leader's cluster
    species: IntArray  # [leader, word]: those of its cluster, as bits
    is_deep: BoolArray  # the cluster has a deep link, so a duplication above it is older than all species


def find_families(top: AllHits, rates: Rates, leaves: Leaves, model: Model) -> IntArray:
    """Number each leaf's family, or give -1 to a leaf that no top hit touches.

    The `top` hits are `by_pair`. They join the leaves, nearest first (single linkage), but for those between
    separate families.
    """
    count, species_count = len(leaves.species), len(leaves.former_species)
    bits = np.zeros((count, species_count // 31 + 1), np.int32)
    bits[np.arange(count), leaves.species // 31] = 1 << leaves.species % 31
    clusters = Clusters(indices(count), np.ones(count, np.int32), bits, np.zeros(count, np.bool_))
    crowded = model.crowded_copies * species_count
    largest = max(model.largest_family, int(model.room_per_species * species_count))
    is_linked = np.zeros(count, np.bool_)
    for rows in nearest_first(top, partial(leaf_links, top.species, rates, leaves.of_gene, model)):
        links = Links(*(rows[name].to_numpy(writable=True) for name in Links._fields))
        is_linked[links.source] = is_linked[links.target] = True
        join_clusters(clusters, links, crowded, largest)
    return np.where(is_linked, number_sets(clusters.leader), -1)


def leaf_links(
    species: IntArray, rates: Rates, leaf: IntArray, model: Model, chunk: Chunk
) -> list[pl.DataFrame]:
    """Turn top hits into `Links`, each with its `distance`."""
    hits, furthest = read_chunk(chunk), rates.typical.max(axis=1)
    r, s = (species[ends] for ends in ends_of(hits))
    links = hits[*ENDS, "is_reciprocal"].with_columns(
        distance=rates.sizes.net_distances(hits),
        is_domain=rates.sizes.is_one_domain(hits),
        is_weak=hits["bitscore"] < model.sure_score,
        is_deep=rates.typical[r, s] >= model.deep_share * (furthest[r] + furthest[s]) / 2,
    )
    return [renumbered(pl.Series(leaf), links)]


def nearest_first(top: AllHits, links: Callable[[Chunk], list[pl.DataFrame]]) -> Iterator[pl.DataFrame]:
    """Yield the `links` in chunks, by their distance. A sample tells where to part the chunks."""
    workers, chunks = top.workers, top.table.chunks
    sample = np.concatenate([[0], *workers.map(partial(sample_distances, links), chunks)])
    partitions = workers.tasks_for(SAMPLE_EVERY * len(sample))
    quantiles = np.quantile(sample, np.arange(1, partitions) / partitions)
    for partition in workers.shuffle(links, chunks, partial(partition_by_distance, quantiles), partitions):
        yield concat_chunks(partition).sort("distance", pl.exclude("distance"))


def sample_distances(links: Callable[[Chunk], list[pl.DataFrame]], chunk: Chunk) -> FloatArray:
    return links(read_chunk(chunk).gather_every(SAMPLE_EVERY))[0]["distance"].to_numpy()


def partition_by_distance(quantiles: FloatArray, links: pl.DataFrame) -> IntArray:
    return np.searchsorted(quantiles, links["distance"].to_numpy()).astype(np.int32)


@compiled
def join_clusters(clusters: Clusters, links: Links, crowded: int, largest: int) -> None:
    """Join the clusters of each link in turn. No family grows past the `largest`.

    Two that share most species are duplicates. They stay apart at a poor link that goes one way only. Where
    their family would be `crowded`, any poor link is enough, or a one-way link if each reaches the root.
    """
    leader, size, species, is_deep = clusters
    for link in range(len(links.source)):
        a, b = find(leader, links.source[link]), find(leader, links.target[link])
        if a != b:
            total, is_one_way = size[a] + size[b], not links.is_reciprocal[link]
            is_poor = links.is_weak[link] or (links.is_domain[link] and min(size[a], size[b]) > 1)
            may_part = is_poor and is_one_way
            if total > crowded:
                may_part = is_poor or (is_one_way and is_deep[a] and is_deep[b])
            if total > largest or (may_part and share_most_species(species, a, b)):
                continue
            unite(leader, a, b)
            size[min(a, b)] = total
            for word in range(species.shape[1]):
                species[min(a, b), word] |= species[max(a, b), word]
        is_deep[min(a, b)] |= is_deep[max(a, b)] or links.is_deep[link]


@compiled
def share_most_species(species: IntArray, a: int, b: int) -> bool:
    """Tell whether one of two clusters has half of its species in common with the other, or more."""
    in_a, in_b, in_both = 0, 0, 0
    for word in range(species.shape[1]):
        for bit in range(31):
            x, y = species[a, word] >> bit & 1, species[b, word] >> bit & 1
            in_a, in_b, in_both = in_a + x, in_b + y, in_both + x * y
    return 2 * in_both >= min(in_a, in_b)
