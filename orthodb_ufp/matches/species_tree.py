"""The species tree, estimated from the hits."""

from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.compiled import FloatArray, IntArray
from orthodb_ufp.matches.phylogeny import neighbour_joining, reroot


class SpeciesTree(NamedTuple):
    """The species are its first nodes."""

    depth: IntArray
    lca: IntArray  # for each two nodes


def species_tree(parent: IntArray) -> SpeciesTree:
    """Index a tree whose children precede their parents."""
    root = len(parent) - 1
    depth, lca = np.zeros(root + 1, np.int32), np.full((root + 1, root + 1), root, np.int32)
    for node in range(root - 1, -1, -1):
        depth[node] = depth[parent[node]] + 1
        lca[node, node + 1 :] = lca[node + 1 :, node] = lca[parent[node], node + 1 :]
        lca[node, node] = node
    return SpeciesTree(depth, lca)


def estimate_species_tree(
    species: IntArray, queries: IntArray, subjects: IntArray, distance: FloatArray
) -> SpeciesTree:
    """Neighbour joining on each species pair's median distance over reciprocal top hits; midpoint root."""
    medians = (
        pl.DataFrame({"a": np.minimum(queries, subjects), "b": np.maximum(queries, subjects), "d": distance})
        .group_by("a", "b")
        .agg(pl.col("d").mean(), directions=pl.len())
        .filter(pl.col("directions") == 2)
        .group_by(pl.lit(pl.Series(species)).gather(pl.col(end)).alias(end) for end in "ab")
        .agg(pl.col("d").median())
    )
    a, b, median = (column.to_numpy() for column in medians)
    matrix = np.full((species[-1] + 1, species[-1] + 1), median.max(initial=0.0))
    matrix[a, b] = matrix[b, a] = median
    np.fill_diagonal(matrix, 0)
    unrooted = neighbour_joining(matrix)
    return species_tree(reroot(unrooted, np.zeros(len(unrooted.parent), np.int32)).parent)
