"""Join the trees of all batches into a forest, and write the tree of each family of best matches."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled
from orthodb_ufp.matches.batches import GeneIndex
from orthodb_ufp.matches.starting_trees import BatchTrees
from orthodb_ufp.trees import newick
from orthodb_ufp.work.batches import Batch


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


class FamilyTree(NamedTuple):
    """Where a duplication joins two clades of families, the first of each is the other's sister.

    Only the later of the two has that `sister`.
    """

    gene_tree: str
    sister: int | None
    sister_distance: float | None  # the mean distance between the two clades' genes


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


def family_trees(forest: Forest, family: IntArray, names: list[str]) -> Iterator[FamilyTree]:
    """Write the tree of each `family` of genes in turn, with D at its duplications and S at its speciations.

    The connected components of a tree's best matches are clades of it, so each has a tree of its own.
    """
    parent, length = forest.parent.copy(), forest.length.copy()
    of_node, size, first, height = cut_into_families(parent, length, family)
    parted = np.flatnonzero((parent >= 0) & (size > 0) & (of_node[parent] < 0) & (first != first[parent]))
    sisters = {
        family[first[it]]: (int(family[first[parent[it]]]), float(f"{2 * height[parent[it]]:.4g}"))
        for it in parted
        if family[first[parent[it]]] >= 0
    }
    kept = np.flatnonzero(of_node >= 0)
    order = kept[np.lexsort((first[kept], size[kept], of_node[kept]))]
    bounds = np.searchsorted(of_node[order], np.arange(family.max() + 2))
    place = np.full(len(parent) + 1, -1)
    place[order] = np.arange(len(order)) - bounds[of_node[order]]
    labels = np.array([*names, *np.where(forest.is_duplication[len(names) :], "D", "S").tolist()], object)
    above, label, branch = place[parent[order]].tolist(), labels[order].tolist(), length[order].tolist()
    for number, (start, end) in enumerate(pairwise(bounds.tolist())):
        tree = newick.Tree([*above[start : end - 1], -1], label[start:end])
        yield FamilyTree(newick.write(tree, lengths=branch[start:end]), *sisters.get(number, (None, None)))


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
