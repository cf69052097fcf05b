"""Run tasks on this machine's threads, and decide how much each may take on at once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Self, TypeVar

import polars as pl

from orthodb_ufp.common.allowance import memory_bytes
from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.progress import Progress, silent
from orthodb_ufp.common.work.chunks import Chunk
from orthodb_ufp.common.work.scratch import Scratch

Item = TypeVar("Item")
Result = TypeVar("Result")

THREAD_BYTES = 500_000_000
ROW_BYTES = 250
"""What a task needs for each hit or arc, at its peak."""

SMALLEST_TASK = 50_000
"""In rows. Less is not worth a thread."""


class Workers:
    """Workers keep a quarter of `memory` for chunks that wait, and their threads share the rest."""

    is_cluster = False

    def __init__(
        self,
        threads: int = 1,
        memory: int | None = None,
        scratch: Path | None = None,
        progress: Progress = silent,
    ) -> None:
        self.most_memory = memory or memory_bytes() // 2
        memory = memory or min(threads * THREAD_BYTES, self.most_memory)
        self.threads, self.progress = threads, progress
        self.rows = max(1, 3 * memory // 4 // threads // ROW_BYTES)  # the most in one task
        self.wide_rows = max(1, self.rows // 4)  # the most at once where each has its names and text
        self.scratch = Scratch(scratch, memory // 4)

    def tasks_for(self, rows: int, each: int = 1) -> int:
        """Count the tasks for these rows: enough to fit in memory, and if it pays, `each` a thread."""
        return max(1, -(-rows // self.rows), min(each * self.threads, rows // SMALLEST_TASK))

    def for_tasks_of(self, memory: int) -> Self:
        """Return the same workers, doing as many tasks at once as fit if each takes so much, or else one."""
        fewer = copy(self)
        fewer.threads = max(1, min(self.threads, self.most_memory // max(memory, 1)))
        return fewer

    def here(self) -> "Workers":
        """Return workers for tasks that must run in this process."""
        return self

    def reachable(self, path: Path) -> Path:
        """Return the path under which a worker finds this file."""
        return path

    def map(self, work: Callable[[Item], Result], items: Sequence[Item], step: str = "") -> Iterator[Result]:
        """Yield the results in order. `work` must be safe to repeat, and fit for pickling."""
        report = partial(self.progress if step else silent, step)
        report(0, len(items))
        for done, result in enumerate(self.results(work, items), 1):
            if done > min(self.threads, len(items) - 1):  # the first tasks end together, and show no pace
                report(done, len(items))
            yield result

    def results(self, work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        pool = ThreadPoolExecutor(self.threads)
        try:
            yield from pool.map(work, items)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)  # Ctrl-C need not wait for a large family

    def shuffle(
        self,
        frames: Callable[[Item], Iterable[pl.DataFrame]],
        items: Sequence[Item],
        partition: Callable[[pl.DataFrame], IntArray],
        partitions: int,
    ) -> list[list[Chunk]]:
        """Scatter the rows in the `frames` of all items by their `partition`, and gather each partition.

        Rows keep their order, and those in partition -1 are dropped.
        """
        scattered = self.map(partial(scatter_frames, self.scratch, frames, partition, partitions), items)
        return gather(chain.from_iterable(scattered))


def prefetch(items: Iterator[Item]) -> Iterator[Item]:
    """Yield the same items, none of which is None, while a thread makes the next."""
    pool = ThreadPoolExecutor(1)
    try:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item
    finally:
        pool.shutdown(wait=False)


def scatter_frames(
    scratch: Scratch,
    frames: Callable[[Item], Iterable[pl.DataFrame]],
    partition: Callable[[pl.DataFrame], IntArray],
    partitions: int,
    item: Item,
) -> list[list[Chunk]]:
    return [scratch.scatter(rows, partition(rows), partitions) for rows in frames(item)]


def gather(scatters: Iterable[list[Chunk]]) -> list[list[Chunk]]:
    """Collect each partition's chunks from several scatters.

    Each keeps one, even if empty, for its columns.
    """
    return [
        [chunk for chunk in partition if len(chunk)] or [partition[0]]
        for partition in zip(*scatters, strict=True)
    ]
