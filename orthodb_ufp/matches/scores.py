"""Bit scores, and the top hits and distances that follow from them."""

from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled
from orthodb_ufp.common.numbering import ends_of
from orthodb_ufp.work.chunks import Chunk, ChunkedTable, read_chunk
from orthodb_ufp.work.workers import Result, Workers

SELF_OVER_BEST = 1.2
"""How much higher than its best hit a gene is taken to score against itself, if it has no self-hit."""


class Hits(NamedTuple):
    """Those of some queries: each pair once, in order, with its highest bit score."""

    queries: IntArray
    subjects: IntArray
    score: FloatArray


def hits_of(rows: pl.DataFrame) -> Hits:
    return Hits(*ends_of(rows), rows["bitscore"].to_numpy(writable=True))


class AllHits(NamedTuple):
    """No query's hits are in two of the table's parts."""

    species: IntArray
    table: ChunkedTable
    workers: Workers

    def map(self, work: Callable[[Hits], Result]) -> Iterator[Result]:
        return self.workers.map(partial(on_part, work), self.table.chunks)


def on_part(work: Callable[[Hits], Result], chunk: Chunk) -> Result:
    return work(hits_of(read_chunk(chunk)))


class OwnScores(NamedTuple):
    """Of each gene."""

    self_hit: FloatArray  # NaN if it has none
    own: FloatArray  # its score against itself, raised to that of any hit that exceeds it


def own_scores(hits: AllHits) -> OwnScores:
    self_hit, highest = reduce(np.maximum, hits.map(partial(highest_scores, len(hits.species))))
    own = np.where(self_hit, highest, SELF_OVER_BEST * highest)
    return OwnScores(np.where(self_hit, self_hit, np.nan), own)


@compiled
def highest_scores(genes: int, hits: Hits) -> FloatArray:
    """Two rows: of each gene's hit to itself, and of all its hits, either way. They are 0 without any."""
    highest = np.zeros((2, genes))
    for hit in range(len(hits.score)):
        a, b, score = hits.queries[hit], hits.subjects[hit], hits.score[hit]
        highest[1, a], highest[1, b] = max(highest[1, a], score), max(highest[1, b], score)
        if a == b:
            highest[0, a] = score
    return highest


@compiled
def top_hits(species: IntArray, tolerance: float, hits: Hits) -> BoolArray:
    """The hits in other species that score at least `tolerance` times the query's best in that species."""
    queries, subjects, score = hits
    top, end = np.zeros(len(score), np.bool_), 0
    while end < len(score):
        start, query, there, best = end, queries[end], species[subjects[end]], 0.0
        while end < len(score) and queries[end] == query and species[subjects[end]] == there:
            best, end = max(best, score[end]), end + 1
        for hit in range(start, end):
            top[hit] = score[hit] >= tolerance * best and there != species[query]
    return top


def hit_distances(own: FloatArray, hits: Hits) -> FloatArray:
    """-ln(score(a, b) / √(score(a, a) · score(b, b))) for each hit."""
    distance: FloatArray = np.log(own[hits.queries] * own[hits.subjects] / hits.score**2) / 2
    return distance
