"""Group the leaves into families, which get one tree each."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.bmg.arrays import find, indices, number_sets, unite
from orthodb_ufp.bmg.graph import components, spanning_forest
from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled
from orthodb_ufp.common.numbering import ends_of
from orthodb_ufp.matches.scores import AllHits, Hits, IsTop, hit_distances, hits_of
from orthodb_ufp.work.chunks import Chunk, concat_chunks, read_chunk

SAMPLE_EVERY = 200
"""One link in so many tells how to partition them all by distance. The result does not depend on it."""


def find_families(
    hits: AllHits, is_top: IsTop, self_score: FloatArray, leaf: IntArray, largest: int
) -> IntArray:
    """Return each leaf's connected component of the top hits, or -1 if it is alone.

    A component of more than `largest` genes is cut at its most distant links.
    """
    sizes = np.bincount(leaf).astype(np.int32)
    family = components(len(sizes), hits.map(partial(top_forest, is_top, leaf, len(sizes))))
    is_large = np.bincount(family, sizes)[family] > largest
    if is_large.any():
        links = nearest_first(hits, partial(top_links, is_top, self_score, leaf, is_large))
        cut = bounded_components(sizes, links, largest)
        family = np.where(is_large, len(family) + cut, family)
    return np.where(np.bincount(family)[family] > 1, family, -1)


def top_forest(is_top: IsTop, leaf: IntArray, leaves: int, hits: Hits) -> tuple[IntArray, IntArray]:
    rows = np.flatnonzero(is_top(hits))
    return spanning_forest(leaves, leaf[hits.queries[rows]], leaf[hits.subjects[rows]])


def top_links(
    is_top: IsTop, self_score: FloatArray, leaf: IntArray, chosen: BoolArray, chunk: Chunk
) -> list[pl.DataFrame]:
    """List the top hits of the `chosen` leaves, with their distances."""
    hits = hits_of(rows := read_chunk(chunk))
    hits = hits_of(rows.filter(is_top(hits) & chosen[leaf[hits.queries]]))
    ends = {"source": leaf[hits.queries], "target": leaf[hits.subjects]}
    return [pl.DataFrame({"distance": hit_distances(self_score, hits), **ends})]


def nearest_first(
    hits: AllHits, links: Callable[[Chunk], list[pl.DataFrame]]
) -> Iterator[tuple[IntArray, IntArray]]:
    """Yield the ends of the `links` in chunks, by their distance. A sample tells where to part the chunks."""
    workers, chunks = hits.workers, hits.table.chunks
    sample = np.concatenate(list(workers.map(partial(sample_distances, links), chunks)))
    partitions = workers.tasks_for(SAMPLE_EVERY * len(sample))
    quantiles = np.quantile(sample, np.arange(1, partitions) / partitions)
    for partition in workers.shuffle(links, chunks, partial(partition_by_distance, quantiles), partitions):
        yield ends_of(concat_chunks(partition).sort(pl.all()))


def sample_distances(links: Callable[[Chunk], list[pl.DataFrame]], chunk: Chunk) -> FloatArray:
    return links(chunk)[0]["distance"].gather_every(SAMPLE_EVERY).to_numpy()


def partition_by_distance(quantiles: FloatArray, links: pl.DataFrame) -> IntArray:
    return np.searchsorted(quantiles, links["distance"].to_numpy()).astype(np.int32)


def bounded_components(sizes: IntArray, links: Iterable[tuple[IntArray, IntArray]], largest: int) -> IntArray:
    """Join the links in order, less each that would grow a component past `largest` (single linkage)."""
    leader, size = indices(len(sizes)), sizes.copy()
    for sources, targets in links:
        unite_within_limit(leader, size, sources, targets, largest)
    return number_sets(leader)


@compiled
def unite_within_limit(
    leader: IntArray, size: IntArray, sources: IntArray, targets: IntArray, largest: int
) -> None:
    for link in range(len(sources)):
        a, b = find(leader, sources[link]), find(leader, targets[link])
        if size[a] + size[b] <= largest and unite(leader, a, b):
            size[a] = size[b] = size[a] + size[b]
