"""Sort tables of pairs of genes, a chunk at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from orthodb_ufp.common.arrays import counting_sort
from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ends_of, renumbered
from orthodb_ufp.common.work.chunks import Chunk, ChunkedTable, as_frames, concat_chunks, read_chunk
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import Workers


def partition_by_source(genes: int, partitions: int, rows: pl.DataFrame) -> IntArray:
    """Give each row a partition, so that each partition has a run of successive source genes."""
    return (rows["source"] // -(-genes // partitions)).to_numpy()


def sort_partitions(
    partitions: Sequence[list[Chunk]],
    workers: Workers,
    finish: Callable[[pl.DataFrame], pl.DataFrame],
) -> ChunkedTable:
    """Sort partitions by source into one table, sorted by its ends. `finish` gets each sorted partition."""
    return ChunkedTable(*workers.map(partial(sort_partition, workers.scratch, finish), partitions))


def sort_partition(
    scratch: Scratch, finish: Callable[[pl.DataFrame], pl.DataFrame], partition: list[Chunk]
) -> Chunk:
    return scratch.keep(finish(sorted_by_ends(concat_chunks(partition))))


def sorted_by_ends(rows: pl.DataFrame) -> pl.DataFrame:
    """Sort pairs by their sources, and then by their targets."""
    source, target = ends_of(rows)
    order = counting_sort(target)[0]
    return rows[order[counting_sort(source[order])[0]]]


def renumbered_frames(number: pl.Series, chunk: Chunk) -> Iterable[pl.DataFrame]:
    """Read a chunk with each end's new `number`, as `Workers.shuffle` takes it."""
    return [renumbered(number, read_chunk(chunk))]


def pairs_by_label(
    frames: Iterable[pl.DataFrame], label: IntArray, workers: Workers
) -> Iterator[tuple[int, pl.DataFrame]]:
    """Yield each `label` in ascending order, with the pairs whose genes both have it. -1 is no label."""
    chunks, sizes = [], np.zeros(label.max(initial=0) + 1, np.int64)
    for rows in frames:
        a, b = (label[it] for it in ends_of(rows))
        rows = rows.with_columns(label=a).filter((a == b) & (a >= 0))
        chunks.append(workers.scratch.keep(rows))
        sizes += np.bincount(rows["label"], minlength=len(sizes))
    partition = in_runs(sizes, workers.rows)
    for some in workers.shuffle(
        as_frames, chunks, partial(partition_by, "label", partition), partition[-1] + 1
    ):
        for (number,), rows in (
            concat_chunks(some).sort("label", maintain_order=True).group_by("label", maintain_order=True)
        ):
            yield number, rows.drop("label")


def in_runs(sizes: NDArray[np.number], rows: int) -> IntArray:
    """Number runs of successive items from 0, so that the items of each have about so many rows."""
    return np.unique((np.cumsum(sizes) - sizes) // rows, return_inverse=True)[1].astype(np.int32)


def partition_by(column: str, partition: IntArray, rows: pl.DataFrame) -> IntArray:
    """Look up each row's `partition` by the number in one of its columns."""
    return partition.take(rows[column].to_numpy())


def renumbered_table(table: ChunkedTable, number: pl.Series, workers: Workers) -> ChunkedTable:
    """Give a table's ends their new `number`, and sort it by those."""
    count = workers.tasks_for(2 * len(table))
    frames, partition = partial(renumbered_frames, number), partial(partition_by_source, len(number), count)
    partitions = workers.shuffle(frames, table.cut(workers.wide_rows), partition, count)
    return sort_partitions(partitions, workers, pl.DataFrame)
