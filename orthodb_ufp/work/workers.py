"""The threads of this machine, and how much each may take on at once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TypeVar

import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.progress import Progress, silent
from orthodb_ufp.work.chunks import Part
from orthodb_ufp.work.scratch import Scratch

Item = TypeVar("Item")
Result = TypeVar("Result")

THREAD_BYTES = 500_000_000
ROW_BYTES = 250
"""What a task needs for each hit or arc, at its peak."""

SMALLEST_TASK = 50_000
"""In rows. Less is not worth a thread."""


class Workers:
    """A quarter of `memory` is for parts that wait, and the threads share the rest."""

    def __init__(
        self,
        threads: int = 1,
        memory: int | None = None,
        scratch: Path | None = None,
        progress: Progress = silent,
    ) -> None:
        memory = memory or threads * THREAD_BYTES
        self.threads, self.progress = threads, progress
        self.rows = max(1, 3 * memory // 4 // threads // ROW_BYTES)  # the most in one task
        self.scratch = Scratch(scratch, memory // 4)

    def tasks_for(self, rows: int, each: int = 1) -> int:
        """Enough to fit in memory, and if the rows are worth it, so many for `each` thread."""
        return max(1, -(-rows // self.rows), min(each * self.threads, rows // SMALLEST_TASK))

    def share_of(self, rows: int) -> int:
        """How many of these rows one task gets."""
        return max(1, -(-rows // self.tasks_for(rows)))

    def reachable(self, path: Path) -> Path:
        """The path under which a worker finds this file."""
        return path

    def map(self, work: Callable[[Item], Result], items: Sequence[Item], step: str = "") -> Iterator[Result]:
        """Yield the results in order. `work` must be safe to repeat, and fit for pickling."""
        report = partial(self.progress if step else silent, step)
        report(0, len(items))
        for done, result in enumerate(self.results(work, items), 1):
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
        blocks: Callable[[Item], Iterable[pl.DataFrame]],
        items: Sequence[Item],
        pile: Callable[[pl.DataFrame], IntArray],
        piles: int,
    ) -> list[list[Part]]:
        """The rows in the `blocks` of all items, in their order, each on its `pile`, or with -1 on none."""
        dealt = self.map(partial(deal_blocks, self.scratch, blocks, pile, piles), items)
        return stacked(chain.from_iterable(dealt))


def ahead(items: Iterator[Item]) -> Iterator[Item]:
    """The same items, none of which is None. A thread makes the next while the last is in use."""
    pool = ThreadPoolExecutor(1)
    try:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item
    finally:
        pool.shutdown(wait=False)


def deal_blocks(
    scratch: Scratch,
    blocks: Callable[[Item], Iterable[pl.DataFrame]],
    pile: Callable[[pl.DataFrame], IntArray],
    piles: int,
    item: Item,
) -> list[list[Part]]:
    return [scratch.deal(rows, pile(rows), piles) for rows in blocks(item)]


def stacked(deals: Iterable[list[Part]]) -> list[list[Part]]:
    """The piles that several deals make. Each keeps one part, even if empty, for its columns."""
    return [[part for part in pile if len(part)] or [pile[0]] for pile in zip(*deals, strict=True)]
