"""The rows of some files, with a number for each ID."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.numbering import ENDS, renumbered, row_in
from orthodb_ufp.work.chunks import Chunk, read_chunk
from orthodb_ufp.work.scratch import Scratch


class Bundle(NamedTuple):
    """All rows of some files, with `file`, `line`, and a `source` and `target` that are places in `names`."""

    names: Chunk
    blocks: list[Chunk]

    def rows(self, names: pl.Series) -> Iterator[pl.DataFrame]:
        """With ends that are places in these `names`."""
        place = read_chunk(self.names).select(row_in(names, pl.col("text"))).to_series()
        return (renumbered(place, read_chunk(block)) for block in self.blocks)


def bundle(blocks: Iterable[pl.DataFrame], rows: int, scratch: Scratch) -> Bundle:
    """Keep each ID once, however many of the blocks hold it."""
    categories = pl.Categories.random()
    coded = pl.Series(dtype=pl.Categorical(categories))  # polars forgets categories that no series uses
    numbered = (block.with_columns(pl.col(ENDS).cast(coded.dtype).to_physical()) for block in blocks)
    kept = [scratch.keep(block) for block in evened(numbered, rows)]
    return Bundle(scratch.keep(categories.to_series().to_frame("text")), kept)


def evened(blocks: Iterable[pl.DataFrame], rows: int) -> Iterator[pl.DataFrame]:
    """The same rows in blocks of this size, and a last one that may be smaller."""
    waiting = pl.DataFrame()
    for block in blocks:
        waiting.vstack(block, in_place=True)
        while len(waiting) >= rows:
            yield waiting.head(rows).rechunk()
            waiting = waiting.slice(rows)
    if len(waiting):
        yield waiting.rechunk()
