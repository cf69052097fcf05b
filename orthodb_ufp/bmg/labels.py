"""The verdict on each arc."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from orthodb_ufp.bmg.events import augment, duplications
from orthodb_ufp.bmg.graph import Families, Graph, arc_position, induced
from orthodb_ufp.bmg.lrt import least_resolved_tree
from orthodb_ufp.bmg.tree import best_matches, explains, is_best_match
from orthodb_ufp.compiled import BoolArray, IntArray, compiled, in_batches, inlined

ONE_WAY, ORTHOLOG, UFP, OVERRULED = range(4)
"""The verdicts. `OVERRULED` is a reciprocal pair of a family that is no BMG, which the repair took apart."""


class Labels(NamedTuple):
    verdict: IntArray  # for each arc
    is_bmg: BoolArray  # for each family


def label(families: Families, threads: int, progress: Callable[[int, int], None]) -> Labels:
    verdict = np.full(len(families.graph.targets), ONE_WAY, np.int32)
    work = partial(label_families, families.graph, verdict)
    is_bmg = [np.empty(0, np.bool_), *in_batches(work, families.bounds, threads, progress)]
    return Labels(verdict, np.concatenate(is_bmg))


@compiled
def label_families(graph: Graph, verdict: IntArray, bounds: IntArray) -> BoolArray:
    is_bmg = np.empty(len(bounds) - 1, np.bool_)
    for i in range(len(is_bmg)):
        first, end = bounds[i], bounds[i + 1]
        family = induced(graph, np.arange(first, end, dtype=np.int32))
        is_bmg[i] = label_family(family, verdict[graph.offsets[first] : graph.offsets[end]])
    return is_bmg


@inlined
def label_family(graph: Graph, verdict: IntArray) -> bool:
    """Fill in the verdicts on the reciprocal arcs, and tell whether `graph` is a BMG.

    A reciprocal pair is u-fp iff it meets at a duplication of the augmented LRT.
    """
    tree = augment(least_resolved_tree(graph))
    duplication = duplications(tree)
    matches = best_matches(tree)
    for a in range(len(graph.species)):
        for arc in range(graph.offsets[a], graph.offsets[a + 1]):
            b = graph.targets[arc]
            back = arc_position(graph, b, a) if a < b else -1
            if back < 0:
                continue
            if not (is_best_match(matches, a, b) and is_best_match(matches, b, a)):
                verdict[arc] = OVERRULED
            else:
                verdict[arc] = UFP if duplication[matches.lca[a, graph.species[b]]] else ORTHOLOG
            verdict[back] = verdict[arc]
    return explains(matches, graph)
