"""Index the arcs of a block of families, and keep the blocks that were last asked about."""

from collections import OrderedDict
from collections.abc import Callable
from functools import cached_property
from threading import Lock
from typing import Any

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ENDS, pair_codes
from orthodb_ufp.storage.final_verdicts import with_reasons
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.verdicts import verdicts


class PairIndex:
    """This index finds the rows of a table of arcs or pairs by their ends."""

    def __init__(self, table: pl.DataFrame) -> None:
        self.table = table.sort(ENDS).rechunk()
        self.targets, self.codes = self.table["target"].to_numpy(), pair_codes(self.table)

    def leaving(self, source: int) -> slice:
        """Find the rows that start at this gene."""
        return slice(*self.codes.searchsorted([source << 32, source + 1 << 32]).tolist())

    def targets_of(self, source: int) -> IntArray:
        """List the targets of the rows that start at this gene."""
        return self.targets[self.leaving(source)]

    def touching(self, gene: int) -> pl.DataFrame:
        """List the rows that start or end at this gene."""
        rows: IntArray = np.r_[np.flatnonzero(self.targets == gene), self.leaving(gene)]
        return self.table[rows]

    def get(self, source: int, target: int) -> dict[str, Any]:
        """Return the row for these ends, or an empty dict."""
        row = int(self.codes.searchsorted(code := source << 32 | target))
        return self.table.row(row, named=True) if row < len(self.codes) and self.codes[row] == code else {}

    def between(self, a: int, b: int) -> dict[str, Any]:
        """Return the row for two genes in either order, where the table has each pair once, or else `{}`."""
        return self.get(min(a, b), max(a, b))


class IndexedBlock:
    """An indexed block has the arcs of some families, and the verdicts on all the pairs of their genes."""

    def __init__(self, part: Snapshot, nearer: pl.DataFrame) -> None:
        self.nearer = nearer
        self.arcs = PairIndex(part.arcs)
        self.part = part.with_arcs(self.arcs.table)
        self.tables: dict[str, PairIndex] = {}  # that others derive from it

    @cached_property
    def pairs(self) -> PairIndex:
        """Index the computed `verdicts`, with their reasons."""
        return PairIndex(with_reasons(verdicts(self.part), self.part, self.nearer))


class RecentBlocks:
    """This cache keeps the latest blocks, up to so many `rows` of arcs."""

    def __init__(self, read: Callable[[int], IndexedBlock], rows: int) -> None:
        self.read, self.rows, self.kept, self.lock = read, rows, OrderedDict[int, IndexedBlock](), Lock()

    def __getitem__(self, number: int) -> IndexedBlock:
        block = self.kept.get(number) or self.read(number)
        with self.lock:
            is_new, self.kept[number] = number not in self.kept, block
            self.kept.move_to_end(number)
            while (
                is_new
                and len(self.kept) > 1
                and sum(len(it.arcs.codes) for it in self.kept.values()) > self.rows
            ):
                self.kept.popitem(last=False)
        return block
