"""Look up the stored groups: those of a gene, and the genes and events of one."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import polars as pl

from orthodb_ufp.common.schemas import group_graph
from orthodb_ufp.common.spelling import quote
from orthodb_ufp.errors import InputError
from orthodb_ufp.storage.lookup import Directory
from orthodb_ufp.storage.snapshot import Snapshot

GROUP_ID = re.compile(r"[gG]([0-9a-fA-F]{12})")

Group = dict[str, Any]
"""A group has the columns of `GROUPS`."""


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

    def with_parts(self, group: Group) -> pl.DataFrame:
        """List a group, and all that are within it, level by level."""
        table, layer, found = self.table.filter(orthogroup=group["orthogroup"]), [group["id"]], []
        while layer:
            found.append(table.filter(pl.col("id").is_in(layer)))
            table = table.filter(~pl.col("id").is_in(layer))
            layer = table.filter(pl.col("within").is_in(layer))["id"].to_list()
        return pl.concat(found)

    def members(self, group: Group) -> list[str]:
        """List the keys of all the genes in a group."""
        return self.with_parts(group)["members"].explode(empty_as_null=False).drop_nulls().to_list()

    def events_below(self, group: Group) -> dict[str, list[str]]:
        """List the branches, at any depth, on which a group or a part of it `expanded` or was `lost`."""
        table = self.with_parts(group)
        return {
            event: table[event]
            .explode(empty_as_null=False)
            .drop_nulls()
            .unique(maintain_order=True)
            .to_list()
            for event in ("expanded", "lost")
        }


def group_id(name: str) -> str | None:
    """Spell a name as a group's ID, if it has that form."""
    found = GROUP_ID.fullmatch(name.strip())
    return f"G{found[1].lower()}" if found else None


def group_or_gene(name: str, directory: Directory, is_group: Callable[[str], bool]) -> str:
    """Return the ID of the group that a name means, or else the key of its gene."""
    id = group_id(name)
    if id and is_group(id):
        return id
    genes = directory.matches([name])["gene"].to_list()
    if not genes:
        raise directory.unknown("group" if id else "gene or group", name)
    return str(directory.genes["key"][directory.one_of(name, genes)])


def find_group(name: str, directory: Directory, around: Callable[[Sequence[str]], Snapshot]) -> str:
    """Find a group by its ID, or an orthogroup by any of its genes."""
    found = group_or_gene(name, directory, lambda id: id in around([id]).groups["id"])
    if found == group_id(name):
        return found
    lineage = GroupIndex(around([found]).groups).of_gene(found)
    if not lineage:
        raise InputError(f"{quote(name)} is in no group, as it has no ortholog and no copy")
    return str(lineage[-1]["id"])
