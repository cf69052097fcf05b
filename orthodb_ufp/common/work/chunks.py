"""Hold a table in chunks, each of which is in memory or in a file."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Protocol

import polars as pl


class FileChunk(Protocol):
    """A file chunk stands for rows that are read only when they are needed."""

    def __len__(self) -> int: ...

    def read(self, columns: Sequence[str] | None) -> pl.DataFrame:
        """Read these columns, or all."""

    def slice(self, offset: int, length: int) -> "FileChunk":
        """Narrow the chunk to some of its rows, without reading it."""


Chunk = pl.DataFrame | FileChunk


def read_chunk(chunk: Chunk, columns: Sequence[str] | None = None) -> pl.DataFrame:
    """Bring these columns of a chunk into memory, or all of them."""
    if isinstance(chunk, pl.DataFrame):
        return chunk if columns is None else chunk[list(columns)]
    return chunk.read(columns)


def as_frames(chunk: Chunk) -> list[pl.DataFrame]:
    """Read a chunk as a list of one frame, as `Workers.shuffle` takes it."""
    return [read_chunk(chunk)]


def concat_chunks(chunks: Sequence[Chunk]) -> pl.DataFrame:
    """Read several chunks into one frame."""
    return pl.concat(map(read_chunk, chunks), rechunk=True)


def in_even_chunks(chunks: Iterable[pl.DataFrame], rows: int) -> Iterator[pl.DataFrame]:
    """Yield the same rows in chunks of this size, and a last one that may be smaller."""
    waiting = pl.DataFrame()
    for chunk in chunks:
        waiting.vstack(chunk, in_place=True)
        while len(waiting) >= rows:
            yield waiting.head(rows).rechunk()
            waiting = waiting.slice(rows)
    if len(waiting):
        yield waiting.rechunk()


class ChunkedTable:
    """This table has the rows of one or more chunks, in their order."""

    def __init__(self, *chunks: Chunk) -> None:
        self.chunks = chunks

    def __len__(self) -> int:
        return sum(map(len, self.chunks))

    @cached_property
    def whole(self) -> pl.DataFrame:
        """Read all rows into memory."""
        return concat_chunks(self.chunks)

    def cut(self, rows: int) -> list[Chunk]:
        """Cut the table into one or more chunks of at most so many rows."""
        chunks = self.chunks
        return [it.slice(start, rows) for it in chunks for start in range(0, len(it), rows)] or [chunks[0]]

    def frames(self, rows: int, columns: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
        """Read the table in frames of at most so many rows."""
        return (read_chunk(chunk, columns) for chunk in self.cut(rows))
