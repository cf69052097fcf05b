"""Sort a store's arcs into blocks of whole families, so that a question about one need not read them all."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.bmg.graph import components
from orthodb_ufp.common.compiled import IntArray, WideArray
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.store.snapshot import Snapshot
from orthodb_ufp.work.chunks import Chunk, ChunkedTable, as_frames, concat_chunks
from orthodb_ufp.work.pair_tables import in_runs, partition_by
from orthodb_ufp.work.workers import Workers

BLOCK_ROWS = 1 << 15


class Blocks(NamedTuple):
    """No arc leads from one block to another. A block's arcs are sorted by their ends."""

    of_gene: IntArray
    arcs: list[list[Chunk]]

    def part(self, snapshot: Snapshot, block: int) -> Snapshot:
        """Read one block's arcs, and keep the overruled hits that touch it. All else stays."""
        source, target = (self.of_gene[it] == block for it in ends_of(snapshot.overruled))
        arcs = ChunkedTable(concat_chunks(self.arcs[block]))
        return replace(
            snapshot, arc_chunks=arcs, overruled=snapshot.overruled.filter(pl.Series(source | target))
        )


class ArcsInBlocks(ChunkedTable):
    """These arcs may be at hand a second time, in `blocks`."""

    blocks: Blocks | None = None


def stored_blocks(snapshot: Snapshot) -> Blocks | None:
    """Return the blocks that the snapshot's store keeps, if it does."""
    return snapshot.arc_chunks.blocks if isinstance(snapshot.arc_chunks, ArcsInBlocks) else None


def blocks_of(snapshot: Snapshot, workers: Workers) -> Blocks:
    """Return the stored blocks, or else sort the arcs into some."""
    if blocks := stored_blocks(snapshot):
        return blocks
    of_gene = np.zeros(len(snapshot.genes), np.int32)
    if len(snapshot.arc_chunks) > BLOCK_ROWS:
        family = components(len(of_gene), map(ends_of, snapshot.arc_chunks.frames(workers.rows, ENDS)))
        of_gene = in_runs(np.bincount(family, degrees(snapshot, workers)), BLOCK_ROWS)[family]
    return in_blocks(snapshot, of_gene, workers)


def degrees(snapshot: Snapshot, workers: Workers) -> WideArray:
    """Count the arcs that start at each gene."""
    sources, genes = snapshot.arc_chunks.frames(workers.rows, ["source"]), len(snapshot.genes)
    return sum((np.bincount(it["source"], minlength=genes) for it in sources), np.zeros(genes, np.int64))


def in_blocks(snapshot: Snapshot, of_gene: IntArray, workers: Workers, count: int = 0) -> Blocks:
    """Put each arc into the block of its source. There are at least `count` blocks."""
    if (count := max(count, of_gene.max(initial=0) + 1)) == 1:
        return Blocks(of_gene, [[*snapshot.arc_chunks.chunks]])
    chunks, partition = (
        snapshot.arc_chunks.cut(workers.rows // 2 + 1),
        partial(partition_by, "source", of_gene),
    )
    return Blocks(of_gene, workers.shuffle(as_frames, chunks, partition, count))
