"""List the duplications in a hierarchy's trees, each on its branch of the species tree."""

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ends_of
from orthodb_ufp.steps.groups.hierarchy import Hierarchy


def dated_duplications(hierarchy: Hierarchy) -> pl.DataFrame:
    """List the `joins` that are duplications, and the `paralogs`, each with its `branch` and a `gene`.

    Those from `paralogs` have no runs, but the `other` gene.
    """
    joins, genes, levels = hierarchy.joins, hierarchy.trees.genes, hierarchy.levels
    joins = joins.filter(pl.Series(hierarchy.is_duplication).gather(joins["node"]).fill_null(True))
    a, b = genes[joins["a_start"].to_numpy()], genes[joins["b_start"].to_numpy()]
    shared, drawn_to = hierarchy.shared_depth(a, b), joins["drawn_to"].fill_null(-1).to_numpy()
    branch = levels.ancestors[hierarchy.species[a], np.minimum(shared + 1, joins["lca_depth"].to_numpy())]
    joins = joins.with_columns(
        gene=a, branch=np.where(drawn_to >= 0, drawn_to, branch), is_grouped=shared >= 0
    )
    alone, copy = ends_of(hierarchy.paralogs)
    own = {
        "gene": copy,
        "other": alone,
        "branch": np.array(levels.leaves, np.int32)[hierarchy.species[alone]],
    }
    return pl.concat([joins, pl.DataFrame(own).with_columns(is_grouped=True)], how="diagonal_relaxed")


def duplications(hierarchy: Hierarchy) -> pl.DataFrame:
    """Make a row for each of the `dated_duplications`. A node with k children has k - 1.

    A row has its `node` and that one's `name`, the genes `a` and `b` of its two copies, its `branch`, and its
    `group` at the root, which is null for a duplication above that. `support` is the share of the species
    below it that kept both copies.
    """
    rows, genes = dated_duplications(hierarchy), pl.Series(hierarchy.trees.genes)
    sides = {}
    for side, single in (("a", "gene"), ("b", "other")):
        run = pl.int_ranges(f"{side}_start", pl.col(f"{side}_start") + pl.col(f"{side}_size"))
        sides[side] = pl.coalesce(looked_up(run, genes).list.sort(), pl.concat_list(single))
    a, b = (looked_up(pl.col(side), pl.Series(hierarchy.species)) for side in "ab")
    return rows.with_columns(**sides).select(
        "node",
        node_names(hierarchy).gather(rows["node"]).alias("name"),
        "a",
        "b",
        "branch",
        group=pl.when("is_grouped").then(hierarchy.groups[0, rows["gene"].to_numpy()]),
        support=(
            a.list.set_intersection(b).list.len() / hierarchy.levels.sizes[rows["branch"].to_numpy()]
        ).round(3),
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
