"""Choose each family's one tree, whose events follow the final verdicts. All exports and pages show it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, IntArray, WideArray
from orthodb_ufp.common.numbering import ends_of
from orthodb_ufp.common.trees import newick
from orthodb_ufp.common.trees.events import DUPLICATION, SPECIATION
from orthodb_ufp.steps.groups.orthologs import Orthologs, stored_trees
from orthodb_ufp.steps.groups.trees import Trees, parse_trees

Visitor = Callable[[IntArray, IntArray], None]


class FinalTrees:
    """These are the `trees` of a labelled snapshot.

    They are the `stored` ones, unless edits or decisions have made a node *mixed*, so that only some of its
    pairs are orthologs.
    """

    def __init__(self, orthologs: Orthologs, visit: Visitor = lambda a, b: None) -> None:
        """Read the orthologs, and let `visit` see each chunk of them too."""
        self.snapshot = snapshot = orthologs.snapshot
        self.trees = self.stored = parse_trees(
            stored_trees(snapshot), snapshot.families["id"], snapshot.genes
        )
        self.at_nodes = orthologs_at_nodes(self.trees, orthologs, visit)
        if (is_mixed := self.is_mixed()).any():
            texts = redrawn_trees(self.stored, is_mixed, orthologs)
            self.trees = parse_trees(texts, snapshot.families["id"], snapshot.genes)
            self.at_nodes = orthologs_at_nodes(self.trees, orthologs)

    def is_mixed(self) -> BoolArray:
        is_mixed: BoolArray = (self.at_nodes > 0) & (self.at_nodes < self.trees.pairs)
        return is_mixed

    @cached_property
    def parts_genes(self) -> BoolArray:
        """Mark the nodes that are no speciations by the final verdicts."""
        trees = self.trees
        parts: BoolArray = (self.at_nodes < trees.pairs) & (trees.is_duplication | (self.at_nodes == 0))
        return parts

    @cached_property
    def events(self) -> list[str]:
        """Name the event at each inner node."""
        trees = self.trees
        event = pl.when(pl.Series(trees.is_duplication)).then(trees.event).otherwise(pl.lit(DUPLICATION))
        final = pl.when(pl.Series(self.parts_genes)).then(event).otherwise(pl.lit(SPECIATION))
        return pl.select(final).to_series().to_list()

    @cached_property
    def misfits(self) -> set[str]:
        """List the families that keep a mixed node, as no tree gives their orthologs."""
        return set(self.snapshot.families["id"].gather(np.unique(self.trees.family[self.is_mixed()])))


def orthologs_at_nodes(trees: Trees, orthologs: Orthologs, visit: Visitor = lambda a, b: None) -> WideArray:
    """Count the orthologs that meet at each node."""
    counts = np.zeros(len(trees.parent), np.int64)
    for pairs in orthologs:
        visit(*ends_of(pairs))
        nodes = trees.meeting_nodes(*ends_of(pairs))
        np.add.at(counts, nodes[nodes >= 0], 1)
    return counts


def redrawn_trees(trees: Trees, is_mixed: BoolArray, orthologs: Orthologs) -> pl.Series:
    """Write the stored trees with each highest mixed clade as the tree of its orthologs, if they have one."""
    snapshot = orthologs.snapshot
    is_highest = is_mixed & (trees.downwards(np.add, is_mixed.astype(np.int32)) == 1)
    highest = trees.downwards(np.maximum, np.where(is_highest, np.arange(len(is_mixed)), -1))
    clade = np.full(len(snapshot.genes), -1, np.int32)
    clade[trees.genes] = highest[trees.leaves]
    clades: dict[int, dict[int, newick.Tree]] = {}
    for node, cotree in orthologs.cotrees(clade):
        if cotree:
            clades.setdefault(int(trees.family[node]), {})[node] = cotree
    texts = stored_trees(snapshot).clone()
    for family, own in clades.items():
        texts[family] = newick.write(with_clades(newick.parse(texts[family]), family, own, trees))
    return texts


def with_clades(old: newick.Tree, family: int, clades: dict[int, newick.Tree], trees: Trees) -> newick.Tree:
    """Put other trees of the same genes in the place of some nodes' clades.

    A new node is as far from the root as the old one at which its genes met.
    """
    first = int(np.searchsorted(trees.family, family))
    new, origins, place, children = newick.Tree([], []), list[int](), dict[int, int](), old.children()
    is_replaced = [False] * (len(children) + 1)
    for node in reversed(range(len(children))):
        is_replaced[node] = is_replaced[old.parent[node]] or first + node in clades
    for node, below in enumerate(children):
        if not is_replaced[node]:
            place[node] = new.add([place[child] for child in below], old.label[node])
            origins.append(node)
        elif cotree := clades.get(first + node):
            start, some_gene = len(origins), list[int]()
            for label, members in zip(cotree.label, cotree.children(), strict=True):
                genes = np.array([some_gene[member] for member in members] or [int(label)], np.int32)
                met = (
                    trees.meeting_nodes(genes[:-1].copy(), genes[1:].copy())
                    if members
                    else trees.leaves[trees.places[genes]]
                )
                origins.append(
                    max([int(met.max()) - first, *(origins[start + member] for member in members)])
                )
                place[node] = new.add(
                    [start + member for member in members], label if members else old.label[origins[-1]]
                )
                some_gene.append(int(genes[0]))
    if not old.length:
        return new
    distance = old.distances()
    return new._replace(
        length=[
            distance[own] - distance[origins[above]] for own, above in zip(origins, new.parent, strict=True)
        ]
    )
