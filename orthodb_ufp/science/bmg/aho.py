"""Connect the Aho graph of the informative triples, without listing the triples.

By the definition of an informative triple, in "(Reciprocal) best matches", ab|b' is one if a→b is an arc and
a→b' is not, for some b' of b's species. So within a set of genes, a and b are joined exactly when a has fewer
arcs to b's species than that species has genes there. A *link* is a row (a, b, out-degree), where the
out-degree is a's number of arcs to b's species.
"""

import numpy as np

from orthodb_ufp.common.arrays import counting_sort, indices, number_sets, unite
from orthodb_ufp.common.compiled import IntArray, compiled
from orthodb_ufp.science.bmg.graph import Graph


@compiled
def genes_per_species(species: IntArray) -> IntArray:
    """Count the genes in each species."""
    count = np.zeros(species[-1] + 1, np.int32)
    for s in species:
        count[s] += 1
    return count


@compiled
def aho_links(graph: Graph) -> IntArray:
    """List the links of all arcs that are in an informative triple."""
    species, offsets, targets = graph
    count = genes_per_species(species)
    links = np.empty((len(targets), 3), np.int32)
    row = 0
    for a in range(len(species)):
        first = offsets[a]
        while first < offsets[a + 1]:
            s, end = species[targets[first]], first + 1
            while end < offsets[a + 1] and species[targets[end]] == s:
                end += 1
            if s != species[a] and end - first < count[s]:
                for arc in range(first, end):
                    links[row, 0], links[row, 1], links[row, 2] = a, targets[arc], end - first
                    row += 1
            first = end
    return links[:row]


@compiled
def spanning_links(graph: Graph) -> IntArray:
    """Choose enough links to connect the Aho graph in the same way at every level of BUILD.

    As the gene set shrinks, the links into a species lapse in descending order of out-degree. So a minimum
    spanning forest for each species, by Kruskal's algorithm, does the work of all its links.
    """
    links = aho_links(graph)
    leader = np.empty((graph.species[-1] + 1, len(graph.species)), np.int32)
    for s in range(leader.shape[0]):
        for gene in range(leader.shape[1]):
            leader[s, gene] = gene
    forest = np.empty((min(len(links), leader.size), 3), np.int32)
    row = 0
    for link in counting_sort(links[:, 2].copy())[0]:
        a, b, out_degree = links[link, 0], links[link, 1], links[link, 2]
        if unite(leader[graph.species[b]], a, b):
            forest[row, 0], forest[row, 1], forest[row, 2] = a, b, out_degree
            row += 1
    return forest[:row]


@compiled
def aho_components(species: IntArray, links: IntArray) -> tuple[IntArray, IntArray]:
    """Return each gene's component in the Aho graph, and the links that have not lapsed."""
    count = genes_per_species(species)
    leader = indices(len(species))
    alive = np.empty_like(links)
    row = 0
    for link in range(len(links)):
        a, b, out_degree = links[link, 0], links[link, 1], links[link, 2]
        if out_degree < count[species[b]]:
            unite(leader, a, b)
            alive[row, 0], alive[row, 1], alive[row, 2] = a, b, out_degree
            row += 1
    return number_sets(leader), alive[:row]
