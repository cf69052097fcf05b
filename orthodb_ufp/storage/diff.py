"""Find what differs between two snapshots, in batches that never part a family or an orthogroup."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, IntArray
from orthodb_ufp.common.numbering import ENDS, ends_of, row_in
from orthodb_ufp.common.schemas import GROUP_LINKS, NODES, group_graph, with_keys
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.science.bmg.graph import components
from orthodb_ufp.storage.partitions import align_genes, split_together
from orthodb_ufp.storage.snapshot import Snapshot

BATCH_ROWS = 5_000
KEYS = {"genes": ["key"], "families": ["id"], "groups": ["id"]}
"""These columns tell the rows of a table of nodes apart. In any other table, the ends do."""

PAIRS = ["arcs", "overruled"]

Action = Literal["add", "set", "remove"]


class Change(NamedTuple):
    """A change has `rows` with the table's keys, and then the columns to write."""

    table: str
    action: Action
    rows: pl.DataFrame


def change_batches(old: Snapshot, new: Snapshot, workers: Workers) -> Iterator[tuple[list[Change], int]]:
    """Yield the changes in batches, with keys for ends, and each time an estimate of how many there are.

    Within a batch, nodes come before their relationships and go after them. Overruled hits between families
    would chain those into one batch, so they go before all else, and come after it.
    """
    before, after = align_genes(old, new, workers)
    names, linked = linked_sets(before, after)
    of_set, parts = split_together(before, after, linked, workers)
    within, between = parted_hits(changes_in(["overruled"], before, after), linked)
    first = hit_batches([change for change in between if change.action == "remove"], after.genes)
    final = hit_batches([change for change in between if change.action != "remove"], after.genes)
    whole_tables = [*changes_in(NODES, old, new), *within]
    placed = [(change, of_set[linked[first_ends(change, names)]]) for change in whole_tables]
    count, last = 0, int(of_set.max(initial=0))
    yield from ((batch, 0) for batch in first)
    for number, (old_part, new_part) in enumerate(parts):
        own = [rows_where(part == number, change) for change, part in placed]
        changes = [change for change in [*own, *changes_in(["arcs"], old_part, new_part)] if len(change.rows)]
        batches = in_batches(changes, names, linked, after.genes)
        count += len(batches)
        expected = len(first) + count * (last + 1) // (number + 1) + len(final)
        yield from ((batch, expected) for batch in batches)
    yield from ((batch, len(first) + count + len(final)) for batch in final)


def parted_hits(changes: Iterable[Change], linked: IntArray) -> tuple[list[Change], list[Change]]:
    """Part changes of overruled hits into those within a linked set, and those between two."""
    within, between = [], []
    for change in changes:
        sources, targets = ends_of(change.rows)
        is_within = linked[sources] == linked[targets]
        within.append(rows_where(is_within, change))
        between.append(rows_where(~is_within, change))
    return within, between


def rows_where(is_kept: BoolArray, change: Change) -> Change:
    return change._replace(rows=change.rows.filter(is_kept))


def hit_batches(changes: list[Change], genes: pl.DataFrame) -> list[list[Change]]:
    return [
        [change._replace(rows=with_keys(rows, genes))]
        for change in changes
        for rows in change.rows.iter_slices(BATCH_ROWS)
    ]


def in_batches(
    changes: list[Change], names: pl.Series, linked: IntArray, genes: pl.DataFrame
) -> list[list[Change]]:
    changes.sort(key=lambda change: change.table in NODES and change.action == "remove")
    sets = [linked[first_ends(change, names)] for change in changes]
    size = np.bincount(np.concatenate([np.empty(0, np.int32), *sets]))
    batch = (np.cumsum(size) - size) // BATCH_ROWS
    found: dict[int, list[Change]] = {}
    for change, its_sets in zip(changes, sets, strict=True):
        named = with_keys(change.rows, genes) if change.table in PAIRS else change.rows
        for (number,), rows in named.group_by(pl.Series("batch", batch[its_sets])):
            found.setdefault(number, []).append(change._replace(rows=rows))
    return [found[number] for number in sorted(found)]


def changes_in(tables: Iterable[str], old: Snapshot, new: Snapshot) -> Iterator[Change]:
    """Yield the changes in these tables. For `PAIRS`, both snapshots must come from `align_genes`.

    Those in the groups come with those in their relationships.
    """
    for table in tables:
        if (before := getattr(old, table)) is not (after := getattr(new, table)):
            parts = [group_graph(it) if table == "groups" else {table: it} for it in (before, after)]
            for name in parts[0]:
                yield from (it for it in differences(name, parts[0][name], parts[1][name]) if len(it.rows))


def differences(table: str, old: pl.DataFrame, new: pl.DataFrame) -> Iterator[Change]:
    """Yield the rows to remove from one table, to add to it, and to set in it."""
    keys = KEYS.get(table, ENDS)
    values = [name for name in new.columns if name not in keys]
    if not old[keys].equals(new[keys]):
        yield Change(table, "remove", old.join(new, on=keys, how="anti").select(keys))
        added = new.join(old, on=keys, how="anti", maintain_order="left")
        yield Change(table, "add", added.select(*keys, *(name for name in values if added[name].count())))
        new = new.join(old, on=keys, how="semi", maintain_order="left")
        old = new[keys].join(old, on=keys, maintain_order="left")
    if not values:
        return
    differs = pl.DataFrame([new[name].ne_missing(old[name]) for name in values])
    rows = new.filter(differs.select(pl.any_horizontal(pl.all())).to_series())
    yield Change(table, "set", rows.select(*keys, *(name for name in values if differs[name].any())))


def linked_sets(old: Snapshot, new: Snapshot) -> tuple[pl.Series, IntArray]:
    """List the genes' keys and other nodes' IDs, and give one number to those that either snapshot links."""
    of_groups = [group_graph(state.groups)[it] for state in (old, new) for it in GROUP_LINKS]
    of_families = [state.genes.select(source="key", target="family").drop_nulls() for state in (old, new)]
    named = pl.concat([*of_groups, *of_families])
    ids = pl.concat([*named, *(it["id"] for state in (old, new) for it in (state.families, state.groups))])
    names = pl.concat([new.genes["key"], ids.unique().sort()]).unique(maintain_order=True)
    links = [ends_of(named.select(row_in(names, pl.col(ENDS))))]
    return names, components(len(names), chain(links, old.blocks.links(), new.blocks.links()))


def first_ends(change: Change, names: pl.Series) -> IntArray:
    """Find the place in `names` of what each row starts with."""
    first = change.rows.to_series()
    return (
        first if change.table in PAIRS else pl.select(row_in(names, pl.lit(first))).to_series()
    ).to_numpy()
