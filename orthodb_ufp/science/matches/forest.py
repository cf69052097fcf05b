"""Join the trees of all batches into a forest, and write the tree of each family of best matches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled
from orthodb_ufp.common.trees import newick
from orthodb_ufp.common.work.batches import Batch
from orthodb_ufp.science.matches.batches import GeneIndex
from orthodb_ufp.science.matches.starting_trees import BatchTrees
from orthodb_ufp.science.phylogeny.tree import meeting_node


class Forest(NamedTuple):
    """In a forest, the genes are the first nodes, and children precede parents. A root's parent is -1.

    A leaf is a node above its identical genes, even if there is only one. Some nodes are unused.
    """

    parent: IntArray
    length: FloatArray
    is_duplication: BoolArray


class Histories(NamedTuple):
    """These are the trees of a batch, with their events."""

    trees: BatchTrees
    is_duplication: BoolArray  # for each place in those trees


def graft(genes: GeneIndex, batches: Sequence[Batch], results: Sequence[Histories]) -> Forest:
    """Make one forest of all trees."""
    count = len(genes.leaf)
    size = count + sum(len(result.is_duplication) for result in results)
    forest = Forest(np.full(size, -1, np.int32), np.zeros(size), np.ones(size, np.bool_))
    node_of_leaf = np.full(len(genes.self_score), -1, np.int32)
    for (_, members, bounds), (trees, is_duplication) in zip(batches, results, strict=True):
        leaves, nodes = np.diff(bounds), slice(count, count + len(is_duplication))
        first = count + 2 * np.repeat(bounds[:-1], 2 * leaves)
        forest.parent[nodes] = np.where(trees.parent >= 0, first + trees.parent, -1)
        forest.length[nodes], forest.is_duplication[nodes] = trees.length, is_duplication
        node_of_leaf[members] = count + np.repeat(bounds[:-1], leaves) + np.arange(len(members))
        forest.is_duplication[node_of_leaf[members]], count = True, nodes.stop
    forest.parent[: len(genes.leaf)] = node_of_leaf[genes.leaf]
    return forest


def family_trees(forest: Forest, family: IntArray) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Cut a forest into the trees of the families of its genes, and list their nodes and their sisters.

    The connected components of a tree's best matches are clades of it, so each has a tree of its own. A row
    has its `node` in the forest, its `family`, its first `gene`, and its `parent` as in `GeneTree`.

    Where a duplication joins two clades of families, the first of the earlier is the `sister` of the first of
    the later. Their `sister_distance` is the mean distance between the two clades' genes.
    """
    parent, length = forest.parent.copy(), forest.length.copy()
    of_node, size, first, height = cut_into_families(parent, length, family)
    kept = np.flatnonzero(of_node >= 0)
    order = kept[np.lexsort((first[kept], size[kept], of_node[kept]))]
    place = np.full(len(parent) + 1, -1, np.int32)
    place[order] = np.arange(len(order)) - np.searchsorted(of_node[order], of_node[order])
    nodes = {
        "node": order,
        "family": of_node[order],
        "gene": first[order],
        "is_gene": order < len(family),
        "parent": place[parent[order]],
        "length": length[order],
        "is_duplication": forest.is_duplication[order],
    }

    parted = np.flatnonzero((parent >= 0) & (size > 0) & (of_node[parent] < 0) & (first != first[parent]))
    sisters = {
        "family": family[first[parted]],
        "sister": family[first[parent[parted]]],
        "sister_distance": pl.Series(
            [float(f"{2 * half:.4g}") for half in height[parent[parted]]], dtype=pl.Float64
        ),
    }
    return pl.DataFrame(nodes), pl.DataFrame(sisters).filter(pl.min_horizontal("family", "sister") >= 0)


def newick_of_families(nodes: pl.DataFrame, names: pl.Series) -> pl.Series:
    """Write the `family_trees` in Newick, with these names for the genes, and each other node's `event`.

    A node that has none is a `D` or an `S`.
    """
    event = pl.col("event").fill_null(pl.when("is_duplication").then(pl.lit("D")).otherwise(pl.lit("S")))
    label = pl.when("is_gene").then(names.gather(nodes["gene"])).otherwise(event).alias("label")
    rows = nodes.with_columns(label).group_by("family", maintain_order=True).agg("parent", "label", "length")
    texts = [
        newick.write(newick.Tree(parent, labels, lengths)) for _, parent, labels, lengths in rows.iter_rows()
    ]
    return pl.Series("gene_tree", texts, pl.String)


@compiled
def nodes_between(parent: IntArray, a: IntArray, b: IntArray) -> IntArray:
    """Find the node of a forest at which each gene of `a` meets that of `b`. They must be in one tree."""
    nodes = np.empty(len(a), np.int32)
    for pair in range(len(a)):
        nodes[pair] = meeting_node(parent, a[pair], b[pair])
    return nodes


@compiled
def cut_into_families(
    parent: IntArray, length: FloatArray, family: IntArray
) -> tuple[IntArray, IntArray, IntArray, FloatArray]:
    """Return each node's family, number of genes, first gene and height, and mend the branches in place.

    The family is -1 for a node above several, and for a leaf of one gene, which takes the leaf's place.
    """
    of_node, size, first = np.full(len(parent), -1, np.int32), np.zeros_like(parent), np.zeros_like(parent)
    height = np.zeros(len(parent))
    for node in range(len(parent)):
        if node < len(family):
            of_node[node], size[node], first[node] = family[node], 1, node
        above = parent[node]
        if above >= 0:
            height[above] += (height[node] + length[node]) / 2
            if not size[above]:
                of_node[above], first[above] = of_node[node], first[node]
            elif of_node[above] != of_node[node]:
                of_node[above] = -1
            first[above], size[above] = min(first[above], first[node]), size[above] + size[node]
    for gene in range(len(family)):
        leaf = parent[gene]
        if leaf >= 0 and size[leaf] == 1:
            parent[gene], length[gene], of_node[leaf] = parent[leaf], length[leaf], -1
    return of_node, size, first, height
