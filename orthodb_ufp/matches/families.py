"""The sets of genes that get one tree each."""

import numpy as np

from orthodb_ufp.bmg.arrays import find, indices, number_sets, unite
from orthodb_ufp.compiled import IntArray, compiled

LARGEST_FAMILY = 2000
"""Neighbour joining is cubic in time and quadratic in memory, and one shared domain can chain a proteome."""


@compiled
def bounded_components(genes: int, queries: IntArray, subjects: IntArray, largest: int) -> IntArray:
    """The components of the hits, taken in order, less each hit that would grow one past `largest`."""
    leader, size = indices(genes), np.full(genes, 1, np.int32)
    for hit in range(len(queries)):
        a, b = find(leader, queries[hit]), find(leader, subjects[hit])
        if size[a] + size[b] <= largest and unite(leader, a, b):
            size[a] = size[b] = size[a] + size[b]
    return number_sets(leader)
