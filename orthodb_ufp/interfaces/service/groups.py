"""Look up the stored groups: those of a gene, those of a branch, and the genes of one."""

from typing import Any, Literal

import polars as pl

from orthodb_ufp.common.schemas import group_graph
from orthodb_ufp.steps.groups.table import losses

Group = dict[str, Any]
"""A group has the columns of `GROUPS`."""

Event = Literal["present", "gained", "expanded", "lost", "extinct"]


class GroupIndex:
    """This index finds groups by their IDs and by their genes' keys."""

    def __init__(self, groups: pl.DataFrame) -> None:
        self.table, self.row = groups.rechunk(), dict(zip(groups["id"], range(len(groups)), strict=True))
        self.lowest: dict[str, str] = dict(group_graph(groups)["memberships"].iter_rows())

    def lineage(self, id: str | None) -> list[Group]:
        """List a group and all that it is within, from the lowest to the orthogroup."""
        found: dict[str, Group] = {}
        while id is not None and id in self.row and id not in found:
            found[id] = self.table.row(self.row[id], named=True)
            id = found[id]["within"]
        return list(found.values())

    def of_gene(self, key: str) -> list[Group]:
        """List the groups that hold a gene, from the lowest up."""
        return self.lineage(self.lowest.get(key))

    def shared(self, a: str, b: str) -> Group | None:
        """Find the lowest group that holds the genes with these keys."""
        others = {it["id"] for it in self.of_gene(b)}
        return next((it for it in self.of_gene(a) if it["id"] in others), None)

    def parts(self, group: Group) -> pl.DataFrame:
        """List the groups of the next levels that a group holds."""
        return self.table.filter(within=group["id"]).sort("level", -pl.col("genes"), "id")

    def members(self, group: Group) -> list[str]:
        """List the keys of all the genes in a group."""
        table, layer, found = self.table.filter(orthogroup=group["orthogroup"]), [group["id"]], list[str]()
        while layer:
            is_in_layer = pl.col("id").is_in(layer)
            found.extend(table.filter(is_in_layer)["members"].explode(empty_as_null=False).drop_nulls())
            table = table.filter(~is_in_layer)
            layer = table.filter(pl.col("within").is_in(layer))["id"].to_list()
        return found

    def on_branch(self, branch: str) -> dict[Event, pl.DataFrame]:
        """List the groups at a branch's lower end, and those that changed on it."""
        conditions: dict[Event, pl.Expr] = {
            "present": pl.col("level") == branch,
            "gained": pl.col("origin") == branch,
            "expanded": pl.col("expanded").list.contains(branch),
            "lost": pl.col("lost").list.contains(branch),
            "extinct": pl.col("id").is_in(
                losses(self.table).filter("is_family", branch=branch)["id"].implode()
            ),
        }
        return {event: self.table.filter(it) for event, it in conditions.items()}
