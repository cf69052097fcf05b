"""A table in parts, each of which is in memory or in a file."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Protocol

import polars as pl


class Filed(Protocol):
    """Rows in a file."""

    def __len__(self) -> int: ...

    def read(self, columns: Sequence[str] | None) -> pl.DataFrame: ...

    def slice(self, offset: int, length: int) -> "Filed": ...


Part = pl.DataFrame | Filed


def read(part: Part, columns: Sequence[str] | None = None) -> pl.DataFrame:
    if isinstance(part, pl.DataFrame):
        return part if columns is None else part[list(columns)]
    return part.read(columns)


def whole_part(part: Part) -> list[pl.DataFrame]:
    return [read(part)]


def joined(parts: Sequence[Part]) -> pl.DataFrame:
    return pl.concat(map(read, parts), rechunk=True)


class Table:
    """The rows of one or more parts, in their order."""

    def __init__(self, *parts: Part) -> None:
        self.parts = parts

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    def __reduce__(self) -> tuple[Any, ...]:
        """Its files may not outlive this process."""
        return Table, (self.whole,)

    @cached_property
    def whole(self) -> pl.DataFrame:
        return joined(self.parts)

    def cut(self, rows: int) -> list[Part]:
        """One or more parts, of at most so many rows."""
        parts = self.parts
        return [it.slice(start, rows) for it in parts for start in range(0, len(it), rows)] or [parts[0]]

    def blocks(self, rows: int, columns: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
        return (read(part, columns) for part in self.cut(rows))
