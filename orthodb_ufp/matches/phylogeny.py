"""Binary trees with branch lengths: built by neighbour joining, and rooted anew."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.bmg.arrays import indices
from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled, compiled_without_refcounts


class Phylogeny(NamedTuple):
    """The leaves are the first nodes, children precede parents, and the root is last, with parent -1."""

    parent: IntArray
    length: FloatArray  # of the branch above each node


@compiled
def neighbour_joining(matrix: FloatArray) -> Phylogeny:
    """Saitou and Nei's tree for a distance matrix, which it overwrites. The root is arbitrary."""
    size = len(matrix)
    parent, length = np.full(2 * size - 1, -1, np.int32), np.zeros(2 * size - 1)
    node, total = indices(size), np.zeros(size)
    for a in range(size):
        for b in range(size):
            total[a] += matrix[a, b]
    for left in range(size, 1, -1):
        i, j, lowest = 0, 1, np.inf
        for b in range(left):
            for a in range(b):
                criterion = (left - 2) * matrix[b, a] - total[a] - total[b]
                if criterion < lowest:
                    i, j, lowest = a, b, criterion
        gap = max(matrix[i, j], 0.0)
        lean = (total[i] - total[j]) / max(left - 2, 1)
        length[node[i]] = min(max((gap + lean) / 2, 0.0), gap)
        length[node[j]] = gap - length[node[i]]
        parent[node[i]] = parent[node[j]] = 2 * size - left

        # The new node takes row i, and the last row moves into row j.
        joined, last = matrix[i, j], left - 1
        node[i], total[i] = 2 * size - left, 0.0
        for k in range(left):
            if k != i and k != j:
                distance = (matrix[i, k] + matrix[j, k] - joined) / 2
                total[k] += distance - matrix[i, k] - matrix[j, k]
                total[i] += distance
                matrix[i, k] = matrix[k, i] = distance
        node[j], total[j] = node[last], total[last]
        for k in range(last):
            matrix[j, k] = matrix[k, j] = matrix[last, k]
    return Phylogeny(parent, length)


@compiled
def children_of(parent: IntArray) -> IntArray:
    """Two columns, with -1 for the leaves."""
    children = np.full((len(parent), 2), -1, np.int32)
    for node in range(len(parent)):
        if parent[node] >= 0:
            children[parent[node], 0 if children[parent[node], 0] < 0 else 1] = node
    return children


@compiled_without_refcounts
def sibling_of(parent: IntArray, children: IntArray, node: int) -> int:
    return int(children[parent[node], 0] + children[parent[node], 1] - node)


@compiled
def path_lengths(tree: Phylogeny) -> FloatArray:
    """The distance along the tree between each two nodes."""
    size = len(tree.parent)
    path = np.zeros((size, size))
    for node in range(size - 2, -1, -1):
        for other in range(node + 1, size):
            path[node, other] = path[other, node] = path[tree.parent[node], other] + tree.length[node]
    return path


@compiled
def renumber(parent: IntArray, length: FloatArray) -> Phylogeny:
    """Restore the order of the inner nodes after the branches were rearranged."""
    leaves = (len(parent) + 1) // 2
    number, seen = indices(len(parent)), np.zeros(len(parent), np.bool_)
    count = leaves
    for leaf in range(leaves):
        node = parent[leaf]
        while node >= 0 and seen[node]:  # reached from its second child, so complete
            number[node] = count
            count += 1
            node = parent[node]
        if node >= 0:
            seen[node] = True
    tree = Phylogeny(np.full(len(parent), -1, np.int32), np.zeros(len(parent)))
    for node in range(len(parent)):
        if parent[node] >= 0:
            tree.parent[number[node]], tree.length[number[node]] = number[parent[node]], length[node]
    return tree


@compiled
def heights(tree: Phylogeny) -> FloatArray:
    """For each branch, the longest path to a leaf from the best root on that branch."""
    children, root = children_of(tree.parent), len(tree.parent) - 1
    below, above, height = np.zeros(root + 1), np.zeros(root + 1), np.zeros(root)
    for node in range(root):
        below[tree.parent[node]] = max(below[tree.parent[node]], below[node] + tree.length[node])
    for node in range(root - 1, -1, -1):
        sibling = sibling_of(tree.parent, children, node)
        beyond = max(above[tree.parent[node]], below[sibling] + tree.length[sibling])
        above[node] = beyond + tree.length[node]
        height[node] = max(below[node], max(beyond, (below[node] + above[node]) / 2))
    return height


@compiled
def reroot(tree: Phylogeny, cost: FloatArray) -> Phylogeny:
    """Root on the branch of lowest cost; among equals, on the one nearest the midpoint."""
    height, root = heights(tree), len(tree.parent) - 1
    best = 0
    for node in range(root):
        if cost[node] < cost[best] or (cost[node] == cost[best] and height[node] < height[best]):
            best = node
    parent, length = tree.parent.copy(), tree.length.copy()
    length[best] /= 2
    lower, node, carried = root, best, length[best]
    while tree.parent[node] != root:
        node = tree.parent[node]
        parent[node], length[node], carried = lower, carried, tree.length[node]
        lower = node
    for other in range(root):
        if tree.parent[other] == root and other != node:
            parent[other], length[other] = lower, tree.length[other] + carried
    parent[best] = root
    return renumber(parent, length)
