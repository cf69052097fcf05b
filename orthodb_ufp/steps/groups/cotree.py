"""Find the tree of speciations and duplications that implies given ortholog pairs, if there is one."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from orthodb_ufp.common.trees.newick import Tree


def cotree(genes: Sequence[int], pairs: ArrayLike) -> Tree | None:
    """Build the tree in which two leaves meet at a node `S` iff they are a pair, and else at a `D`.

    It exists iff the pairs form a cograph: each induced subgraph, or its complement, falls apart. A leaf's
    label is its gene's number. Sets of genes are the bits of an integer.
    """
    order, width = np.argsort(genes), len(genes) // 8 + 1
    a, b = order[np.searchsorted(genes, np.reshape(pairs, (-1, 2)).T, sorter=order)]
    bits = np.zeros(len(genes) * width, np.uint8)
    for gene, other in ((a, b), (b, a)):
        np.bitwise_or.at(bits, gene * width + other // 8, (1 << other % 8).astype(np.uint8))
    paired = [int.from_bytes(it, "little") for it in bits.reshape(-1, width)]
    parents, labels = list[int](), list[str]()
    stack = [((1 << len(genes)) - 1, -1)]
    while stack:
        members, parent = stack.pop()
        if members.bit_count() == 1:
            label, parts = str(genes[members.bit_length() - 1]), []
        elif len(parts := components(members, paired, complement=False)) > 1:
            label = "D"
        elif len(parts := components(members, paired, complement=True)) > 1:
            label = "S"
        else:
            return None
        stack.extend((part, len(parents)) for part in parts)
        parents.append(parent)
        labels.append(label)
    last = len(parents) - 1
    return Tree([-1 if it < 0 else last - it for it in reversed(parents)], labels[::-1])


def components(members: int, paired: Sequence[int], *, complement: bool) -> list[int]:
    """Split a set of genes into the connected components of the pairs, or of their complement."""
    found = []
    while members:
        before, frontier = members, members & -members
        members ^= frontier
        while frontier and members:
            gene = frontier.bit_length() - 1
            reached = members & (~paired[gene] if complement else paired[gene])
            frontier ^= 1 << gene | reached
            members ^= reached
        found.append(before ^ members)
    return found
