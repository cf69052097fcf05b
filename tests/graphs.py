"""Random trees and graphs, and translation between named genes and the arrays of `bmg/`."""

from itertools import count, permutations

import naive
import numpy as np

from orthodb_ufp.common.schemas import Reason
from orthodb_ufp.science.bmg.graph import Families, graph_of, sources_of
from orthodb_ufp.science.bmg.labels import explaining_trees, histories, label
from orthodb_ufp.science.bmg.lrt import build, contract_redundant_edges


def random_tree(rng, most_genes=18):
    """Some trees are binary, and some nearly a star."""
    colours = "abcdefgh"[: rng.randint(2, 8)]
    nodes = [f"{rng.choice(colours)}{i}" for i in range(rng.randint(2, most_genes))]
    widest = rng.choice([2, 3, 4, 6])
    while len(nodes) > 1:
        rng.shuffle(nodes)
        width = rng.randint(2, widest)
        nodes = [tuple(nodes[:width]), *nodes[width:]]
    return nodes[0]


def bushy_tree(rng, children=5):
    """A wide root over small clades of neighbouring species, which is where hourglass chains arise."""
    serial = count()

    def clade():
        first = rng.randrange(5)
        genes = [
            f"{colour}{next(serial)}" for colour in "abcdef"[first : first + rng.choice([1, 2, 2, 2, 3])]
        ]
        return genes[0] if len(genes) == 1 else tuple(genes)

    return tuple(clade() for _ in range(rng.randint(3, children)))


def damage(rng, genes, arcs, edits):
    pairs = [(x, y) for x, y in permutations(genes, 2) if naive.species(x) != naive.species(y)]
    return arcs ^ set(rng.sample(pairs, min(edits, len(pairs))))


def parse(text):
    """Arcs from words such as `x-y` (both ways) and `x>y` (one way)."""
    arcs = {tuple(word.replace("-", ">").split(">")) for word in text.split()}
    return arcs | {tuple(word.split("-")[::-1]) for word in text.split() if "-" in word}


def to_graph(genes, arcs):
    """The genes in the order of their numbers, and their graph."""
    genes = sorted(genes, key=lambda gene: (naive.species(gene), gene))
    number = {gene: i for i, gene in enumerate(genes)}
    species = np.unique([naive.species(gene) for gene in genes], return_inverse=True)[1]
    pairs = np.array(sorted((number[x], number[y]) for x, y in arcs), np.int32).reshape(-1, 2)
    return genes, graph_of(species, pairs[:, 0], pairs[:, 1])


def nested(genes, parent):
    """The tuple form of a tree whose children precede their parents."""
    nodes = [*genes, *[()] * (len(parent) - len(genes))]
    for node, above in enumerate(parent[:-1]):
        nodes[above] += (nodes[node],)
    return nodes[-1]


def least_resolved_tree(graph):
    return contract_redundant_edges(build(graph))


def label_whole(graph, *depth):
    """The labels and the history of a graph that is one family, by the paper's way."""
    families = Families(graph, np.array([0, len(graph.species)], np.int32))
    trees = explaining_trees(families)
    return label(families, trees), histories(families, trees, *depth)[0]


def verdicts(genes, arcs):
    """The verdict on each arc, and whether the graph is a BMG."""
    genes, graph = to_graph(genes, arcs)
    labels, history = label_whole(graph)
    number = {gene: i for i, gene in enumerate(genes)}
    ordered = sorted(arcs, key=lambda arc: (number[arc[0]], number[arc[1]]))
    return dict(zip(ordered, labels.verdict.tolist(), strict=True)), history.is_bmg


def proofs(genes, arcs):
    """The reason and the witness of each u-fp edge, and the family's tree."""
    genes, graph = to_graph(genes, arcs)
    labels, history = label_whole(graph)
    sources, found = sources_of(graph), {}
    for arc, reason, gene in labels.witnesses.tolist():
        opposite = labels.opposite[arc]
        assert (sources[arc], graph.targets[arc]) == (graph.targets[opposite], sources[opposite])
        pair = genes[sources[arc]], genes[graph.targets[arc]]
        found.setdefault(pair, (Reason.categories[reason], []))[1].append(genes[gene])
    return found, nested(genes, history.parent)


def pairs_with(verdict, verdicts):
    return {(x, y) for (x, y), given in verdicts.items() if given == verdict and x < y}
