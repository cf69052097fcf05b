"""Define what tells the edited families of a store from the others."""

from collections.abc import Callable
from typing import NamedTuple

import polars as pl

from orthodb_ufp.storage.snapshot import Snapshot


class Outline(NamedTuple):
    """An outline tells what has changed in a database that others edit, without a transfer of its arcs.

    Its snapshot has no groups, no trees, only the ends of the overruled hits, and only the arcs that start at
    a gene with a decision.
    """

    snapshot: Snapshot
    signs: pl.DataFrame  # the `SIGNS` of each gene
    seals: pl.DataFrame  # the `SEALS` of each family
    is_marked: bool  # each gene's node bears its key


SIGNS = pl.Schema(
    {"evidence": pl.String(), "labels": pl.String(), "is_unlabelled": pl.Boolean(), "group": pl.String()}
)
"""`evidence` sums up all that labels depend on in a gene's arcs, and is null if it has none. `labels` sums up
their verdicts, and `group` is the ID of its lowest."""

SEALS = pl.Schema({"id": pl.String(), "checksum": pl.String(), "counts": pl.List(pl.Int64)})
"""`annotate` notes the `checksum` of all that it found in a family, and `counts` its arcs and verdicts."""


class Relabelling(NamedTuple):
    """These are the means of `annotate`. A store that is quick to read whole gives it no outline."""

    outline: Outline | None
    update: Callable[[Callable[[Snapshot], Snapshot], Snapshot | None], Snapshot]
    """This is an `Update`, of only the given part of the store if there is one."""
    seal: Callable[[pl.DataFrame], None]
