"""Work out what a load or an annotation changed, or would change."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain, starmap
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple

import polars as pl

from orthodb_ufp.answers.export import open_output, require_not_input
from orthodb_ufp.answers.export.text import write_tsv
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import AS_PAIR
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.science.bmg.graph import components
from orthodb_ufp.steps.curation.overrides import DECISION_WORD, numbered_decisions
from orthodb_ufp.steps.groups.ids import changed_groups
from orthodb_ufp.steps.groups.level_names import renamed_levels
from orthodb_ufp.steps.groups.levels import stored_levels
from orthodb_ufp.storage.diff import PAIRS, changes_in
from orthodb_ufp.storage.partitions import align_genes, split_together
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.verdicts import named_ends, verdicts

if TYPE_CHECKING:
    import pyarrow as pa

PAIR = ["species_a", "gene_a", "species_b", "gene_b"]
ACTIONS = {"add": "added", "set": "changed", "remove": "removed"}


class ChangeFiles(NamedTuple):
    verdicts: str | PathLike[str] | None = None
    groups: str | PathLike[str] | None = None


class Changes:
    """These are the changes that a run, a load or an annotation made. Each is worked out when asked for.

    Example:
        >>> _ = database.load("examples/data/hits.tsv", method="best-hit", dry_run=True)
        >>> database.changes.counts["genes"]["removed"]
        0
    """

    def __init__(
        self, old: Snapshot, new: Snapshot, annotated: Callable[[Snapshot], Snapshot], workers: Workers
    ) -> None:
        self._old = new.move.result if new.move else old
        self._new, self._annotated, self._workers = new, annotated, workers

    @cached_property
    def counts(self) -> dict[str, dict[str, int]]:
        """Count the `genes`, `arcs`, `overruled` hits and `families` `added`, `changed` and `removed`."""
        found = {table: dict.fromkeys(ACTIONS.values(), 0) for table in ["genes", *PAIRS, "families"]}
        parts = matching_parts(self._old, self._new, self._workers)
        of_pairs = (change for pair in parts for change in changes_in(PAIRS, *pair))
        for change in chain(changes_in(["genes", "families"], self._old, self._new), of_pairs):
            found[change.table][ACTIONS[change.action]] += len(change.rows)
        return found

    @property
    def verdicts(self) -> "pa.Table":
        """List the pairs whose verdict changed. After a load, `after` is what `annotate` will say."""
        return self._verdicts.to_arrow()

    @property
    def groups(self) -> "pa.Table":
        """List the groups that `split`, `merged`, are `new` or are `gone`, as `annotate` has them or will."""
        return self._groups.to_arrow()

    @cached_property
    def _groups(self) -> pl.DataFrame:
        old, new = self._old, self._labelled
        if new is old and old.run and old.run.annotated:
            old = new = Snapshot()  # as there is nothing to compare
        levels = renamed_levels(stored_levels(new.run), stored_levels(old.run))
        return changed_groups(old.groups, new.groups, levels, new.genes["key"])

    @cached_property
    def _labelled(self) -> Snapshot:
        is_done = self._new is self._old or (self._new.run and self._new.run.annotated)
        return self._new if is_done else self._annotated(self._new)

    @cached_property
    def _changed_pairs(self) -> ChunkedTable:
        sides = (Snapshot(), Snapshot()) if self._new is self._old else (self._old, self._labelled)
        changed = starmap(changed_verdicts, matching_parts(*sides, self._workers))
        return ChunkedTable(*map(self._workers.scratch.keep, changed))

    @property
    def _verdicts(self) -> pl.DataFrame:
        return self._changed_pairs.whole.sort(ENDS).drop(ENDS)


def matching_parts(old: Snapshot, new: Snapshot, workers: Workers) -> Iterator[tuple[Snapshot, Snapshot]]:
    """Split two snapshots into parts for the same genes, which they then number alike."""
    old, new = align_genes(old, new, workers)
    linked = components(len(new.genes), chain(old.blocks.links(), new.blocks.links()))
    _, parts = split_together(old, new, linked, workers)
    return parts


def verdict_moves(changes: Changes) -> list[tuple[str, str, int]]:
    """Count the pairs that go from each verdict to each other."""
    columns = ["before", "after"]
    chunks = changes._changed_pairs.frames(changes._workers.rows, columns)
    return (
        pl.concat(rows.group_by(columns).len() for rows in chunks)
        .group_by(columns)
        .sum()
        .sort(columns)
        .rows()
    )


def is_first_annotation(changes: Changes) -> bool:
    """Tell whether the store had no verdicts before."""
    return not (changes._old.families["digest"].count() or (changes._old.run and changes._old.run.annotated))


def had_groups(changes: Changes) -> bool:
    """Tell whether the store had groups before."""
    return not changes._old.groups.is_empty()


def save_changes(changes: Changes, files: ChangeFiles) -> None:
    """Write the `verdicts` and the `groups` as tab-separated text, each if it has a file."""
    for path in filter(None, files):
        require_not_input(path, changes._old.run, changes._new.run)
    for name, path in files._asdict().items():
        if path is not None:
            with open_output(path) as file:
                write_tsv(getattr(changes, f"_{name}"), file, header=True)


def stored_verdicts(snapshot: Snapshot) -> pl.DataFrame:
    """List a snapshot's verdicts, with `unlabelled` for a pair whose arc has no labels yet."""
    bare = snapshot.arcs.filter(pl.col("ortholog").is_null()).select(**AS_PAIR).unique()
    known = verdicts(snapshot).join(bare, on=ENDS, how="anti")
    return pl.concat([known, bare.with_columns(verdict=pl.lit("unlabelled"))], how="diagonal")


def changed_verdicts(old: Snapshot, new: Snapshot) -> pl.DataFrame:
    """List the pairs whose verdicts differ in two snapshots with the same genes."""
    changed = (
        verdicts(new)
        .join(stored_verdicts(old), on=ENDS, how="full", coalesce=True, suffix="_old")
        .filter(pl.col("verdict").ne_missing(pl.col("verdict_old")))
        .remove(pl.col("verdict").is_null(), verdict_old="unlabelled")
    )
    return (
        named_ends(changed, new.genes)
        .join(
            numbered_decisions(new).select(*PAIR, DECISION_WORD), on=PAIR, how="left", maintain_order="left"
        )
        .select(
            *ENDS,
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
