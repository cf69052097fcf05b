"""The sets of leaves that get one tree each."""

import numpy as np
import polars as pl

from orthodb_ufp.bmg.arrays import find, group, indices, number_sets, unite
from orthodb_ufp.bmg.graph import Families, Graph, graph_of, sources_of, split
from orthodb_ufp.compiled import BoolArray, FloatArray, IntArray, compiled
from orthodb_ufp.matches.leaves import Leaves

LARGEST_FAMILY = 2000
"""In genes. A tree takes cubic time and quadratic memory, and one shared domain can chain a proteome."""


def gather(hits: Graph, top: BoolArray, distance: FloatArray, leaves: Leaves) -> Families:
    """The components of the top hits, with all the hits inside them. Their `genes` are leaves."""
    queries, subjects = leaves.of_gene[sources_of(hits)], leaves.of_gene[hits.targets]
    links = pl.DataFrame({"distance": distance[top], "a": queries[top], "b": subjects[top]}).sort(pl.all())
    a, b = (links[end].to_numpy(writable=True) for end in "ab")
    family = bounded_components(np.bincount(leaves.of_gene).astype(np.int32), a, b, LARGEST_FAMILY)
    order = group(queries)[0]
    between_leaves = graph_of(leaves.species, queries[order], subjects[order])
    families = split(between_leaves, np.where(np.bincount(family)[family] > 1, family, -1))
    return families._replace(arcs=order[families.arcs])


@compiled
def bounded_components(sizes: IntArray, queries: IntArray, subjects: IntArray, largest: int) -> IntArray:
    """The components of the hits, taken in order, less each hit that would grow one past `largest`."""
    leader, size = indices(len(sizes)), sizes.copy()
    for hit in range(len(queries)):
        a, b = find(leader, queries[hit]), find(leader, subjects[hit])
        if size[a] + size[b] <= largest and unite(leader, a, b):
            size[a] = size[b] = size[a] + size[b]
    return number_sets(leader)
