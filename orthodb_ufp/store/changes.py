"""What differs between two snapshots, in batches that never part a family."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.bmg.graph import components
from orthodb_ufp.numbering import row_in
from orthodb_ufp.store.snapshot import ENDS, Snapshot, with_keys

BATCH_ROWS = 20_000
KEYS = {"genes": ["key"], "arcs": ENDS, "overruled": ENDS, "families": ["id"]}

Action = Literal["add", "set", "remove"]


class Change(NamedTuple):
    """`rows` has the table's keys, with genes named by key, and then the columns to write."""

    table: str
    action: Action
    rows: pl.DataFrame


def batches(old: Snapshot, new: Snapshot) -> list[list[Change]]:
    """The changes from `old` to `new`. Within a batch, genes come before their arcs and go after them."""
    before, after = keyed(old), keyed(new)
    changes = changes_between(before, after)
    if not changes:
        return []
    changes.sort(key=lambda change: (change.table, change.action) == ("genes", "remove"))

    names, group = linked(before, after)
    groups = [group[numbers(change.rows.to_series(), names)] for change in changes]
    size = np.bincount(np.concatenate(groups))
    batch = (np.cumsum(size) - size) // BATCH_ROWS
    found: dict[int, list[Change]] = {}
    for change, its_groups in zip(changes, groups, strict=True):
        for (number,), rows in change.rows.group_by(pl.Series("batch", batch[its_groups])):
            found.setdefault(number, []).append(change._replace(rows=rows))
    return [found[number] for number in sorted(found)]


def keyed(snapshot: Snapshot) -> dict[str, pl.DataFrame]:
    tables = snapshot.tables
    return {
        name: with_keys(tables[name], snapshot.genes) if keys == ENDS else tables[name]
        for name, keys in KEYS.items()
    }


def changes_between(before: dict[str, pl.DataFrame], after: dict[str, pl.DataFrame]) -> list[Change]:
    changes = (change for table in KEYS for change in differences(table, before[table], after[table]))
    return [change for change in changes if not change.rows.is_empty()]


def differences(table: str, old: pl.DataFrame, new: pl.DataFrame) -> Iterator[Change]:
    keys = KEYS[table]
    values = [name for name in new.columns if name not in keys]
    yield Change(table, "remove", old.join(new, on=keys, how="anti").select(keys))

    added = new.join(old, on=keys, how="anti", maintain_order="left")
    yield Change(table, "add", added.select(*keys, *(name for name in values if added[name].count())))

    both = new.join(old, on=keys, maintain_order="left", suffix="_old")
    differs = both.select(pl.col(name).ne_missing(pl.col(f"{name}_old")) for name in values)
    rows = both.filter(differs.select(pl.any_horizontal(pl.all())).to_series())
    yield Change(table, "set", rows.select(*keys, *(name for name in values if differs[name].any())))


def linked(*states: dict[str, pl.DataFrame]) -> tuple[pl.Series, np.ndarray]:
    """All gene keys and family IDs, and a number that those share which any state links."""
    links = pl.concat(
        table
        for state in states
        for table in (
            state["arcs"].select(ENDS),
            state["overruled"].select(ENDS),
            state["genes"].select(source="key", target=pl.coalesce("family", "key")),
            state["families"].select(source="id", target="id"),
        )
    )
    names = pl.concat([links["source"].unique(), links["target"].unique()]).unique().sort()
    return names, components(len(names), *(numbers(links[end], names) for end in ENDS))


def numbers(values: pl.Series, names: pl.Series) -> np.ndarray:
    return pl.select(row_in(names, pl.lit(values))).to_series().to_numpy(writable=True)
