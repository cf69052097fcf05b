"""Find what differs between two snapshots, in batches that never part a family."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.bmg.graph import components
from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ENDS, ends_of, row_in
from orthodb_ufp.store.partitions import align_genes
from orthodb_ufp.store.snapshot import NODES, Snapshot, with_keys
from orthodb_ufp.work.workers import Workers

BATCH_ROWS = 5_000
KEYS = {"genes": ["key"], "arcs": ENDS, "overruled": ENDS, "families": ["id"]}
PAIRS = ["arcs", "overruled"]

Action = Literal["add", "set", "remove"]


class Change(NamedTuple):
    """A change has `rows` with the table's keys, and then the columns to write."""

    table: str
    action: Action
    rows: pl.DataFrame


def change_batches(old: Snapshot, new: Snapshot) -> list[list[Change]]:
    """List the changes in batches, with keys for ends.

    Within a batch, genes come before their arcs and go after them.
    """
    before, after = align_genes(old, new, Workers())
    changes = [*changes_in(NODES, old, new), *changes_in(PAIRS, before, after)]
    if not changes:
        return []
    changes.sort(key=lambda change: (change.table, change.action) == ("genes", "remove"))

    names, group = linked_groups(before, after)
    groups = [group[first_ends(change, names)] for change in changes]
    size = np.bincount(np.concatenate(groups))
    batch = (np.cumsum(size) - size) // BATCH_ROWS
    found: dict[int, list[Change]] = {}
    for change, its_groups in zip(changes, groups, strict=True):
        named = with_keys(change.rows, after.genes) if change.table in PAIRS else change.rows
        for (number,), rows in named.group_by(pl.Series("batch", batch[its_groups])):
            found.setdefault(number, []).append(change._replace(rows=rows))
    return [found[number] for number in sorted(found)]


def changes_in(tables: Iterable[str], old: Snapshot, new: Snapshot) -> Iterator[Change]:
    """Yield the changes in these tables. For `PAIRS`, both snapshots must come from `align_genes`."""
    for table in tables:
        if (before := getattr(old, table)) is not (after := getattr(new, table)):
            yield from (change for change in differences(table, before, after) if len(change.rows))


def differences(table: str, old: pl.DataFrame, new: pl.DataFrame) -> Iterator[Change]:
    """Yield the rows to remove from one table, to add to it, and to set in it."""
    keys = KEYS[table]
    values = [name for name in new.columns if name not in keys]
    if not old[keys].equals(new[keys]):
        yield Change(table, "remove", old.join(new, on=keys, how="anti").select(keys))
        added = new.join(old, on=keys, how="anti", maintain_order="left")
        yield Change(table, "add", added.select(*keys, *(name for name in values if added[name].count())))
        new = new.join(old, on=keys, how="semi", maintain_order="left")
        old = new[keys].join(old, on=keys, maintain_order="left")
    differs = pl.DataFrame([new[name].ne_missing(old[name]) for name in values])
    rows = new.filter(differs.select(pl.any_horizontal(pl.all())).to_series())
    yield Change(table, "set", rows.select(*keys, *(name for name in values if differs[name].any())))


def linked_groups(old: Snapshot, new: Snapshot) -> tuple[pl.Series, IntArray]:
    """List all gene keys and then family IDs, and give one number to those that either snapshot links."""
    ids = pl.concat(it for state in (old, new) for it in (state.families["id"], state.genes["family"]))
    names = pl.concat([new.genes["key"], ids.drop_nulls().unique().sort()]).unique(maintain_order=True)
    member = {"source": pl.int_range(pl.len(), dtype=pl.Int32), "target": row_in(names, pl.col("family"))}
    links = (
        it
        for state in (old, new)
        for it in (state.arcs, state.overruled, state.genes.select(**member).drop_nulls())
    )
    return names, components(len(names), map(ends_of, links))


def first_ends(change: Change, names: pl.Series) -> IntArray:
    """Find the place in `names` of what each row starts with."""
    first = change.rows.to_series()
    return (
        first if change.table in PAIRS else pl.select(row_in(names, pl.lit(first))).to_series()
    ).to_numpy()
