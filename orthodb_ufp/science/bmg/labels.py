"""Give each arc its verdict and its witness, from a tree that explains its family.

An edge is u-fp if every tree that explains the BMG puts a duplication where its genes meet (the definition
"Unambiguous false-positive"). By the theorems of "Extremal labeling of augmented trees", those are the
hug-edges, and the edges that meet at a duplication of the augmented least resolved tree.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import BoolArray, IntArray, compiled, inlined
from orthodb_ufp.science.bmg.events import augment, extremal_duplications
from orthodb_ufp.science.bmg.graph import Families, Graph, induced_subgraph
from orthodb_ufp.science.bmg.history import is_hourglass_free, triples_are_consistent, triples_are_displayed
from orthodb_ufp.science.bmg.lrt import build, contract_redundant_edges
from orthodb_ufp.science.bmg.repair import repair
from orthodb_ufp.science.bmg.tree import (
    GeneTree,
    GeneTrees,
    Matches,
    best_matches,
    explains,
    gene_tree,
    is_reciprocal,
)
from orthodb_ufp.science.bmg.witnesses import witnesses

ONE_WAY, ORTHOLOG, UFP, OVERRULED = range(4)
"""The verdicts. `OVERRULED` is a reciprocal pair of a family that is no BMG, which the repair took apart."""

NO_SPECIES_TREE = np.empty((0, 0), np.int32)


class Labels(NamedTuple):
    verdict: IntArray  # of each arc
    opposite: IntArray  # of each arc, or the arc itself if it is one-way
    witnesses: IntArray  # rows of arc, reason and gene: each u-fp edge's witness, in order, on its first arc


class History(NamedTuple):
    """A history describes one family. If that is no BMG, the other fields describe a BMG near it."""

    is_bmg: bool
    hourglass_free: bool
    reconcilable: bool
    parent: IntArray  # the augmented tree, as in `GeneTree`
    duplication: BoolArray


def explaining_trees(families: Families) -> GeneTrees:
    """Find a tree that explains each family, or for one that is no BMG, a BMG near it."""
    graph, bounds = families
    parents = []
    for family, (is_bmg, parent) in enumerate(build_each(families)):
        genes = np.arange(bounds[family], bounds[family + 1], dtype=np.int32)
        parents.append(parent if is_bmg else repair(induced_subgraph(graph, genes)))
    return GeneTrees.of(parents)


def label(families: Families, trees: GeneTrees, *, with_witnesses: bool = True) -> Labels:
    """Label all arcs of these families, by trees that explain them."""
    arcs = len(families.graph.targets)
    verdict, opposite = np.full(arcs, ONE_WAY, np.int32), np.arange(arcs, dtype=np.int32)
    rows = label_each(families, trees, verdict, opposite, with_witnesses)
    return Labels(verdict, opposite, np.concatenate([np.empty((0, 3), np.int32), *rows]))


def histories(families: Families, trees: GeneTrees, depth: IntArray = NO_SPECIES_TREE) -> list[History]:
    """Describe each family, by a tree that explains it.

    `depth[r, s]` is the depth of the last common ancestor of two species, if their tree is known.
    """
    return [History(*fields) for fields in describe_each(families, trees, depth)]


@compiled
def family_graph(families: Families, family: int) -> Graph:
    genes = np.arange(families.bounds[family], families.bounds[family + 1], dtype=np.int32)
    return induced_subgraph(families.graph, genes)


@compiled
def augmented_tree(graph: Graph, trees: GeneTrees, family: int) -> GeneTree:
    """Make the augmented least resolved tree of a family, whose own `graph` this is."""
    parent = trees.parent[trees.bounds[family] : trees.bounds[family + 1]]
    return augment(contract_redundant_edges(gene_tree(graph.species, parent)))


@compiled
def build_each(families: Families) -> list[tuple[bool, IntArray]]:
    """Run BUILD on each family, and tell whether its tree explains the arcs."""
    found = []
    for family in range(len(families.bounds) - 1):
        graph = family_graph(families, family)
        tree = build(graph)
        found.append((explains(best_matches(tree), graph), tree.parent))
    return found


@compiled
def describe_each(
    families: Families, trees: GeneTrees, depth: IntArray
) -> list[tuple[bool, bool, bool, IntArray, BoolArray]]:
    """List the fields of each family's `History`, as numba hands plain tuples over faster."""
    found = []
    for family in range(len(families.bounds) - 1):
        graph = family_graph(families, family)
        tree = augmented_tree(graph, trees, family)
        duplication = extremal_duplications(tree)
        if len(depth):
            species = families.graph.species[families.bounds[family] : families.bounds[family + 1]]
            reconcilable = triples_are_displayed(tree, duplication, species, depth)
        else:
            reconcilable = triples_are_consistent(tree, duplication)
        is_bmg = explains(best_matches(tree), graph)
        found.append((is_bmg, is_hourglass_free(tree, duplication), reconcilable, tree.parent, duplication))
    return found


@compiled
def label_each(
    families: Families, trees: GeneTrees, verdict: IntArray, opposite: IntArray, with_witnesses: bool
) -> list[IntArray]:
    """Fill in the verdicts and the opposite arcs, and list the witnesses of each family that has any."""
    found = []
    for family in range(len(families.bounds) - 1):
        graph, first_gene = family_graph(families, family), families.bounds[family]
        tree = augmented_tree(graph, trees, family)
        matches = best_matches(tree)
        first_arc = families.graph.offsets[first_gene]
        edges = label_arcs(graph, matches, extremal_duplications(tree), first_arc, verdict, opposite)
        if with_witnesses and len(edges):
            rows = witnesses(matches, edges)
            for row in range(len(rows)):
                rows[row, 0] = edges[rows[row, 0], 2]
                rows[row, 2] += first_gene
            found.append(rows)
    return found


@inlined
def label_arcs(
    graph: Graph, matches: Matches, duplication: BoolArray, first: int, verdict: IntArray, opposite: IntArray
) -> IntArray:
    """Label one family's arcs, which start at `first`, and list each u-fp edge: its genes and its first arc.

    A reciprocal pair is u-fp iff it meets at a duplication of the augmented LRT.
    """
    edges, count = np.empty((len(graph.targets) // 2, 3), np.int32), 0
    unseen = graph.offsets.copy()  # each gene's first arc that may yet be the opposite of a lesser gene's
    for a in range(len(graph.species)):
        for arc in range(graph.offsets[a], graph.offsets[a + 1]):
            b = graph.targets[arc]
            if b <= a:
                continue
            back = unseen[b]
            while back < graph.offsets[b + 1] and graph.targets[back] < a:
                back += 1
            unseen[b] = back
            if back == graph.offsets[b + 1] or graph.targets[back] != a:
                continue
            if not is_reciprocal(matches, a, b):
                found = OVERRULED
            elif duplication[matches.lca[a, graph.species[b]]]:
                found = UFP
                edges[count, 0], edges[count, 1], edges[count, 2] = a, b, first + arc
                count += 1
            else:
                found = ORTHOLOG
            verdict[first + arc] = verdict[first + back] = found
            opposite[first + arc], opposite[first + back] = first + back, first + arc
    return edges[:count]
