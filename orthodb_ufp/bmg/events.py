"""The augmented tree, and the speciations and duplications at its nodes."""

import numpy as np

from orthodb_ufp.bmg.arrays import counting_sort, indices, number_sets, unite
from orthodb_ufp.bmg.tree import GeneTree, gene_tree
from orthodb_ufp.common.compiled import BoolArray, IntArray, compiled


@compiled
def ortholog_classes(tree: GeneTree, children: IntArray) -> IntArray:
    """The components of a node's colour-set intersection graph: children linked by shared species."""
    leader = indices(len(children))
    holder = np.full(tree.below.shape[1], -1, np.int32)
    for i in range(len(children)):
        for s in range(len(holder)):
            if tree.below[children[i], s]:
                if holder[s] >= 0:
                    unite(leader, holder[s], i)
                holder[s] = i
    return number_sets(leader)


@compiled
def augment(tree: GeneTree) -> GeneTree:
    """Where a node's children fall into several classes, give each class of two or more its own node."""
    genes, nodes = len(tree.species), len(tree.parent)
    by_parent, bounds = counting_sort(tree.parent[:-1])
    number, parent = indices(nodes), np.full(2 * genes, -1, np.int32)
    count = genes
    for node in range(genes, nodes):
        children = by_parent[bounds[node] : bounds[node + 1]]
        order, classes = counting_sort(ortholog_classes(tree, children))
        tops = []
        for c in range(len(classes) - 1):
            members = [number[children[i]] for i in order[classes[c] : classes[c + 1]]]
            if 1 < len(members) < len(children):
                for member in members:
                    parent[member] = count
                tops.append(np.int32(count))
                count += 1
            else:
                for member in members:
                    tops.append(member)
        for top in tops:
            parent[top] = count
        number[node] = count
        count += 1
    return gene_tree(tree.species, parent[:count])


@compiled
def extremal_duplications(tree: GeneTree) -> BoolArray:
    """The extremal event labelling: a node is a duplication iff two of its children share a species."""
    duplication = np.zeros(len(tree.parent), np.bool_)
    for child in range(len(tree.parent) - 1):
        node = tree.parent[child]
        for s in range(tree.below.shape[1]):
            if 0 < tree.below[child, s] < tree.below[node, s]:
                duplication[node] = True
    return duplication
