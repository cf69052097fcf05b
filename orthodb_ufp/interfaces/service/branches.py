"""List what happened on one branch of the species tree, so that each list adds up to the branch's counts."""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.schemas import unique_id
from orthodb_ufp.steps.groups.duplications import looked_up
from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.steps.groups.parting import Partings
from orthodb_ufp.steps.groups.table import losses

Event = Literal["present", "gained", "duplications", "expanded", "lost", "extinct"]


class Listing(NamedTuple):
    """A listing has some `rows`. Only those that are shown need be `described`, with all their genes."""

    rows: pl.DataFrame
    described: Callable[[pl.DataFrame], pl.DataFrame]


def lists_of_branch(partings: Partings, node: int) -> dict[Event, Listing]:
    """List the groups at a branch's lower end, those that changed on it, and its duplications.

    A gene in no group counts as gained on its species' branch.
    """
    grouping = partings.grouping
    branch, table = grouping.levels.names[node], grouping.table.with_row_index("number")
    conditions: dict[Event, pl.Expr] = {
        "present": pl.col("level") == branch,
        "gained": pl.col("origin") == branch,
        "expanded": pl.col("expanded").list.contains(branch),
        "lost": pl.col("lost").list.contains(branch),
        "extinct": pl.col("id").is_in(losses(table).filter("is_family", branch=branch)["id"].implode()),
    }
    groups = {event: table.filter(own).sort(-pl.col("genes"), "id") for event, own in conditions.items()}
    is_alone = (grouping.groups[0] < 0) & (grouping.snapshot.genes["species"] == branch).to_numpy()
    alone = pl.DataFrame({"gene": np.flatnonzero(is_alone)}).with_columns(
        *grouping.snapshot.genes.filter(is_alone)["name", "description"], genes=1, species=1
    )
    groups["gained"] = pl.concat([groups["gained"], alone], how="diagonal_relaxed")
    found = {event: Listing(rows, partial(with_genes, grouping)) for event, rows in groups.items()}
    found["duplications"] = Listing(partings.duplications.filter(branch=node), partial(with_copies, grouping))
    return found


def labels_of(grouping: Grouping) -> pl.Series:
    """Name each gene by its ID, after its name if it has one."""
    id = unique_id(())
    return grouping.snapshot.genes.select(pl.coalesce(pl.format("{} ({})", "name", id), id)).to_series()


def with_genes(grouping: Grouping, rows: pl.DataFrame) -> pl.DataFrame:
    """Describe some groups, with all their genes. A gene in no group has its own name as `gene`."""
    members = grouping.members.filter(pl.col("group").is_in(rows["number"].cast(pl.Int32).implode()))
    lists = members.group_by(number=pl.col("group").cast(pl.UInt32)).agg(listed=pl.col("gene").sort())
    rows = rows if "gene" in rows else rows.with_columns(gene=pl.lit(None, pl.Int32))
    rows = rows.join(lists, on="number", how="left", maintain_order="left")
    listed = pl.coalesce("listed", pl.concat_list(pl.col("gene").cast(pl.Int32)))
    return rows.select(
        pl.col("id").alias("group"),
        "level",
        "name",
        "description",
        "genes",
        "species",
        members=looked_up(listed, labels_of(grouping)).list.join(", "),
        key=grouping.snapshot.genes["key"].gather(rows["gene"]),
    )


def with_copies(grouping: Grouping, rows: pl.DataFrame) -> pl.DataFrame:
    """Describe some duplications by their orthogroup, their support and the genes of each copy."""
    labels = labels_of(grouping)
    return rows.select(
        grouping.ids.gather(rows["group"]).alias("group"),
        grouping.table["name"].gather(rows["group"]),
        "support",
        genes_a=looked_up(pl.col("a"), labels).list.join(", "),
        genes_b=looked_up(pl.col("b"), labels).list.join(", "),
    )
