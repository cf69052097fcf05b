"""Augment a tree, and label its nodes as speciations and duplications."""

import numpy as np

from orthodb_ufp.common.arrays import counting_sort, indices, number_sets, unite
from orthodb_ufp.common.compiled import BoolArray, IntArray, compiled
from orthodb_ufp.science.bmg.tree import GeneTree, gene_tree


@compiled
def ortholog_classes(tree: GeneTree, children: IntArray) -> IntArray:
    """Number a node's children so that two share a number iff a chain of shared species links them.

    These are the components of the node's color-set intersection graph ("Color-set intersection graphs").
    """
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
    """Give each class of two or more children its own node, where a node's children fall into several.

    This is the definition "Augmented tree". The result explains the same BMG ("Resolving least resolved
    trees").
    """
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
    """Mark a node as a duplication iff two of its children share a species.

    This is the extremal event labeling of "Reconciliation maps, event-labeling, and orthology relations".
    """
    duplication = np.zeros(len(tree.parent), np.bool_)
    for child in range(len(tree.parent) - 1):
        node = tree.parent[child]
        for s in range(tree.below.shape[1]):
            if 0 < tree.below[child, s] < tree.below[node, s]:
                duplication[node] = True
    return duplication
