"""Hold the content of a store."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.schemas import (
    CURATED,
    FAMILIES,
    GENES,
    GROUPS,
    HISTORY,
    OVERRULED,
    SCHEMAS,
    of_species,
)
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.model import DEFAULT_MODEL, Model
from orthodb_ufp.storage.blocks import Block, Blocks
from orthodb_ufp.storage.run import Run


class Move(NamedTuple):
    """A move gives stored genes other keys, which a store does before it writes the rest of a change."""

    keys: pl.DataFrame  # the `old` and the `new` one of each gene
    result: "Snapshot"  # what the store holds after that


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A snapshot has its genes sorted by species and ID, its arcs in blocks, and the rest by ID.

    An arc's end is a row of `genes`. A decision outlives its genes, so the ends in `curated` and in its
    `history` are keys, with the lesser as `source`.
    """

    genes: pl.DataFrame = field(default_factory=GENES.to_frame)
    blocks: Blocks = field(default_factory=Blocks)
    overruled: pl.DataFrame = field(default_factory=OVERRULED.to_frame)
    families: pl.DataFrame = field(default_factory=FAMILIES.to_frame)
    curated: pl.DataFrame = field(default_factory=CURATED.to_frame)
    run: Run | None = None
    groups: pl.DataFrame = field(default_factory=GROUPS.to_frame)
    history: pl.DataFrame = field(default_factory=HISTORY.to_frame)
    archive: Mapping[str, ChunkedTable] = field(default_factory=dict)  # as in `archive.py`
    is_attached: bool = False  # its genes are the nodes of a host database
    move: Move | None = None  # that leads from the stored snapshot to this one
    has_seal: bool = field(default=False, init=False)

    @property
    def is_sealed(self) -> bool:
        """Tell whether its labels and groups are known to be current. Those of an excerpt always stand."""
        return self.has_seal or bool(self.chosen_species)

    def sealed(self) -> "Snapshot":
        """Return a copy whose labels and groups are known to be current. No change of it inherits that."""
        copy = replace(self)
        object.__setattr__(copy, "has_seal", True)
        return copy

    @cached_property
    def arcs(self) -> pl.DataFrame:
        """Read all arcs into memory. What must work on a store of any size takes `blocks` instead."""
        return self.blocks.read()

    def with_arcs(self, arcs: pl.DataFrame) -> "Snapshot":
        """Return the snapshot with these arcs in place of its own."""
        return replace(self, blocks=Blocks([Block.of(arcs)]))

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        """Return each table by its name, all in memory."""
        return {name: getattr(self, name) for name in SCHEMAS}

    @property
    def chosen_species(self) -> list[str]:
        """List the species whose pairs an excerpt has. A whole store has no such list."""
        return self.run.chosen_species if self.run else []

    def own(self, pairs: pl.DataFrame) -> pl.DataFrame:
        """Keep the pairs that the store speaks for. An excerpt has others only as parts of witnesses."""
        return of_species(self.chosen_species, pairs, self.genes)

    @property
    def model(self) -> Model:
        """Return the model of the last load, or the default one if that recorded none."""
        return (self.run and self.run.model) or DEFAULT_MODEL

    @property
    def species(self) -> list[str]:
        """List the species, in the order of the genes."""
        return self.genes["species"].unique(maintain_order=True).to_list()


Update = Callable[[Callable[[Snapshot], Snapshot]], Snapshot]
"""Stores and returns a change of the content. One that raises, or returns its input, writes nothing."""

Record = Callable[[pl.DataFrame, pl.DataFrame, pl.DataFrame], None]
"""Adds entries to the history, of which the last on each pair then stands. In the same write, it takes some
of the stored groups, as whole orthogroups, and puts others in their place."""

HostCalls = tuple[pl.DataFrame, Callable[[pl.DataFrame], None]]
"""Has a row for each of a host's calls with its `AUDITED` fields, and a function that stores changed rows."""
