"""Best matches read off a rooted gene tree for each family."""

from collections.abc import Callable
from functools import partial

import numpy as np

from orthodb_ufp.bmg.graph import Graph, from_zero, sources_of, split
from orthodb_ufp.bmg.tree import best_matches, gene_tree, list_arcs
from orthodb_ufp.compiled import BoolArray, FloatArray, IntArray, compiled, in_batches
from orthodb_ufp.matches.families import LARGEST_FAMILY, bounded_components
from orthodb_ufp.matches.phylogeny import neighbour_joining, reroot
from orthodb_ufp.matches.reconcile import interchange, rooting_costs
from orthodb_ufp.matches.scores import Hits, distance_matrix, hit_distances
from orthodb_ufp.matches.species_tree import SpeciesTree, estimate_species_tree

BRANCH_PRICE = 30.0
"""The duplications and losses that an interchange must save for each unit of branch length that it breaks."""


def estimate_best_matches(
    hits: Hits, top: BoolArray, threads: int, progress: Callable[[int, int], None]
) -> IntArray:
    """One row for each arc: its source and its target. `top` marks the top hits, of which there are some."""
    species, distance = hits.graph.species, hit_distances(hits)
    nearest_first = np.flatnonzero(top)[np.argsort(distance[top], kind="stable")]
    queries, subjects = sources_of(hits.graph)[nearest_first], hits.graph.targets[nearest_first]
    species_tree = estimate_species_tree(species, queries, subjects, distance[nearest_first])
    family = bounded_components(len(species), queries, subjects, LARGEST_FAMILY)
    families = split(hits.graph, np.where(np.bincount(family)[family] > 1, family, -1))

    work = partial(arcs_of_families, families.graph, distance[families.arcs], species_tree)
    batches = in_batches(work, families.bounds, threads, progress)
    arcs: IntArray = families.genes[np.concatenate([arcs for batch in batches for arcs in batch])]
    return arcs


@compiled
def arcs_of_families(
    graph: Graph, distance: FloatArray, species_tree: SpeciesTree, bounds: IntArray
) -> list[IntArray]:
    found = []
    for i in range(len(bounds) - 1):
        first, end = bounds[i], bounds[i + 1]
        species = graph.species[first:end]
        tree = neighbour_joining(distance_matrix(graph, distance, first, end))
        tree = reroot(tree, rooting_costs(tree, species, species_tree))
        tree = interchange(tree, species, species_tree, BRANCH_PRICE)
        arcs = list_arcs(best_matches(gene_tree(from_zero(species), tree.parent)))
        for row in range(len(arcs)):
            arcs[row, 0] += first
            arcs[row, 1] += first
        found.append(arcs)
    return found
