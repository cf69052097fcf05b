"""List the duplications in a grouping's trees, each on its branch of the species tree."""

import numpy as np
import polars as pl

from orthodb_ufp.groups.hierarchy import Hierarchy


def duplications(hierarchy: Hierarchy) -> pl.DataFrame:
    """Make a row for each of the `joins` that is a duplication. A node with k children has k - 1.

    A row has the genes `a` and `b` of its two copies, its `branch`, and its `group` at the root, which is
    null for a duplication above that. `support` is the share of the species below it that kept both copies.
    """
    joins, trees, levels = hierarchy.joins, hierarchy.trees, hierarchy.levels
    joins = joins.filter(pl.Series(hierarchy.is_duplication).gather(joins["node"]).fill_null(True))
    a, b = (trees.genes[joins[f"{side}_start"]] for side in "ab")
    depth = np.minimum(hierarchy.shared_depth(a, b) + 1, joins["lca_depth"].to_numpy())
    branch = levels.ancestors[hierarchy.species[a], depth]
    runs = {
        side: pl.int_ranges(f"{side}_start", pl.col(f"{side}_start") + pl.col(f"{side}_size"))
        for side in "ab"
    }
    genes = {
        side: run.list.eval(pl.lit(pl.Series(trees.genes)).gather(pl.element())) for side, run in runs.items()
    }
    species = [
        pl.col(side).list.eval(pl.lit(pl.Series(hierarchy.species)).gather(pl.element())) for side in "ab"
    ]
    group = hierarchy.groups[0]
    return (
        joins.select(
            "node",
            **genes,
            branch=branch,
            group=pl.when(pl.lit((group[a] == group[b]) & (group[a] >= 0))).then(group[a]),
            clade=np.array([len(it) for it in levels.clades])[branch],
        )
        .with_columns(
            pl.col("a", "b").list.sort(),
            support=(species[0].list.set_intersection(species[1]).list.len() / pl.col("clade")).round(3),
        )
        .drop("clade")
    )


def node_names(hierarchy: Hierarchy) -> pl.Series:
    """Name each inner node of the trees as OrthoFinder does: `n0` for a root, and then counting up."""
    nodes = pl.DataFrame({"family": hierarchy.trees.family, "is_inner": hierarchy.trees.pairs > 0})
    number = pl.col("is_inner").cum_sum(reverse=True).over("family") - 1
    return nodes.select(pl.when("is_inner").then(pl.format("n{}", number))).to_series()
