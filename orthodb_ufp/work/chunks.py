"""A table in parts, each of which is in memory or in a file."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Protocol

import polars as pl


class FileChunk(Protocol):
    """Rows in a file."""

    def __len__(self) -> int: ...

    def read(self, columns: Sequence[str] | None) -> pl.DataFrame: ...

    def slice(self, offset: int, length: int) -> "FileChunk": ...


Chunk = pl.DataFrame | FileChunk


def read_chunk(chunk: Chunk, columns: Sequence[str] | None = None) -> pl.DataFrame:
    if isinstance(chunk, pl.DataFrame):
        return chunk if columns is None else chunk[list(columns)]
    return chunk.read(columns)


def as_frames(chunk: Chunk) -> list[pl.DataFrame]:
    return [read_chunk(chunk)]


def concat_chunks(chunks: Sequence[Chunk]) -> pl.DataFrame:
    return pl.concat(map(read_chunk, chunks), rechunk=True)


class ChunkedTable:
    """The rows of one or more parts, in their order."""

    def __init__(self, *chunks: Chunk) -> None:
        self.chunks = chunks

    def __len__(self) -> int:
        return sum(map(len, self.chunks))

    def __reduce__(self) -> tuple[Any, ...]:
        """Its files may not outlive this process."""
        return ChunkedTable, (self.whole,)

    @cached_property
    def whole(self) -> pl.DataFrame:
        return concat_chunks(self.chunks)

    def cut(self, rows: int) -> list[Chunk]:
        """One or more parts, of at most so many rows."""
        chunks = self.chunks
        return [it.slice(start, rows) for it in chunks for start in range(0, len(it), rows)] or [chunks[0]]

    def frames(self, rows: int, columns: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
        return (read_chunk(chunk, columns) for chunk in self.cut(rows))
