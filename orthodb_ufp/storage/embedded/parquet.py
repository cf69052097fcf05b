"""Write a table's chunks to one Parquet file, and read them from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl
from polars.io.plugins import register_io_source

from orthodb_ufp.common.schemas import conform
from orthodb_ufp.common.work.chunks import ChunkedTable

ROW_GROUP = 1 << 17


@dataclass(frozen=True)
class ParquetChunk:
    """This chunk's `source` holds its file open, as a writer may replace it.

    Another process goes by the `path`.
    """

    path: Path
    source: pl.LazyFrame
    schema: pl.Schema
    rows: range

    def __len__(self) -> int:
        return len(self.rows)

    def __reduce__(self) -> tuple[Any, ...]:
        return open_chunk, (self.path, self.schema, self.rows)

    def read(self, columns: Sequence[str] | None) -> pl.DataFrame:
        """Read these columns, or all."""
        return self.source.slice(self.rows.start, len(self)).select(columns or pl.all()).collect().rechunk()

    def slice(self, offset: int, length: int) -> "ParquetChunk":
        """Narrow the chunk to some of its rows."""
        return replace(self, rows=self.rows[offset : offset + length])


def open_chunk(path: Path, schema: pl.Schema, rows: range | None = None) -> ParquetChunk:
    """Open a file's rows as a chunk that has the schema's columns."""
    with path.open("rb") as file:
        source = pl.scan_parquet(file)
    rows = range(source.select(pl.len()).collect().item()) if rows is None else rows
    return ParquetChunk(path.absolute(), conform(source, schema), schema, rows)


def write(table: ChunkedTable, schema: pl.Schema, file: BinaryIO) -> None:
    """Write a table without holding all of it in memory."""

    def chunks(*_: object) -> Iterator[pl.DataFrame]:
        return table.frames(2 * ROW_GROUP)

    register_io_source(chunks, schema=schema).sink_parquet(
        file, row_group_size=ROW_GROUP, compression_level=1
    )
