"""Measure how complete each proteome is, by the groups that the others have once."""

import numpy as np
import polars as pl

from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.steps.groups.short_genes import short_genes
from orthodb_ufp.storage.species_history import doubled_clades, hybrids

CORE_SHARE, LEAST_CORE = 0.8, 30
"""For a species, a core group has one gene in this share of the others. Fewer core groups tell nothing."""


def species_table(grouping: Grouping) -> pl.DataFrame:
    """Give each species its number of `genes`, and four shares, which are null where they cannot be told."""
    aligned = short_genes(grouping.snapshot, grouping.orthologs.workers)
    short = pl.repeat(None, len(grouping.species), dtype=pl.Boolean, eager=True).scatter(
        aligned["gene"], aligned["is_short"]
    )
    genes = grouping.snapshot.genes.select(
        "species", group=grouping.orthogroups(), short=short, is_recent=is_recent(grouping)
    )
    table = genes.group_by("species", maintain_order=True).agg(
        pl.col("short").mean(), genes=pl.len(), ungrouped=pl.col("group").is_null().mean()
    )
    copies, needed = (
        genes.drop_nulls("group").group_by("group", "species").agg(pl.len(), pl.col("is_recent").any()),
        CORE_SHARE * (len(table) - 1),
    )
    single = pl.col("len") == 1
    copies = copies.with_columns(singles=single.sum().over("group"))
    nearly_all = copies.filter(pl.col("singles") >= needed)
    core = nearly_all.group_by("species").agg(
        present=pl.len(),
        spare=(single & (pl.col("singles") - 1 < needed)).sum(),
        several=(~single & pl.col("is_recent")).sum(),
    )
    groups = nearly_all["group"].n_unique()
    size = pl.when(groups - pl.col("spare") >= LEAST_CORE, len(table) > 2).then(groups - pl.col("spare"))
    table = table.join(core, on="species", how="left", maintain_order="left")
    return table.with_columns(pl.col("present", "spare", "several").fill_null(0)).select(
        "species",
        "genes",
        "ungrouped",
        "short",
        missing=(groups - pl.col("present")) / size,
        duplicated=pl.col("several") / size,
    )


def is_recent(grouping: Grouping) -> pl.Series:
    """Mark the genes whose copies no whole-genome duplication accounts for.

    In a doubled genome, those are the genes of a duplication that is under half as old as the latest
    doubling. A hybrid does not count as doubled, as it may be a mixture of two samples.
    """
    trees, run = grouping.trees, grouping.snapshot.run
    height, number = grouping.dating.heights[:, 0], trees.doubling
    limit = np.full(len(grouping.levels.species), np.inf)
    for own, clade in enumerate(doubled_clades(run), 1):
        if (number == own).any() and not clade <= hybrids(run).keys():
            is_doubled = np.isin(grouping.levels.species, list(clade))
            limit[is_doubled] = np.minimum(limit[is_doubled], np.median(height[number == own]) / 2)
    youngest = np.full(len(grouping.species), np.inf)
    youngest[trees.genes] = trees.downwards(np.minimum, np.where(grouping.is_duplication, height, np.inf))[
        trees.leaves
    ]
    return pl.Series(youngest <= limit[grouping.species])
