"""Keep the blocks of a store in one file, from which each is read and checked on its own."""

import io
import os
import weakref
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl

from orthodb_ufp.common.schemas import ARCS, conform
from orthodb_ufp.common.work.chunks import Chunk, read_chunk
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.storage.blocks import Block, Blocks
from orthodb_ufp.storage.embedded.folder import altered
from orthodb_ufp.storage.tree_arcs import TREES

BLOCK_FILE = "blocks.bin"
"""It holds the listed arcs of each block and then its trees, if it has any. Each is a Parquet file."""

PLACE = ["start", "size", "checksum", "rows"]
TREES_PLACE = [f"trees_{name}" for name in PLACE]
BLOCKS = pl.Schema(dict.fromkeys([*PLACE, *TREES_PLACE, "arcs"], pl.Int64()) | {"genes": pl.List(pl.Int32)})
"""This table says where each block is in that file, counts the arcs of its trees, and lists its genes."""


class BlockFile:
    """This file stays open, as a writer may replace it. Another process goes by the `path`."""

    def __init__(self, path: Path) -> None:
        self.path, self.descriptor = path, os.open(path, os.O_RDONLY)
        weakref.finalize(self, os.close, self.descriptor)

    def __reduce__(self) -> tuple[Any, ...]:
        return BlockFile, (self.path.absolute(),)


@dataclass(frozen=True)
class StoredChunk:
    file: BlockFile
    schema: pl.Schema
    start: int
    size: int
    checksum: int
    rows: range

    def __len__(self) -> int:
        return len(self.rows)

    def content(self) -> bytes:
        """Read the chunk's bytes, and refuse them if they are not as they were written."""
        content = os.pread(self.file.descriptor, self.size, self.start)
        if zlib.crc32(content) != self.checksum:
            raise altered(self.file.path)
        return content

    def read(self, columns: Sequence[str] | None) -> pl.DataFrame:
        """Read these columns, or all."""
        table = conform(pl.scan_parquet(self.content()), self.schema)
        return table.slice(self.rows.start, len(self)).select(columns or pl.all()).collect()

    def slice(self, offset: int, length: int) -> "StoredChunk":
        """Narrow the chunk to some of its rows."""
        return replace(self, rows=self.rows[offset : offset + length])


def write_blocks(blocks: Blocks, file: BinaryIO, workers: Workers) -> pl.DataFrame:
    """Write the blocks, and return their table."""

    def write(content: bytes, chunk: Chunk) -> list[int]:
        return [file.tell(), file.write(content), zlib.crc32(content), len(chunk)]

    rows = []
    for part in blocks.in_parts(workers.rows):
        for block, (listed, trees) in zip(part, workers.map(packed, part), strict=True):
            places = write(listed, block.listed) + write(trees, block.trees)
            rows.append([*places, block.size if block.has_trees else None, block.genes.tolist()])
    return pl.DataFrame(rows, BLOCKS, orient="row")


def packed(block: Block) -> tuple[bytes, bytes]:
    return as_parquet(block.listed), as_parquet(block.trees) if block.has_trees else b""


def as_parquet(chunk: Chunk) -> bytes:
    if isinstance(chunk, StoredChunk):
        return chunk.content()
    output = io.BytesIO()
    read_chunk(chunk).write_parquet(output, compression_level=1, statistics=False)
    return output.getvalue()


def open_blocks(table: pl.DataFrame, file: BlockFile) -> Iterator[Block]:
    """Open the blocks that a table lists, without reading any."""

    def chunk(schema: pl.Schema, start: int, size: int, checksum: int, rows: int | None) -> Chunk:
        return StoredChunk(file, schema, start, size, checksum, range(rows)) if rows else schema.to_frame()

    for row, genes in zip(table.drop("genes").iter_rows(named=True), table["genes"], strict=True):
        listed = chunk(ARCS, *(row[name] for name in PLACE))
        trees = chunk(TREES, *(row[name] for name in TREES_PLACE))
        if len(listed):
            yield Block(genes.to_numpy(), row["arcs"] or len(listed), listed, trees)
