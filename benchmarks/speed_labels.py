"""Labels from true best matches, by ufp and by AsymmeTree: on one thread, from a graph in memory."""

import time
from collections.abc import Callable
from itertools import count

import networkx as nx
import numpy as np
from asymmetree.analysis import best_matches as asymmetree
from simulation import POLYTOMY, gene_tree

from orthodb_ufp.science.bmg.graph import Families, graph_of, sources_of
from orthodb_ufp.science.bmg.labels import ORTHOLOG, explaining_trees, label

MIXED_FAMILIES, LARGEST_MIXED = 200, 500
LARGE = range(850, 950)


def papers_mix() -> list[nx.DiGraph]:
    """Less its few huge families, on which AsymmeTree takes minutes each."""
    trees = (gene_tree(POLYTOMY[seed % len(POLYTOMY)], seed) for seed in range(MIXED_FAMILIES))
    return [asymmetree.bmg_from_tree(tree) for tree in trees if len([*tree.leaves()]) <= LARGEST_MIXED]


def one_large() -> list[nx.DiGraph]:
    """The first family of that mix to have about 900 genes."""
    trees = (gene_tree(POLYTOMY[-1], seed) for seed in count())
    return [asymmetree.bmg_from_tree(next(tree for tree in trees if len([*tree.leaves()]) in LARGE))]


def labellers(graphs: list[nx.DiGraph]) -> tuple[Callable[[], float], Callable[[], float]]:
    """ufp's and AsymmeTree's, which return their seconds. The second checks that both found the same."""
    genes = [
        (i, colour, gene) for i, graph in enumerate(graphs) for gene, colour in graph.nodes(data="color")
    ]
    number = {(i, gene): row for row, (i, _, gene) in enumerate(sorted(genes))}
    arcs = np.array(sorted((number[i, a], number[i, b]) for i, it in enumerate(graphs) for a, b in it.edges))
    species = np.unique([colour for _, colour, _ in sorted(genes)], return_inverse=True)[1]
    families = Families(graph_of(species, *arcs.T), np.cumsum([0, *map(len, graphs)]).astype(np.int32))
    is_ortholog = label(families, explaining_trees(families)).verdict == ORTHOLOG
    ours = set(
        zip(
            sources_of(families.graph)[is_ortholog].tolist(),
            families.graph.targets[is_ortholog].tolist(),
            strict=True,
        )
    )

    def by_ufp() -> float:
        start = time.perf_counter()
        label(families, explaining_trees(families))
        return time.perf_counter() - start

    def by_asymmetree() -> float:
        start = time.perf_counter()
        trees = [asymmetree.augment_and_label(asymmetree.lrt_from_colored_graph(it)) for it in graphs]
        for leaf in (leaf for tree in trees for leaf in tree.leaves()):
            leaf.event = None
        found = [asymmetree.orthology_from_tree(tree) for tree in trees]
        seconds = time.perf_counter() - start
        theirs = {
            (number[i, a], number[i, b]) for i, it in enumerate(found) for a, b in it.to_directed().edges
        }
        assert theirs == ours
        return seconds

    return by_ufp, by_asymmetree
