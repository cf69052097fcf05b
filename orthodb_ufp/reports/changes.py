"""What a load or an annotation changed, or would change."""

from collections.abc import Callable
from functools import cached_property
from itertools import chain, starmap
from os import PathLike
from typing import TYPE_CHECKING

import polars as pl

from orthodb_ufp.annotation.verdicts import named_ends, verdicts
from orthodb_ufp.curation.overrides import WORD, numbered
from orthodb_ufp.export import opened, require_spare
from orthodb_ufp.export.text import write_tsv
from orthodb_ufp.store.diff import KEYS, PAIRS, changes_in
from orthodb_ufp.store.partitions import side_by_side
from orthodb_ufp.store.snapshot import AS_PAIR, ENDS, NODES, Snapshot
from orthodb_ufp.work.workers import Workers

if TYPE_CHECKING:
    import pyarrow as pa

PAIR = ["species_a", "gene_a", "species_b", "gene_b"]
ACTIONS = {"add": "added", "set": "changed", "remove": "removed"}


class Changes:
    """The difference that one `load` or `annotate` made. Each part is worked out when first asked for."""

    def __init__(
        self, old: Snapshot, new: Snapshot, labelled: Callable[[Snapshot], Snapshot], workers: Workers
    ) -> None:
        self._old, self._new, self._labelled, self._workers = old, new, labelled, workers

    @cached_property
    def counts(self) -> dict[str, dict[str, int]]:
        """How many `genes`, `arcs`, `overruled` hits and `families` were `added`, `changed` and `removed`."""
        found = {table: dict.fromkeys(ACTIONS.values(), 0) for table in KEYS}
        pieces = side_by_side(self._old, self._new, self._workers)
        of_pairs = (change for piece in pieces for change in changes_in(PAIRS, *piece))
        for change in chain(changes_in(NODES, self._old, self._new), of_pairs):
            found[change.table][ACTIONS[change.action]] += len(change.rows)
        return found

    @property
    def verdicts(self) -> "pa.Table":
        """The pairs whose computed verdict changed. After a load, `after` is what `annotate` will say."""
        return self._verdicts.to_arrow()

    @cached_property
    def _verdicts(self) -> pl.DataFrame:
        if self._new is self._old:
            return changed_verdicts(Snapshot(), Snapshot())
        has_labels = self._new.run and self._new.run.annotated
        pieces = side_by_side(
            self._old, self._new if has_labels else self._labelled(self._new), self._workers
        )
        return pl.concat(starmap(changed_verdicts, pieces))


def is_first(changes: Changes) -> bool:
    """Whether the store had no verdicts before."""
    return changes._old.families.is_empty()


def save(changes: Changes, path: str | PathLike[str]) -> None:
    """Write the `verdicts` as tab-separated text."""
    require_spare(path, changes._old.run, changes._new.run)
    with opened(path) as file:
        write_tsv(changes._verdicts, file, header=True)


def stored_verdicts(snapshot: Snapshot) -> pl.DataFrame:
    """A pair with an arc that has no labels yet is `unlabelled`."""
    bare = snapshot.arcs.filter(pl.col("ortholog").is_null()).select(**AS_PAIR).unique()
    known = verdicts(snapshot).join(bare, on=ENDS, how="anti")
    return pl.concat([known, bare.with_columns(verdict=pl.lit("unlabelled"))], how="diagonal")


def changed_verdicts(old: Snapshot, new: Snapshot) -> pl.DataFrame:
    """Of two snapshots with the same genes."""
    changed = (
        verdicts(new)
        .join(stored_verdicts(old), on=ENDS, how="full", coalesce=True, suffix="_old")
        .filter(pl.col("verdict").ne_missing(pl.col("verdict_old")))
        .remove(pl.col("verdict").is_null(), verdict_old="unlabelled")
        .sort(ENDS)
    )
    return (
        named_ends(changed, new.genes)
        .join(numbered(new).select(*PAIR, WORD), on=PAIR, how="left", maintain_order="left")
        .select(
            "gene_a",
            "species_a",
            "gene_b",
            "species_b",
            pl.coalesce("family", "family_old"),
            pl.col("verdict_old").fill_null("none").alias("before"),
            pl.col("verdict").fill_null("none").alias("after"),
            pl.col("reason", "confidence").cast(pl.String),
            "decision",
        )
    )
