"""Give each arc its verdict and its witness, and each family its tree.

An edge is u-fp if every tree that explains the BMG puts a duplication where its genes meet (the definition
"Unambiguous false-positive"). By the theorems of "Extremal labeling of augmented trees", those are the
hug-edges, and the edges that meet at a duplication of the augmented least resolved tree.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.bmg.events import augment, extremal_duplications
from orthodb_ufp.bmg.graph import Families, Graph, arc_position, induced_subgraph
from orthodb_ufp.bmg.history import is_hourglass_free, triples_are_consistent, triples_are_displayed
from orthodb_ufp.bmg.lrt import build, contract_redundant_edges
from orthodb_ufp.bmg.repair import repair
from orthodb_ufp.bmg.tree import Matches, best_matches, explains, gene_tree, is_reciprocal
from orthodb_ufp.bmg.witnesses import witnesses
from orthodb_ufp.common.compiled import BoolArray, IntArray, compiled, inlined

ONE_WAY, ORTHOLOG, UFP, OVERRULED = range(4)
"""The verdicts. `OVERRULED` is a reciprocal pair of a family that is no BMG, which the repair took apart."""

NO_SPECIES_TREE = np.empty((0, 0), np.int32)
NO_REPAIR = np.empty(0, np.int32)

FamilyResult = tuple[tuple[bool, bool, bool, IntArray, BoolArray], IntArray]
"""A family's `History` and its witnesses, as plain tuples, which numba hands over faster."""


class History(NamedTuple):
    """A history describes one family. If that is no BMG, the other fields describe a BMG near it."""

    is_bmg: bool
    hourglass_free: bool
    reconcilable: bool
    parent: IntArray  # the augmented tree, as in `GeneTree`
    duplication: BoolArray


class Labels(NamedTuple):
    verdict: IntArray  # for each arc
    witnesses: IntArray  # rows of arc, opposite arc, reason and gene: each u-fp edge's witness, in order
    families: list[History]


def label(families: Families, depth: IntArray = NO_SPECIES_TREE) -> Labels:
    """Label all arcs of these families, and repair the families that are no BMG.

    `depth[r, s]` is the depth of the last common ancestor of two species, if their tree is known.
    """
    graph, bounds = families
    verdict = np.full(len(graph.targets), ONE_WAY, np.int32)
    found = label_each_family(graph, depth, verdict, NO_REPAIR, bounds)
    for i, ((is_bmg, *_), _) in enumerate(found):
        if not is_bmg:
            tree = repair(induced_subgraph(graph, np.arange(bounds[i], bounds[i + 1], dtype=np.int32)))
            (found[i],) = label_each_family(graph, depth, verdict, tree, bounds[i : i + 2])
    rows = np.concatenate([np.empty((0, 4), np.int32), *(its_rows for _, its_rows in found)])
    return Labels(verdict, rows, [History(*history) for history, _ in found])


@compiled
def label_each_family(
    graph: Graph, depth: IntArray, verdict: IntArray, repaired: IntArray, bounds: IntArray
) -> list[FamilyResult]:
    """Fill in the verdicts of the families within `bounds`, and return their histories and witnesses.

    `repaired` is the tree for a single family that is known to be no BMG, or else empty.
    """
    found = []
    for i in range(len(bounds) - 1):
        first, end = bounds[i], bounds[i + 1]
        family = induced_subgraph(graph, np.arange(first, end, dtype=np.int32))
        tree = gene_tree(family.species, repaired) if len(repaired) else build(family)
        tree = augment(contract_redundant_edges(tree))
        duplication, matches = extremal_duplications(tree), best_matches(tree)
        edges = label_arcs(family, matches, duplication, verdict[graph.offsets[first] : graph.offsets[end]])
        if len(depth):
            reconcilable = triples_are_displayed(tree, duplication, graph.species[first:end], depth)
        else:
            reconcilable = triples_are_consistent(tree, duplication)
        is_bmg, hourglass_free = explains(matches, family), is_hourglass_free(tree, duplication)
        rows = np.empty((0, 4), np.int32)
        if len(edges):  # most families have none, and need no tables for finding witnesses
            rows = in_whole_graph(witnesses(matches, edges), edges, first, graph.offsets[first])
        found.append(((is_bmg, hourglass_free, reconcilable, tree.parent, duplication), rows))
    return found


@inlined
def label_arcs(graph: Graph, matches: Matches, duplication: BoolArray, verdict: IntArray) -> IntArray:
    """Fill in the verdicts on reciprocal arcs, and return a row for each u-fp edge: its genes and its arcs.

    A reciprocal pair is u-fp iff it meets at a duplication of the augmented LRT.
    """
    edges, count = np.empty((len(verdict) // 2, 4), np.int32), 0
    for a in range(len(graph.species)):
        for arc in range(graph.offsets[a], graph.offsets[a + 1]):
            b = graph.targets[arc]
            back = arc_position(graph, b, a) if a < b else -1
            if back < 0:
                continue
            if not is_reciprocal(matches, a, b):
                verdict[arc] = OVERRULED
            elif duplication[matches.lca[a, graph.species[b]]]:
                verdict[arc] = UFP
                edges[count, 0], edges[count, 1], edges[count, 2], edges[count, 3] = a, b, arc, back
                count += 1
            else:
                verdict[arc] = ORTHOLOG
            verdict[back] = verdict[arc]
    return edges[:count]


@inlined
def in_whole_graph(found: IntArray, edges: IntArray, first_gene: int, first_arc: int) -> IntArray:
    """Turn one family's witnesses into rows of `Labels.witnesses`."""
    rows = np.empty((len(found), 4), np.int32)
    for row in range(len(rows)):
        edge = found[row, 0]
        rows[row, 0], rows[row, 1] = first_arc + edges[edge, 2], first_arc + edges[edge, 3]
        rows[row, 2], rows[row, 3] = found[row, 1], first_gene + found[row, 2]
    return rows
