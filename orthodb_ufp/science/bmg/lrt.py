"""Find a BMG's least resolved tree (LRT): `build` a tree that explains it, and contract redundant edges.

Every BMG has exactly one, and every tree that explains the BMG refines it ("(Reciprocal) best matches").
"""

import numpy as np

from orthodb_ufp.common.arrays import counting_sort, indices, take
from orthodb_ufp.common.compiled import IntArray, compiled, inlined
from orthodb_ufp.science.bmg.aho import aho_components, spanning_links
from orthodb_ufp.science.bmg.graph import Graph, induced_subgraph
from orthodb_ufp.science.bmg.spectral_cut import spectral_cut
from orthodb_ufp.science.bmg.tree import GeneTree, gene_tree


@compiled
def build(graph: Graph) -> GeneTree:
    """Run BUILD (Aho et al. 1981) on the informative triples: split the genes until each stands alone.

    Where there is only one component, the graph is no BMG, and `spectral_cut` splits it. BUILD keeps its own
    stack, as a tree can be as deep as it has leaves.
    """
    size = len(graph.species)
    parent = np.empty(2 * size, np.int32)
    lowest = len(parent)  # inner nodes are numbered downwards from the end, parents first
    stack = [(indices(size), spanning_links(graph), -1)]
    while stack:
        genes, links, above = stack.pop()
        if len(genes) == 1:
            parent[genes[0]] = above
            continue
        lowest -= 1
        parent[lowest] = above
        for clade, its_links in children(graph, genes, links):
            stack.append((clade, its_links, lowest))
    gap = lowest - size
    for node in range(len(parent) - gap):
        above = parent[node if node < size else node + gap]
        parent[node] = -1 if above < 0 else above - gap
    return gene_tree(graph.species, parent[: len(parent) - gap])


@inlined
def children(graph: Graph, genes: IntArray, links: IntArray) -> list[tuple[IntArray, IntArray]]:
    """Run one level of BUILD, and return each child's genes and its links, which count within those genes."""
    component, links = aho_components(take(graph.species, genes), links)
    order, bounds = counting_sort(component)
    if len(bounds) == 2:
        order, bounds = counting_sort(spectral_cut(induced_subgraph(graph, genes)))
        sides = take(genes, order[: bounds[1]]), take(genes, order[bounds[1] :])
        return [(side, spanning_links(induced_subgraph(graph, side))) for side in sides]

    place = np.empty(len(genes), np.int32)
    for i in range(len(genes)):
        place[order[i]] = i - bounds[component[order[i]]]
    size = np.zeros(len(bounds) - 1, np.int32)
    for link in range(len(links)):
        size[component[links[link, 0]]] += 1
    clades = [
        (take(genes, order[bounds[p] : bounds[p + 1]]), np.empty((size[p], 3), np.int32))
        for p in range(len(size))
    ]
    for link in range(len(links)):
        a, b, out_degree = links[link, 0], links[link, 1], links[link, 2]
        size[component[a]] -= 1
        inside, row = clades[component[a]][1], size[component[a]]
        inside[row, 0], inside[row, 1], inside[row, 2] = place[a], place[b], out_degree
    return clades


@compiled
def contract_redundant_edges(tree: GeneTree) -> GeneTree:
    """Contract every inner edge that the tree's BMG does not depend on.

    The edge above v is needed iff some best match meets at v whose species also occurs beside v.
    """
    genes, root = len(tree.species), len(tree.parent) - 1
    needed = np.zeros(root + 1, np.bool_)
    needed[:genes] = needed[root] = True
    for child in range(root):
        v = tree.parent[child]
        if v != root:
            for s in range(tree.below.shape[1]):
                if tree.below[child, s] == 0 < tree.below[v, s] < tree.below[tree.parent[v], s]:
                    needed[v] = True
    kept = 0
    for node in range(root + 1):
        kept += needed[node]
    number, parent = np.empty(root + 1, np.int32), np.empty(kept, np.int32)
    for node in range(root, -1, -1):
        above = -1 if node == root else number[tree.parent[node]]
        if needed[node]:
            kept -= 1
            number[node], parent[kept] = kept, above
        else:
            number[node] = above
    return gene_tree(tree.species, in_postorder(parent, genes))


@inlined
def in_postorder(parent: IntArray, genes: int) -> IntArray:
    """Renumber a tree's inner nodes in postorder, where children are in the order of their first genes.

    So all trees that explain one BMG give its LRT with the same numbers, and thus the same witnesses.
    """
    root = len(parent) - 1
    inner_nodes = np.zeros(root + 1, np.int32)  # at or below each node
    for node in range(genes, root + 1):
        inner_nodes[node] += 1
        if node < root:
            inner_nodes[parent[node]] += inner_nodes[node]
    number, free, path = indices(root + 1), np.full(root + 1, -1, np.int32), np.empty_like(parent)
    free[root] = genes  # the first number that is left for the clades below a node
    for gene in range(genes):
        node, length = parent[gene], 0
        while node >= 0 and free[node] < 0:
            path[length] = node
            node, length = parent[node], length + 1
        for step in range(length - 1, -1, -1):
            node = path[step]
            free[node] = free[parent[node]]
            free[parent[node]] += inner_nodes[node]
            number[node] = free[node] + inner_nodes[node] - 1
    renumbered = np.full(root + 1, -1, np.int32)
    for node in range(root):
        renumbered[number[node]] = number[parent[node]]
    return renumbered
