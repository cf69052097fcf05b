"""Group the leaves into families, which get one tree each.

Top hits link the leaves into superfamilies. A large one is parted at its oldest duplications, which
`backbone.py` then puts above the trees of the parts.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.bmg.arrays import find, indices, number_sets, unite
from orthodb_ufp.bmg.graph import components, spanning_forest
from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled
from orthodb_ufp.common.numbering import ends_of
from orthodb_ufp.matches.leaves import Leaves
from orthodb_ufp.matches.rates import Rates
from orthodb_ufp.matches.scores import AllHits, Hits
from orthodb_ufp.phylogeny.model import Model
from orthodb_ufp.work.chunks import Chunk, concat_chunks, read_chunk

SAMPLE_EVERY = 200
"""One link in so many tells how to partition them all by distance. The result does not depend on it."""


class Grouping(NamedTuple):
    superfamily: IntArray  # of each leaf, or -1 if it is alone
    family: IntArray
    partings: pl.DataFrame  # the links that join the families of a superfamily, nearest first


class Clusters(NamedTuple):
    """These are two union-find forests on the leaves: one for all links, and one for those that are kept."""

    linked: IntArray
    leader: IntArray
    size: IntArray  # of each leader's cluster
    species: IntArray  # [leader, word]: those of its cluster, as bits


def find_families(top: AllHits, rates: Rates, leaves: Leaves, model: Model) -> Grouping:
    """Join the leaves by their top hits, nearest first (single linkage), less the links that part them."""
    count = len(leaves.species)
    superfamily = components(count, top.map(partial(top_forest, leaves.of_gene, count)))
    size = np.bincount(superfamily)[superfamily]
    is_large = size >= min(2 * model.smallest_part, model.largest_family)

    bits = np.zeros((count, len(leaves.former_species) // 31 + 1), np.int32)
    bits[np.arange(count), leaves.species // 31] = 1 << leaves.species % 31
    clusters = Clusters(indices(count), indices(count), np.ones(count, np.int32), bits)
    parted = [
        links.filter(join_or_part(clusters, *ends_of(links), links["is_old"].to_numpy(writable=True), model))
        for links in nearest_first(
            top, partial(top_links, top.species, rates, leaves.of_gene, is_large, model)
        )
    ]
    family = np.where(is_large, count + number_sets(clusters.leader), superfamily)
    return Grouping(np.where(size > 1, superfamily, -1), np.where(size > 1, family, -1), pl.concat(parted))


def top_forest(leaf: IntArray, leaves: int, hits: Hits) -> tuple[IntArray, IntArray]:
    return spanning_forest(leaves, leaf[hits.queries], leaf[hits.subjects])


def top_links(
    species: IntArray, rates: Rates, leaf: IntArray, chosen: BoolArray, model: Model, chunk: Chunk
) -> list[pl.DataFrame]:
    """List the top hits of the `chosen` leaves, with their distances.

    One `is_old` if it is older than all species even at its slower gene's rate, or rests on one domain.
    """
    hits = read_chunk(chunk)
    hits = hits.filter(chosen[leaf[ends_of(hits)[0]]])
    (a, b), distance, furthest = ends_of(hits), rates.sizes.net_distances(hits), rates.typical.max(axis=1)
    apart = (distance + model.least_distance) / np.minimum(rates.rate[a], rates.rate[b])
    oldest = (furthest[species[a]] + furthest[species[b]]) / 2 + model.least_distance
    is_old = (apart > model.parting_divergence * oldest) | rates.sizes.is_one_domain(hits)
    return [pl.DataFrame({"distance": distance, "source": leaf[a], "target": leaf[b], "is_old": is_old})]


def nearest_first(top: AllHits, links: Callable[[Chunk], list[pl.DataFrame]]) -> Iterator[pl.DataFrame]:
    """Yield the `links` in chunks, by their distance. A sample tells where to part the chunks."""
    workers, chunks = top.workers, top.table.chunks
    sample = np.concatenate([[0], *workers.map(partial(sample_distances, links), chunks)])
    partitions = workers.tasks_for(SAMPLE_EVERY * len(sample))
    quantiles = np.quantile(sample, np.arange(1, partitions) / partitions)
    for partition in workers.shuffle(links, chunks, partial(partition_by_distance, quantiles), partitions):
        yield concat_chunks(partition).sort(pl.all())


def sample_distances(links: Callable[[Chunk], list[pl.DataFrame]], chunk: Chunk) -> FloatArray:
    return links(chunk)[0]["distance"].gather_every(SAMPLE_EVERY).to_numpy()


def partition_by_distance(quantiles: FloatArray, links: pl.DataFrame) -> IntArray:
    return np.searchsorted(quantiles, links["distance"].to_numpy()).astype(np.int32)


@compiled
def join_or_part(
    clusters: Clusters, sources: IntArray, targets: IntArray, is_old: BoolArray, model: Model
) -> BoolArray:
    """Join the clusters of each link in turn, and mark the links at which two are first left apart.

    Two that are not small stay apart if their link is old, or if they are large and plainly duplicates.
    """
    linked, leader, size, species = clusters
    is_parted = np.zeros(len(sources), np.bool_)
    for link in range(len(sources)):
        a, b = find(leader, sources[link]), find(leader, targets[link])
        if a == b:
            continue
        is_first, total = unite(linked, a, b), size[a] + size[b]
        if total > model.largest_family or (
            min(size[a], size[b]) >= model.smallest_part
            and (is_old[link] or total > model.large_family)
            and share_most_species(species, a, b)
        ):
            is_parted[link] = is_first
        else:
            unite(leader, a, b)
            size[min(a, b)] = total
            for word in range(species.shape[1]):
                species[min(a, b), word] |= species[max(a, b), word]
    return is_parted


@compiled
def share_most_species(species: IntArray, a: int, b: int) -> bool:
    """Tell whether one of two clusters has half of its species in common with the other, or more."""
    in_a, in_b, in_both = 0, 0, 0
    for word in range(species.shape[1]):
        for bit in range(31):
            x, y = species[a, word] >> bit & 1, species[b, word] >> bit & 1
            in_a, in_b, in_both = in_a + x, in_b + y, in_both + x * y
    return 2 * in_both >= min(in_a, in_b)
