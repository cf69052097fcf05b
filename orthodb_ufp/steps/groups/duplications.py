"""List the duplications in a hierarchy's trees, each on its branch of the species tree."""

import numpy as np
import polars as pl

from orthodb_ufp.steps.groups.hierarchy import Hierarchy


def duplications(hierarchy: Hierarchy) -> pl.DataFrame:
    """Make a row for each of the `joins` that is a duplication. A node with k children has k - 1.

    A row has its `node` and that one's `name`, the genes `a` and `b` of its two copies, its `branch`, and its
    `group` at the root, which is null for a duplication above that. `support` is the share of the species
    below it that kept both copies.
    """
    joins, genes, levels = hierarchy.joins, hierarchy.trees.genes, hierarchy.levels
    joins = joins.filter(pl.Series(hierarchy.is_duplication).gather(joins["node"]).fill_null(True))
    a, b = genes[joins["a_start"].to_numpy()], genes[joins["b_start"].to_numpy()]
    shared = hierarchy.shared_depth(a, b)
    branch = levels.ancestors[hierarchy.species[a], np.minimum(shared + 1, joins["lca_depth"].to_numpy())]
    runs = {it: pl.int_ranges(f"{it}_start", pl.col(f"{it}_start") + pl.col(f"{it}_size")) for it in "ab"}
    species = [looked_up(run, pl.Series(hierarchy.species[genes])) for run in runs.values()]
    kept_both = species[0].list.set_intersection(species[1]).list.len()
    return joins.select(
        "node",
        name=node_names(hierarchy).gather(joins["node"]),
        **{side: looked_up(run, pl.Series(genes)).list.sort() for side, run in runs.items()},
        branch=branch,
        group=pl.when(pl.lit(shared) >= 0).then(hierarchy.groups[0, a]),
        support=(kept_both / levels.sizes[branch]).round(3),
    )


def looked_up(lists: pl.Expr, values: pl.Series) -> pl.Expr:
    """Put in the place of each number in these lists the value that stands there."""
    places = pl.int_range(len(values), eager=True)
    return lists.list.eval(pl.element().replace_strict(places, values, return_dtype=values.dtype))


def node_names(hierarchy: Hierarchy) -> pl.Series:
    """Name each inner node of the trees as OrthoFinder does: `n0` for a root, and then counting up."""
    nodes = pl.DataFrame({"family": hierarchy.trees.family, "is_inner": hierarchy.trees.is_inner})
    number = pl.col("is_inner").cum_sum(reverse=True).over("family") - 1
    return nodes.select(pl.when("is_inner").then(pl.format("n{}", number))).to_series()
