"""Keep the blocks of a store's arcs in one file, from which each is read and checked on its own."""

import io
import os
import weakref
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
import polars as pl

from orthodb_ufp.errors import StoreError
from orthodb_ufp.store.blocks import Blocks
from orthodb_ufp.store.snapshot import ARCS, conform
from orthodb_ufp.work.chunks import Chunk, concat_chunks
from orthodb_ufp.work.workers import Workers

BLOCK_FILE = "blocks.bin"
"""It holds a Parquet file for each block, one after another."""

BLOCKS = pl.Schema(
    dict.fromkeys(["start", "size", "rows", "checksum"], pl.Int64()) | {"genes": pl.List(pl.Int32)}
)
"""This table says where each block is in that file, and lists its genes."""


class BlockFile:
    """This file stays open, as a writer may replace it."""

    def __init__(self, path: Path, damaged: Callable[[], StoreError]) -> None:
        self.descriptor, self.damaged = os.open(path, os.O_RDONLY), damaged
        weakref.finalize(self, os.close, self.descriptor)


@dataclass(frozen=True)
class StoredBlock:
    file: BlockFile
    start: int
    size: int
    checksum: int
    rows: range

    def __len__(self) -> int:
        return len(self.rows)

    def content(self) -> bytes:
        """Read the block's bytes, and refuse them if they are not as they were written."""
        if zlib.crc32(content := os.pread(self.file.descriptor, self.size, self.start)) != self.checksum:
            raise self.file.damaged()
        return content

    def read(self, columns: Sequence[str] | None) -> pl.DataFrame:
        """Read these columns, or all."""
        arcs = conform(pl.scan_parquet(self.content()), ARCS)
        return arcs.slice(self.rows.start, len(self)).select(columns or pl.all()).collect()

    def slice(self, offset: int, length: int) -> "StoredBlock":
        """Narrow the chunk to some of its rows."""
        return replace(self, rows=self.rows[offset : offset + length])


def write_blocks(blocks: Blocks, file: BinaryIO, workers: Workers) -> pl.DataFrame:
    """Write the blocks, and return their table."""
    rows = []
    for first in range(0, len(blocks.arcs), workers.threads):
        some = blocks.arcs[first : first + workers.threads]
        for number, content in enumerate(workers.map(packed, some), first):
            arcs, genes = sum(map(len, blocks.arcs[number])), np.flatnonzero(blocks.of_gene == number)
            rows.append((file.tell(), file.write(content), arcs, zlib.crc32(content), genes.tolist()))
    return pl.DataFrame(rows, BLOCKS, orient="row")


def packed(chunks: list[Chunk]) -> bytes:
    concat_chunks(chunks).write_parquet(output := io.BytesIO(), compression_level=1, statistics=False)
    return output.getvalue()


def open_blocks(table: pl.DataFrame, file: BlockFile) -> Blocks:
    """Open the blocks that a table lists, without reading any."""
    genes = (
        table.with_row_index("block")["block", "genes"].explode("genes", empty_as_null=False).sort("genes")
    )
    places = table["start", "size", "checksum", "rows"].rows()
    arcs = [
        list[Chunk]([StoredBlock(file, start, size, code, range(rows))]) for start, size, code, rows in places
    ]
    return Blocks(genes["block"].cast(pl.Int32).to_numpy(), arcs)
