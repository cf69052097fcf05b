"""The sets of leaves that get one tree each."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.bmg.arrays import find, indices, number_sets, unite
from orthodb_ufp.bmg.graph import components, spanning_forest
from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled
from orthodb_ufp.common.numbering import ends_of
from orthodb_ufp.matches.scores import AllHits, Hits, hit_distances, hits_of
from orthodb_ufp.work.chunks import Chunk, concat_chunks, read_chunk

LARGEST_FAMILY = 2000
"""In genes. A tree takes cubic time and quadratic memory, and one shared domain can chain a proteome."""

SAMPLED = 200

Top = Callable[[Hits], BoolArray]


def find_families(hits: AllHits, top: Top, own: FloatArray, leaf: IntArray) -> IntArray:
    """Each leaf's component of the `top` hits, or -1 if it is alone. Those that are too large are cut."""
    sizes = np.bincount(leaf).astype(np.int32)
    family = components(len(sizes), hits.map(partial(top_forest, top, leaf, len(sizes))))
    is_large = np.bincount(family, sizes)[family] > LARGEST_FAMILY
    if is_large.any():
        links = nearest_first(hits, partial(top_links, top, own, leaf, is_large))
        cut = bounded_components(sizes, links, LARGEST_FAMILY)
        family = np.where(is_large, len(family) + cut, family)
    return np.where(np.bincount(family)[family] > 1, family, -1)


def top_forest(top: Top, leaf: IntArray, leaves: int, hits: Hits) -> tuple[IntArray, IntArray]:
    rows = np.flatnonzero(top(hits))
    return spanning_forest(leaves, leaf[hits.queries[rows]], leaf[hits.subjects[rows]])


def top_links(
    top: Top, own: FloatArray, leaf: IntArray, chosen: BoolArray, chunk: Chunk
) -> list[pl.DataFrame]:
    """The top hits of the `chosen` leaves."""
    hits = hits_of(rows := read_chunk(chunk))
    hits = hits_of(rows.filter(top(hits) & chosen[leaf[hits.queries]]))
    ends = {"source": leaf[hits.queries], "target": leaf[hits.subjects]}
    return [pl.DataFrame({"distance": hit_distances(own, hits), **ends})]


def nearest_first(
    hits: AllHits, links: Callable[[Chunk], list[pl.DataFrame]]
) -> Iterator[tuple[IntArray, IntArray]]:
    """The ends of the `links`, in blocks, by their distance. A sample tells where to part the blocks."""
    workers, chunks = hits.workers, hits.table.chunks
    sample = np.concatenate(list(workers.map(partial(sampled, links), chunks)))
    partitions = workers.tasks_for(SAMPLED * len(sample))
    edges = np.quantile(sample, np.arange(1, partitions) / partitions)
    for partition in workers.shuffle(links, chunks, partial(pile_by_distance, edges), partitions):
        yield ends_of(concat_chunks(partition).sort(pl.all()))


def sampled(links: Callable[[Chunk], list[pl.DataFrame]], chunk: Chunk) -> FloatArray:
    return links(chunk)[0]["distance"].gather_every(SAMPLED).to_numpy()


def pile_by_distance(edges: FloatArray, links: pl.DataFrame) -> IntArray:
    return np.searchsorted(edges, links["distance"].to_numpy()).astype(np.int32)


def bounded_components(sizes: IntArray, links: Iterable[tuple[IntArray, IntArray]], largest: int) -> IntArray:
    """The components of the links, taken in order, less each that would grow one past `largest`."""
    leader, size = indices(len(sizes)), sizes.copy()
    for sources, targets in links:
        grow(leader, size, sources, targets, largest)
    return number_sets(leader)


@compiled
def grow(leader: IntArray, size: IntArray, sources: IntArray, targets: IntArray, largest: int) -> None:
    for link in range(len(sources)):
        a, b = find(leader, sources[link]), find(leader, targets[link])
        if size[a] + size[b] <= largest and unite(leader, a, b):
            size[a] = size[b] = size[a] + size[b]
