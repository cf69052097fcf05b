"""Describe each group of a hierarchy: its size, its name, and what happened on the branches below it."""

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ends_of
from orthodb_ufp.steps.groups.duplications import dated_duplications
from orthodb_ufp.steps.groups.hierarchy import Hierarchy
from orthodb_ufp.steps.groups.levels import Levels

SAYS_NOTHING = (
    r"(?i)^(conserved )?(hypothetical|uncharacteri[sz]ed|predicted|unknown|unnamed) (protein|function)"
)


def describe_groups(hierarchy: Hierarchy) -> pl.DataFrame:
    """Make a row for each group, in order, with the columns of `GROUPS` but for `id`.

    `orthogroup` and `within` are numbers.
    """
    members, levels, genes = hierarchy.members, hierarchy.levels, hierarchy.snapshot.genes
    branches = members.group_by("group", "level", "branch").agg(
        pl.col("child", "gene").first(),
        genes=pl.len().cast(pl.Int64),
        species=pl.col("species").n_unique().cast(pl.Int64),
        copies=pl.coalesce("child", "gene").n_unique(),
    )
    table = (
        branches.group_by("group", "level")
        .agg(
            pl.col("gene", "branch", "child", "copies").first(),
            pl.col("genes", "species").sum(),
            branches=pl.len(),
            pairs=(pl.col("genes").sum() ** 2 - (pl.col("genes") ** 2).sum()) // 2,
        )
        .sort("group")
    )
    level, gene = table["level"].to_numpy(), table["gene"].to_numpy()
    depth, orthogroup = levels.depth[level], hierarchy.groups[0, gene]
    origin, species = origins(table, depth), levels.sizes[level]
    ancestral = table.filter(depth >= levels.depth[origin[orthogroup]])
    lowest = members.filter(pl.col("child").is_null())
    parts = [
        branch_lists(expansions(hierarchy), levels, "expanded"),
        branch_lists(
            all_branches(ancestral, levels).join(branches, on=["group", "branch"], how="anti"), levels, "lost"
        ),
        lowest.select("group", members=genes["key"].gather(lowest["gene"]))
        .sort("members")
        .group_by("group")
        .all(),
        *(most_usual(members, genes[it]) for it in ("name", "description")),
    ]
    table = table.select(
        "group",
        "genes",
        "species",
        level=levels.names[level],
        orthogroup=orthogroup,
        within=pl.when(pl.lit(depth) > 0).then(hierarchy.groups[depth - 1, gene]),
        single_copy=(pl.col("genes") == species) & (pl.col("species") == species),
        origin=pl.when(pl.lit(depth) == 0).then(levels.names[origin]),
        consistent=consistency(hierarchy, table),
    )
    for part in parts:
        table = table.join(part, on="group", how="left", maintain_order="left")
    return table


def expansions(hierarchy: Hierarchy) -> pl.DataFrame:
    """List each `group` with each `branch` below its level on which it has a duplication."""
    found = dated_duplications(hierarchy).filter(pl.col("branch") != hierarchy.levels.root)
    above = hierarchy.levels.depth[found["branch"].to_numpy()] - 1
    return found.select("branch", group=hierarchy.groups[above, found["gene"].to_numpy()]).unique()


def origins(table: pl.DataFrame, depth: np.ndarray) -> np.ndarray:
    """Find the lowest branch on which each group's genes can have been gained as one gene."""
    branches, copies, child = (table[it].fill_null(-1).to_numpy() for it in ("branches", "copies", "child"))
    origin = np.where(branches > 1, table["level"].to_numpy(), table["branch"].to_numpy())
    for it in reversed(range(depth.max(initial=0))):
        passing = (depth == it) & (branches == 1) & (copies == 1) & (child >= 0)
        origin[passing] = origin[child[passing]]
    return origin


def all_branches(groups: pl.DataFrame, levels: Levels) -> pl.DataFrame:
    """Pair each `group` with each `branch` below its level."""
    below = pl.DataFrame({"level": levels.tree.parent}, {"level": pl.Int32})
    return groups["group", "level"].join(
        below.with_columns(branch=pl.int_range(pl.len(), dtype=pl.Int32)), on="level"
    )


def branch_lists(branches: pl.DataFrame, levels: Levels, name: str) -> pl.DataFrame:
    """List the names of each group's branches."""
    named = branches.with_columns(branch=levels.names[branches["branch"]])
    return named.sort("branch").group_by("group").agg(pl.col("branch").alias(name))


def most_usual(members: pl.DataFrame, texts: pl.Series) -> pl.DataFrame:
    """Choose the text that most of each group's genes have, whatever its case, in its most usual spelling.

    Words such as "hypothetical protein" count only if there are no others.
    """
    of_gene = texts.to_frame("text").select(
        pl.col("text").rank("dense"),
        folded=pl.col("text").str.to_lowercase().rank("dense"),
        is_idle=pl.col("text").str.contains(SAYS_NOTHING),
    )
    known = members["group", "gene"].filter(texts.is_not_null()[members["gene"]])
    counts = (
        known.hstack(of_gene[known["gene"]])
        .group_by("group", *of_gene.columns)
        .agg(pl.col("gene").first(), pl.len())
    )
    ranked = counts.sort(
        "is_idle",
        -pl.col("len").cast(pl.Int64).sum().over("group", "folded"),
        "folded",
        -pl.col("len").cast(pl.Int64),
        "text",
    )
    best = ranked.unique("group", keep="first")
    return best.select("group", texts[best["gene"]])


def consistency(hierarchy: Hierarchy, table: pl.DataFrame) -> pl.Series:
    """Tell of each group whether a tree that fits the species tree gives its orthologs.

    It does if all its genes whose species part at its level are orthologs. At a polytomy they need not be,
    so the answer is null there, unless a curator has decided on the group and no tree at all fits.
    """
    orthologs, groups = hierarchy.orthologs, hierarchy.groups
    counts = np.bincount(groups.ravel() + 1, hierarchy.links.orthologs.ravel(), len(table) + 1)[1:]
    is_complete = pl.Series(counts) >= table["pairs"]
    found = pl.select(pl.when(is_complete | (table["branches"] == 2)).then(is_complete)).to_series()
    a, b = ends_of(orthologs.decisions)
    for numbers in groups:
        decided = np.unique(numbers[a][(numbers[a] == numbers[b]) & (numbers[a] >= 0)])
        if len(unknown := decided[found[decided].is_null().to_numpy()]):
            for group, tree in orthologs.cotrees(np.where(np.isin(numbers, unknown), numbers, -1)):
                if not tree:
                    found[group] = False
    return found


def losses(groups: pl.DataFrame) -> pl.DataFrame:
    """List each `id` of some whole orthogroups with each `branch` on which it was lost.

    It `is_family` if no other group of its orthogroup has a gene below that branch either.
    """
    rows = groups.select("id", "orthogroup", branch="lost", copies=pl.len().over("orthogroup", "level"))
    rows = rows.explode("branch", empty_as_null=False).drop_nulls("branch")
    return rows.select("id", "branch", is_family=pl.len().over("orthogroup", "branch") == pl.col("copies"))
