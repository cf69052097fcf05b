"""Sort and update tables of pairs of genes, a chunk at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from orthodb_ufp.bmg.arrays import counting_sort
from orthodb_ufp.common.compiled import IntArray, WideArray
from orthodb_ufp.common.numbering import ENDS, ends_of, pair_codes, renumbered
from orthodb_ufp.work.chunks import Chunk, ChunkedTable, as_frames, concat_chunks, read_chunk
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import Workers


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
    rows = concat_chunks(partition)
    source, target = ends_of(rows)
    order = counting_sort(target)[0]
    return scratch.keep(finish(rows[order[counting_sort(source[order])[0]]]))


def renumbered_frames(
    number: pl.Series, columns: Sequence[str] | None, chunk: Chunk
) -> Iterable[pl.DataFrame]:
    """Read a chunk with each end's new `number`, as `Workers.shuffle` takes it."""
    return [renumbered(number, read_chunk(chunk, columns))]


def update_pairs(
    table: ChunkedTable,
    frames: Callable[[Chunk], Iterable[pl.DataFrame]],
    news: Sequence[Chunk],
    workers: Workers,
) -> ChunkedTable:
    """Replace values in the sorted `table`, pair by pair, with those in the `frames` of the `news`."""
    if not news:
        return table
    chunks = table.cut(workers.share_of(len(table)))
    firsts = np.concatenate([np.empty(0, np.int64), *workers.map(first_code, chunks[1:])])
    partitions = workers.shuffle(frames, news, partial(partition_by_code, firsts), len(chunks))
    return ChunkedTable(
        *workers.map(partial(update_chunk, workers.scratch), list(zip(chunks, partitions, strict=True)))
    )


def first_code(chunk: Chunk) -> WideArray:
    return pair_codes(read_chunk(chunk.slice(0, 1), ENDS))


def partition_by_code(firsts: WideArray, rows: pl.DataFrame) -> IntArray:
    return np.searchsorted(firsts, pair_codes(rows), "right").astype(np.int32)


def update_chunk(scratch: Scratch, both: tuple[Chunk, list[Chunk]]) -> Chunk:
    rows, news = read_chunk(both[0]), concat_chunks(both[1])
    codes, new_codes = pair_codes(rows), pair_codes(news)
    place = np.searchsorted(codes, new_codes)
    found = np.flatnonzero(np.append(codes, -1)[place] == new_codes)
    origin = np.arange(len(rows), dtype=np.uint32)
    origin[place[found]] = len(rows) + found
    values = news.drop(ENDS)
    return scratch.keep(rows.with_columns(pl.concat([rows[values.columns], values], rechunk=True)[origin]))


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


def merge_tables(
    tables: Sequence[tuple[pl.Series, ChunkedTable]], genes: int, workers: Workers
) -> ChunkedTable:
    """Give each table's ends its new numbers among so many `genes`, and sort all rows into one table."""
    chunks = [(number, chunk) for number, table in tables for chunk in table.cut(workers.wide_rows)]
    count = workers.tasks_for(2 * sum(len(table) for _, table in tables))
    partitions = workers.shuffle(with_new_numbers, chunks, partial(partition_by_source, genes, count), count)
    return sort_partitions(partitions, workers, pl.DataFrame)


def with_new_numbers(both: tuple[pl.Series, Chunk]) -> Iterable[pl.DataFrame]:
    return renumbered_frames(both[0], None, both[1])
