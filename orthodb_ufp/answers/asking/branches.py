"""Weigh the branches of the stored gene trees to which the new proteins of one species may attach.

A protein's distances to its nearest genes are fitted to each branch above them by least squares. A branch is
also likelier if a speciation there suits the place in the species tree to which all the proteins point.
"""

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, IntArray
from orthodb_ufp.model import Model
from orthodb_ufp.steps.groups.dating import Dating
from orthodb_ufp.steps.groups.levels import Levels
from orthodb_ufp.steps.groups.trees import Trees


def weigh_branches(hits: pl.DataFrame, dating: Dating, model: Model) -> pl.DataFrame:
    """List each `query` with each `node` above its hits, and the `share` of belief in that one's branch.

    A hit has a `query`, that one's `query_score`, a `gene` and a `distance`. A query's genes are in one tree.
    """
    fits = misfits(hits, dating.trees, model)
    node = fits["node"].to_numpy()
    places = np.column_stack([species_nodes(dating)[node], speciations_above(dating)[node]])
    kinds, kind = np.unique(places, axis=0, return_inverse=True)
    suits = np.where(
        suiting_branches(kinds[:, 0], kinds[:, 1], dating.levels), 1, np.exp(-model.placement_conflict)
    )

    misfit = pl.col("misfit")
    likelihood = fits.select((misfit.min().over("query") - misfit).exp()).to_series().to_numpy()
    starts = fits["query"].is_first_distinct().arg_true().to_numpy()
    evidence = np.array(
        [np.log(np.maximum.reduceat(likelihood * own[kind], starts)).sum() for own in suits.T]
    )
    origin = np.exp(evidence - evidence.max())
    fits = fits.with_columns(belief=likelihood * (suits @ origin)[kind])
    return fits.select("query", "node", share=pl.col("belief") / pl.col("belief").sum().over("query"))


def nodes_above(hits: pl.DataFrame, trees: Trees) -> pl.DataFrame:
    """List each `query` with each `node` at or above the `leaf` of one of its hits, in order."""
    layers = [hits.select("query", node="leaf")]
    while len(layers[-1]):
        above = layers[-1].with_columns(node=trees.parent[layers[-1]["node"].to_numpy()])
        layers.append(above.filter(pl.col("node") >= 0).unique())
    return pl.concat(layers).unique().sort("query", "node")


def misfits(hits: pl.DataFrame, trees: Trees, model: Model) -> pl.DataFrame:
    """Fit each `query` to the branch above each `node`, and give half its weighted squares as the `misfit`.

    The query lies `rise` up that branch, and `pendant` away from it. So a gene below the node is pendant +
    rise further from the query than from the node, and any other is pendant - rise further.
    """
    depth = trees.downwards(np.add, trees.length.copy())
    hits = hits.select(
        "query", "query_score", "gene", "distance", leaf=trees.leaves[trees.places[hits["gene"]]]
    )
    rows = nodes_above(hits, trees).join(hits, on="query", maintain_order="left_right")
    node, leaf, gene = (rows[name].to_numpy(writable=True) for name in ("node", "leaf", "gene"))
    meeting = np.maximum(node, trees.meeting_nodes(trees.genes[trees.start[node]], gene))
    distance = rows["distance"].to_numpy()
    side, further = (
        np.where(meeting == node, 1, -1),
        distance - (depth[node] + depth[leaf] - 2 * depth[meeting]),
    )
    variance = model.placement_error**2 + 1 / rows["query_score"].to_numpy()
    weight = 1 / (variance * (distance + 2 * model.least_distance) ** 2)

    is_first = rows.select(pl.struct("query", "node").is_first_distinct()).to_series().to_numpy()
    fit, above = np.cumsum(is_first) - 1, node[is_first]
    inside, outside = (np.bincount(fit, weight * (side == own)) for own in (1, -1))
    near, far = (np.bincount(fit, weight * further * (side == own)) for own in (1, -1))
    rise = (near / inside - far / np.maximum(outside, 1e-12)) / 2
    rise = np.clip(rise, 0, np.where(trees.parent[above] < 0, np.inf, trees.length[above]))
    pendant = np.maximum((near + far - (inside - outside) * rise) / (inside + outside), 0)
    squares = np.bincount(fit, weight * (further - pendant[fit] - side * rise[fit]) ** 2)
    return rows.filter(is_first).select("query", "node", misfit=squares / 2)


def species_nodes(dating: Dating) -> IntArray:
    """Find the node of the species tree at which each node is, or for a duplication, above which it is."""
    depth = np.where(dating.trees.is_duplication, dating.depth + 1, dating.lca_depth)
    nodes: IntArray = dating.levels.ancestors[dating.species, depth]
    return nodes


def speciations_above(dating: Dating) -> IntArray:
    """Find the depth in the species tree of the nearest speciation above each node, or -1."""
    trees = dating.trees
    own = np.where(trees.is_duplication, -1, dating.lca_depth)
    return trees.downwards(np.maximum, np.where(trees.parent < 0, -1, own[trees.parent]).astype(np.int32))


def suiting_branches(below: IntArray, above: IntArray, levels: Levels) -> BoolArray:
    """Tell, for some branches of gene trees, from which branches of the species tree a new gene there can be.

    Its species is not within the node `below`, and parted from it later than the depth `above`.
    """
    some_species = np.array([levels.species.index(min(clade)) for clade in levels.clades])
    depth = levels.depth[below][:, None]
    joining = np.minimum(
        levels.meeting[np.ix_(some_species[below], some_species)], np.minimum(depth, levels.depth)
    )
    is_within = (joining == depth) & (levels.depth > depth)
    suits: BoolArray = ~is_within & (joining > above[:, None])
    return suits
