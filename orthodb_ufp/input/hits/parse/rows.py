"""Hold the parsed rows of some files, with a number for each ID."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.numbering import ENDS, renumbered, row_in
from orthodb_ufp.common.work.chunks import Chunk, in_even_chunks, read_chunk
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.hits.find import HitFile


class ParsedFiles(NamedTuple):
    """A group of files has rows of `file`, `line`, and a `source` and `target` that are places in `names`."""

    names: Chunk
    chunks: list[Chunk]

    def rows(self, names: pl.Series) -> Iterator[pl.DataFrame]:
        """Yield the rows with ends that are places in these `names`."""
        place = read_chunk(self.names).select(row_in(names, pl.col("text"))).to_series()
        return (renumbered(place, read_chunk(chunk)) for chunk in self.chunks)


class ParsedRows(NamedTuple):
    """These are all the rows that were read. A row's `file` is a place in `files`."""

    groups: list[ParsedFiles]
    names: pl.Series
    files: Sequence[HitFile]

    def row_count(self) -> int:
        """Count the rows of all files."""
        return sum(len(chunk) for group in self.groups for chunk in group.chunks)

    def rows(self) -> Iterator[pl.DataFrame]:
        """Yield chunks whose `source` and `target` are places in `names`."""
        return (chunk for group in self.groups for chunk in group.rows(self.names))

    def error_at(self, cause: str, row: pl.DataFrame) -> InputError:
        """Make an error that names the file and line of a row."""
        return InputError(cause, self.files[row["file"][0]].path, row["line"][0])

    def first_use(self, marked: pl.Series) -> tuple[str, pl.DataFrame]:
        """Find the first of the `marked` names to occur, and its row."""
        used = (it.filter(marked.gather(it["source"]) | marked.gather(it["target"])) for it in self.rows())
        row = next(it for it in used if len(it))[0]
        return self.names[next(it for it in row[ENDS].row(0) if marked[it])], row


def merge_names(groups: list[ParsedFiles], files: Sequence[HitFile]) -> ParsedRows:
    """Join groups of files under one list of names."""
    names = pl.Series("text", dtype=pl.String)
    for group in groups:
        names = pl.concat([names, read_chunk(group.names)["text"]]).unique(maintain_order=True)
    return ParsedRows(groups, names, files)


def number_names(chunks: Iterable[pl.DataFrame], rows: int, scratch: Scratch) -> ParsedFiles:
    """Replace each ID by a number, so that it is kept once, however many rows hold it."""
    categories = pl.Categories.random()
    coded = pl.Series(dtype=pl.Categorical(categories))  # polars forgets categories that no series uses
    numbered = (chunk.with_columns(pl.col(ENDS).cast(coded.dtype).to_physical()) for chunk in chunks)
    kept = [scratch.keep(chunk) for chunk in in_even_chunks(numbered, rows)]
    return ParsedFiles(scratch.keep(categories.to_series().to_frame("text")), kept)
