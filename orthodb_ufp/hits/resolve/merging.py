"""Keep each pair of genes once, with the highest score of all its hits."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import pair_codes
from orthodb_ufp.work.chunks import ChunkedTable
from orthodb_ufp.work.pair_tables import partition_by_source, renumbered_frames, sort_partitions
from orthodb_ufp.work.workers import Item, Workers


def highest_score_per_pair(
    frames: Callable[[Item], Iterable[pl.DataFrame]],
    items: Sequence[Item],
    rows: int,
    genes: int,
    workers: Workers,
) -> ChunkedTable:
    """Keep each pair in the `frames` of all items once, in order, with its highest score."""
    partitions = workers.tasks_for(rows, 2)
    return sort_partitions(
        workers.shuffle(frames, items, partial(partition_by_source, genes, partitions), partitions),
        workers,
        merge_repeated_pairs,
    )


def merge_repeated_pairs(rows: pl.DataFrame) -> pl.DataFrame:
    starts = np.flatnonzero(np.diff(pair_codes(rows), prepend=-1))
    if len(starts) == len(rows):
        return rows
    return rows[starts].with_columns(bitscore=np.maximum.reduceat(rows["bitscore"].to_numpy(), starts))


def renumber_hits(hits: ChunkedTable, number: pl.Series, genes: int, workers: Workers) -> ChunkedTable:
    """Give each end its new `number` among so many `genes`. A hit with an end that has none is dropped."""
    renumber = partial(renumbered_frames, number, None)
    return highest_score_per_pair(renumber, hits.chunks, len(hits), genes, workers)
