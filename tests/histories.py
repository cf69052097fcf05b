"""Simulated gene histories, in which each gene knows its ancestor at every node of the species tree."""

from dataclasses import dataclass, field
from itertools import count

import naive
import numpy as np
import polars as pl

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.schemas import ARCS, GENES, conform, gene_key
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.science.matches.forest import Forest, family_trees
from orthodb_ufp.steps.annotation.families import checked_families
from orthodb_ufp.steps.pipeline.annotate import annotate
from orthodb_ufp.steps.pipeline.load import with_families, with_gene_trees
from orthodb_ufp.storage.run import Run
from orthodb_ufp.storage.snapshot import Snapshot


@dataclass
class Node:
    label: str  # a species or a gene, or else S or D
    age: float = 0
    children: list = field(default_factory=list)
    ancestors: dict = field(default_factory=dict)  # of a gene: for each clade, the gene that it was there

    def leaves(self):
        return [leaf for it in self.children for leaf in it.leaves()] or [self]

    def clade(self):
        return frozenset(it.label for it in self.leaves())

    def nested(self):
        return tuple(it.nested() for it in self.children) or self.label

    def newick(self):
        below = ",".join(f"{it.newick()}:{self.age - it.age:g}" for it in self.children)
        return f"({below})" if below else self.label

    def meeting(self, a, b):
        return next((it.meeting(a, b) for it in self.children if {a, b} <= it.clade()), self)


def species_tree(rng, size):
    """Each node is twice as old as its older child."""
    nodes = [Node(name) for name in "abcdefgh"[:size]]
    while len(nodes) > 1:
        pair = [nodes.pop(rng.randrange(len(nodes))) for _ in range(2)]
        nodes.append(Node("S", max(0.25, *(2 * it.age for it in pair)), pair))
    return nodes[0]


def gene_tree(rng, species, numbers):
    """Duplications are in the oldest quarter of their branches, so their age leaves no doubt where."""

    def joined(label, age, children):
        children = [it for it in children if it]
        return Node(label, age, children) if len(children) > 1 else next(iter(children), None)

    def evolve(node, top, age, ancestors):
        if rng.random() < 0.22:
            age = rng.uniform(0.75 * top, age)
            return joined("D", age, [evolve(node, top, age, ancestors) for _ in range(2)])
        if rng.random() < 0.15:
            return None
        if not node.children:
            return Node(f"{node.label}{next(numbers)}", ancestors=ancestors)
        ancestors = ancestors | {node.clade(): next(numbers)}
        return joined("S", node.age, [evolve(it, node.age, node.age, ancestors) for it in node.children])

    while True:
        tree = evolve(species, 2 * species.age, 2 * species.age, {})
        if tree and len(naive.colours(tree.nested())) > 1 and len(tree.leaves()) < 25:
            return tree


def histories(rng, size, families):
    species, numbers = species_tree(rng, size), count()
    return species, [gene_tree(rng, species, numbers) for _ in range(families)]


def as_forest(trees, genes):
    """Lay the trees out as a load has them: the genes, a leaf above each, and then the inner nodes."""
    parent, length = [*range(len(genes), 2 * len(genes)), *[-1] * len(genes)], [0.0] * 2 * len(genes)
    is_duplication = [True] * 2 * len(genes)

    def add(node):
        if not node.children:
            return len(genes) + genes.index(node.label)
        for number, child in zip([add(it) for it in node.children], node.children, strict=True):
            parent[number], length[number] = len(parent), node.age - child.age
        parent.append(-1)
        length.append(0.0)
        is_duplication.append(node.label == "D")
        return len(parent) - 1

    for tree in trees:
        add(tree)
    return Forest(np.array(parent, np.int32), np.array(length), np.array(is_duplication))


def true_snapshot(species, trees):
    """Annotate what a load would store if it made no mistake."""
    genes = sorted(gene for tree in trees for gene in tree.clade())
    table = pl.DataFrame({"id": genes, "species": map(naive.species, genes)}).with_columns(key=gene_key())
    arcs = [
        (genes.index(a), genes.index(b), 2.0 if tree.meeting(a, b).label == "D" else None)
        for tree in trees
        for a, b in naive.bmg(tree.nested())
    ]
    arcs = conform(
        pl.DataFrame(
            sorted(arcs), ["source", "target", "divergence"], orient="row", infer_schema_length=None
        ),
        ARCS,
    )
    run = Run(
        version="", digest="true", settings={"method": "tree"}, dated_species_tree=species.newick() + ";"
    )
    loaded = Snapshot(conform(table, GENES), run=run).with_arcs(arcs)
    family = checked_families(loaded.genes, loaded.blocks.links())
    loaded = with_families(loaded, family, ChunkedTable(arcs), Workers())
    nodes, sisters = family_trees(as_forest(trees, genes), family)
    loaded = with_gene_trees(loaded, family, nodes.with_columns(event=pl.lit(None, pl.String)), sisters)
    return annotate(loaded, Config(), Workers(), force=False)
