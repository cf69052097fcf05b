"""Hold gene trees, and read off the best matches that they explain.

By the definition of a best match, in "(Reciprocal) best matches", b is one of a if no gene of b's species
meets a lower in the tree.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import IntArray, compiled
from orthodb_ufp.science.bmg.graph import Graph, compact_species


class GeneTree(NamedTuple):
    """In this rooted tree, the genes are the first nodes, children precede parents, and the root is last.

    Species are numbered from 0, in gene order. The root's parent is -1.
    """

    species: IntArray
    parent: IntArray
    below: IntArray  # [node, species]: the number of genes of that species below the node


class GeneTrees(NamedTuple):
    """These are the trees of some families. That of family i has the `parent[bounds[i]:bounds[i + 1]]`."""

    parent: IntArray  # each tree's as in `GeneTree`
    bounds: IntArray

    @staticmethod
    def of(parents: Sequence[IntArray]) -> "GeneTrees":
        """Pack the `parent` arrays of some trees."""
        bounds = np.cumsum([0, *map(len, parents)], dtype=np.int32)
        return GeneTrees(np.concatenate([np.empty(0, np.int32), *parents]), bounds)


class Matches(NamedTuple):
    """This index holds a tree's BMG without listing its arcs.

    The best matches of gene `a` in species `s` are the genes of `s` below the node `lca[a, s]`. In `order`,
    they start at `start[lca[a, s], s]`.
    """

    tree: GeneTree
    lca: IntArray
    start: IntArray
    order: IntArray


@compiled
def gene_tree(species: IntArray, parent: IntArray) -> GeneTree:
    """Make a tree from each gene's species and each node's parent."""
    below = np.zeros((len(parent), species[-1] + 1), np.int32)
    for gene in range(len(species)):
        below[gene, species[gene]] = 1
    for node in range(len(parent) - 1):
        for s in range(below.shape[1]):
            below[parent[node], s] += below[node, s]
    return GeneTree(species, parent, below)


@compiled
def best_matches(tree: GeneTree) -> Matches:
    """Index a tree's best matches.

    Those of a gene in a species meet it at its lowest ancestor that holds that species.
    """
    nodes, colours = tree.below.shape
    root = nodes - 1
    lca = np.full((nodes, colours), root, np.int32)
    start = np.zeros((nodes, colours), np.int32)
    for s in range(1, colours):
        start[root, s] = start[root, s - 1] + tree.below[root, s - 1]
    taken = np.zeros((nodes, colours), np.int32)
    for node in range(root - 1, -1, -1):
        parent = tree.parent[node]
        for s in range(colours):
            lca[node, s] = node if tree.below[node, s] else lca[parent, s]
            start[node, s] = start[parent, s] + taken[parent, s]
            taken[parent, s] += tree.below[node, s]
    order = np.empty(len(tree.species), np.int32)
    for gene in range(len(order)):
        order[start[gene, tree.species[gene]]] = gene
    return Matches(tree, lca, start, order)


@compiled
def genes_below(matches: Matches, node: int, s: int) -> IntArray:
    """List the genes of species `s` below `node`."""
    return matches.order[matches.start[node, s] : matches.start[node, s] + matches.tree.below[node, s]]


@compiled
def is_below(matches: Matches, gene: int, node: int) -> bool:
    """Tell whether a gene lies below a node."""
    s = matches.tree.species[gene]
    return bool(0 <= matches.start[gene, s] - matches.start[node, s] < matches.tree.below[node, s])


@compiled
def is_best_match(matches: Matches, a: int, b: int) -> bool:
    s = matches.tree.species[b]
    return bool(s != matches.tree.species[a] and is_below(matches, b, matches.lca[a, s]))


@compiled
def is_reciprocal(matches: Matches, a: int, b: int) -> bool:
    """Tell whether two genes are each other's best matches, which makes them an edge of the BMG."""
    r, s = matches.tree.species[a], matches.tree.species[b]
    return bool(r != s and matches.lca[a, s] == matches.lca[b, r])


@compiled
def count_arcs(matches: Matches) -> int:
    """Count the arcs of a tree's BMG."""
    total = 0
    for gene in range(len(matches.order)):
        for s in range(matches.lca.shape[1]):
            if s != matches.tree.species[gene]:
                total += matches.tree.below[matches.lca[gene, s], s]
    return total


@compiled
def list_arcs(matches: Matches) -> IntArray:
    """List the arcs of a tree's BMG in order, as rows of source, target and the node where they meet."""
    species, below = matches.tree.species, matches.tree.below
    root = len(below) - 1
    arcs = np.empty((count_arcs(matches), 3), np.int32)
    row = 0
    for gene in range(len(species)):
        for s in range(below.shape[1]):
            if s != species[gene]:
                node, first = matches.lca[gene, s], matches.start[root, s]
                for other in range(first, first + below[root, s]):
                    if 0 <= matches.start[other, s] - matches.start[node, s] < below[node, s]:
                        arcs[row, 0], arcs[row, 1], arcs[row, 2] = gene, other, node
                        row += 1
    return arcs


@compiled
def arcs_of_each(species: IntArray, bounds: IntArray, trees: GeneTrees) -> list[IntArray]:
    """List the arcs of each family within `bounds`, with genes and nodes counted through all families."""
    found = []
    for family in range(len(bounds) - 1):
        first_gene, first_node = bounds[family], trees.bounds[family]
        parent = trees.parent[first_node : trees.bounds[family + 1]]
        tree = gene_tree(compact_species(species[first_gene : bounds[family + 1]]), parent)
        arcs = list_arcs(best_matches(tree))
        for row in range(len(arcs)):
            arcs[row, 0] += first_gene
            arcs[row, 1] += first_gene
            arcs[row, 2] += first_node
        found.append(arcs)
    return found


@compiled
def count_shared(matches: Matches, graph: Graph) -> int:
    """Count the arcs of `graph` that are best matches."""
    total = 0
    for a in range(len(graph.species)):
        for b in graph.targets[graph.offsets[a] : graph.offsets[a + 1]]:
            total += is_best_match(matches, a, b)
    return total


@compiled
def explains(matches: Matches, graph: Graph) -> bool:
    """Tell whether the tree's best matches are exactly the arcs of `graph`."""
    return count_shared(matches, graph) == count_arcs(matches) == len(graph.targets)
