"""Hold bit scores, and find the self-scores, lengths and top hits that follow from them."""

from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.work.chunks import Chunk, ChunkedTable, concat_chunks, read_chunk
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import Result, Workers
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.distances import self_scores


class Hits(NamedTuple):
    """These are the hits of some queries: each pair once, in order, with its highest bit score."""

    queries: IntArray
    subjects: IntArray
    score: FloatArray


IsTop = Callable[[Hits], BoolArray]
"""It marks the top hits, as `top_hits` does once it has the species and the tolerance."""


def hits_of(rows: pl.DataFrame) -> Hits:
    """View a table of hits as arrays."""
    return Hits(*ends_of(rows), rows["bitscore"].to_numpy(writable=True))


class AllHits(NamedTuple):
    """These are all hits of a load. No query's hits are in two of the table's chunks."""

    species: IntArray
    table: ChunkedTable
    workers: Workers
    is_whole: BoolArray | None = None  # of each two species: all their genes were compared; None if all were

    def map(self, work: Callable[[Hits], Result]) -> Iterator[Result]:
        """Run `work` on each chunk of the hits, and yield the results in order."""
        return self.workers.map(partial(on_chunk, work), self.table.chunks)


def on_chunk(work: Callable[[Hits], Result], chunk: Chunk) -> Result:
    return work(hits_of(read_chunk(chunk)))


def find_self_scores(hits: AllHits, model: Model) -> tuple[FloatArray, FloatArray]:
    """Return the score of each gene's hit to itself, or NaN if it has none, and each gene's self-score."""
    self_hit, highest = reduce(np.maximum, hits.map(partial(highest_scores, len(hits.species))))
    return np.where(self_hit, self_hit, np.nan), self_scores(self_hit, highest, model)


@compiled
def highest_scores(genes: int, hits: Hits) -> FloatArray:
    """Find, in two rows, each gene's score against itself and its highest either way, or 0 for none."""
    highest = np.zeros((2, genes))
    for hit in range(len(hits.score)):
        a, b, score = hits.queries[hit], hits.subjects[hit], hits.score[hit]
        highest[1, a], highest[1, b] = max(highest[1, a], score), max(highest[1, b], score)
        if a == b:
            highest[0, a] = score
    return highest


@compiled
def top_hits(species: IntArray, tolerance: float, hits: Hits) -> BoolArray:
    """Mark the hits in other species that score at least `tolerance` times the query's best there."""
    queries, subjects, score = hits
    top, best, end = np.zeros(len(score), np.bool_), np.zeros(species.max() + 1), 0
    while end < len(score):
        start, query = end, queries[end]
        while end < len(score) and queries[end] == query:
            best[species[subjects[end]]], end = max(best[species[subjects[end]]], score[end]), end + 1
        for hit in range(start, end):
            other = species[subjects[hit]]
            top[hit] = score[hit] >= tolerance * best[other] and other != species[query]
        for hit in range(start, end):
            best[species[subjects[hit]]] = 0.0
    return top


def chance_scores(self_score: FloatArray, model: Model) -> FloatArray:
    """Return the score that each gene may reach by chance. For a peptide it is half of its self-score."""
    return np.minimum(model.chance_score, self_score / 2)


def top_hits_above(least_score: FloatArray, is_top: IsTop, hits: Hits) -> BoolArray:
    """Mark the top hits that reach the `least_score` of one of their genes."""
    is_above: BoolArray = hits.score >= np.minimum(least_score[hits.queries], least_score[hits.subjects])
    return is_top(hits) & is_above


def read_with_top_hits(is_top: IsTop, chunk: Chunk) -> list[pl.DataFrame]:
    """Read a chunk of hits, and add the column `best_hit`, which marks the top hits."""
    rows = read_chunk(chunk)
    return [rows.with_columns(best_hit=is_top(hits_of(rows)))]


def only_top_hits(hits: AllHits, is_top: IsTop) -> AllHits:
    """Keep the top hits alone."""
    chunks = hits.workers.map(partial(keep_top_hits, is_top, hits.workers.scratch), hits.table.chunks)
    return hits._replace(table=ChunkedTable(*chunks))


def keep_top_hits(is_top: IsTop, scratch: Scratch, chunk: Chunk) -> Chunk:
    rows = read_chunk(chunk)
    return scratch.keep(rows.filter(is_top(hits_of(rows))))


def by_pair(top: AllHits) -> AllHits:
    """Bring the two directions of each top hit into one chunk, and mark whether it `is_reciprocal`."""
    workers = top.workers
    partitions = workers.tasks_for(len(top.table))
    parts = workers.shuffle(read_links, top.table.chunks, partial(partition_by_pair, partitions), partitions)
    return top._replace(table=ChunkedTable(*workers.map(partial(mark_reciprocal, workers.scratch), parts)))


def read_links(chunk: Chunk) -> list[pl.DataFrame]:
    """Read the columns of some hits that give their distances."""
    return [read_chunk(chunk, [*ENDS, "bitscore", "span"])]


def partition_by_pair(partitions: int, hits: pl.DataFrame) -> IntArray:
    return np.minimum(*ends_of(hits)) % partitions


def mark_reciprocal(scratch: Scratch, chunks: list[Chunk]) -> Chunk:
    is_reciprocal = pl.struct(
        pl.min_horizontal(ENDS), pl.max_horizontal(ENDS).alias("target")
    ).is_duplicated()
    return scratch.keep(concat_chunks(chunks).with_columns(is_reciprocal=is_reciprocal))


def find_lengths(hits: AllHits) -> FloatArray:
    """Return each gene's length as far as its hits show it, or NaN."""
    length = np.full(len(hits.species), np.nan)
    for found in hits.workers.map(furthest_reach, hits.table.chunks):
        length[found["source"].to_numpy()] = found["reach"].to_numpy()
    return length


def furthest_reach(chunk: Chunk) -> pl.DataFrame:
    return read_chunk(chunk, ["source", "reach"]).group_by("source").max()


def as_stored(length: FloatArray, rows: pl.DataFrame) -> pl.DataFrame:
    """Give hits the identity, coverage and range that a store keeps, in place of the alignment."""
    coverage = (pl.col("span") / pl.Series(length[rows["source"].to_numpy()], nan_to_null=True)).clip(0, 1)
    return rows.with_columns(
        pl.col("identity").cast(pl.Float64).round(4),
        pl.col("query_start").cast(pl.Int64),
        query_end=(pl.col("query_start") + pl.col("span") - 1).cast(pl.Int64),
        coverage=coverage.cast(pl.Float64).round(4),
    ).drop("span", "reach")
