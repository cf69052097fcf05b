"""Give the groups IDs that last, and tell how the groups of two snapshots differ."""

from collections.abc import Mapping
from hashlib import blake2b

import polars as pl

GENES, BEFORE, AFTER = pl.col("genes"), pl.col("before"), pl.col("after")


def stored_members(groups: pl.DataFrame) -> pl.DataFrame:
    """List the `key` of each gene of each stored group, with the group's `id` and `level`."""
    rows = (
        groups.select("id", "level", "within", key="members")
        .explode("key", empty_as_null=False)
        .drop_nulls("key")
    )
    found = [rows]
    while len(rows) and len(found) < groups["level"].n_unique():
        found.append(rows := rows.select("key", id="within").join(groups["id", "level", "within"], on="id"))
    return pl.concat(found, how="diagonal")["key", "id", "level"]


def renamed(members: pl.DataFrame, levels: Mapping[str, str]) -> pl.DataFrame:
    """Give these rows the present names of their levels, and drop those of a level that is gone."""
    return members.with_columns(
        pl.col("level").replace_strict(levels, default=None, return_dtype=pl.String)
    ).drop_nulls("level")


def lasting_ids(members: pl.DataFrame, former: pl.DataFrame, taken: pl.Series) -> pl.Series:
    """Give an ID to each `group` of `members`, which also have a `key` and a `level`.

    A former group hands its ID to the one that has most of its genes, and of several the largest share
    counts. Any other ID is a hash of the group's level and genes, and none that is `taken`.
    """
    shares = (
        former.with_columns(size=pl.len().over("id"))
        .join(members, on=["key", "level"])
        .group_by("group", "id", "size")
        .len()
    )
    heirs = (
        shares.filter(2 * pl.col("len") > pl.col("size"))
        .sort("len", "id", descending=[True, False])
        .unique("group", keep="first")
        .cast({"id": pl.String})
    )
    new = members.join(heirs, on="group", how="anti", maintain_order="left")
    texts = new.group_by("group", maintain_order=True).agg(
        text=pl.col("level").first().cast(pl.String) + "\n" + pl.col("key").cast(pl.String).str.join("\n")
    )
    used, ids = set(taken.to_list()), []
    for text in texts["text"].to_list():
        while (id := "G" + blake2b(text.encode(), digest_size=6).hexdigest()) in used:
            text += "\n"
        used.add(id)
        ids.append(id)
    return pl.concat([heirs["group", "id"], texts.select("group", id=pl.Series(ids, dtype=pl.String))]).sort(
        "group"
    )["id"]


def changed_groups(
    old: pl.DataFrame, new: pl.DataFrame, levels: Mapping[str, str], keys: pl.Series
) -> pl.DataFrame:
    """List the groups that `split` or `merged`, are `new` or are `gone`, at the `levels` of both tables.

    A row counts the `genes` that went from the group `before` to the group `after`, of those that have these
    `keys`. A gene that has left all groups counts as a part of a split.
    """
    emptied = old.select("id", "level")  # as a load leaves a group whose genes are all gone
    before = renamed(pl.concat([stored_members(old), emptied], how="diagonal"), levels).rename(
        {"id": "before"}
    )
    after = stored_members(new).filter(pl.col("level").is_in(list(levels.values()))).rename({"id": "after"})
    moves = (
        before.join(after, on=["key", "level"], how="full", coalesce=True)
        .with_columns(genes=pl.col("key").is_in(keys.implode()))
        .group_by("level", "before", "after")
        .agg(GENES.sum().cast(pl.Int64))
    )
    stays = GENES > 0
    kinds = {
        "split": BEFORE.is_not_null() & stays & (stays.sum().over("before") > 1),
        "merged": AFTER.is_not_null() & BEFORE.is_not_null() & (BEFORE.count().over("after") > 1),
        "new": AFTER.is_not_null() & (BEFORE.count().over("after") == 0),
        "gone": BEFORE.is_not_null() & (AFTER.count().over("before") == 0),
    }
    rows = pl.concat(
        moves.filter(it)
        .sort("level", *(("after", "before") if kind == "merged" else ("before", "after")))
        .with_columns(change=pl.lit(kind))
        for kind, it in kinds.items()
    )
    names = pl.concat([new["id", "name"], old["id", "name"]]).unique("id", keep="first")
    return rows.join(
        names, left_on=pl.coalesce(AFTER, BEFORE), right_on="id", how="left", maintain_order="left"
    )["change", "level", "before", "after", "genes", "name"]
