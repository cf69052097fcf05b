"""Cut the trees of families and groups out of the final trees, and write them in NHX."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple
from urllib.parse import quote

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.trees import newick
from orthodb_ufp.common.trees.events import DOUBLING, DUPLICATION, PIECES, SPECIATION, TRANSFER
from orthodb_ufp.steps.curation.overrides import numbered_decisions
from orthodb_ufp.steps.groups.duplications import dated_duplications, node_names
from orthodb_ufp.steps.groups.final_trees import FinalTrees
from orthodb_ufp.steps.groups.grouping import Grouping

EVENT_WORDS = {DOUBLING: "doubling", TRANSFER: "transfer", PIECES: "pieces"}

Tags = dict[str, list[str]]


class Node(NamedTuple):
    gene: int  # a row of the store's genes, or -1 for an inner node
    event: str = ""
    number: int = -1  # among the nodes of the final trees, or -1 for one that joins those


class EventTree(NamedTuple):
    """The labels of this tree's `shape` are places in its `nodes`."""

    shape: newick.Tree
    nodes: list[Node]

    def in_order(self) -> list[Node]:
        """List the nodes in the order of the shape."""
        return [self.nodes[int(label)] for label in self.shape.label]

    def genes(self) -> list[int]:
        """List the genes from the first leaf to the last."""
        return [node.gene for node in self.in_order() if node.gene >= 0]

    def restricted(self, genes: Collection[int]) -> "EventTree":
        """Cut the tree down to these genes."""
        nodes = enumerate(zip(self.shape.label, self.in_order(), strict=True))
        kept = {place: label for place, (label, node) in nodes if node.gene < 0 or node.gene in genes}
        return self._replace(shape=self.shape.restricted(kept))

    def labelled(self, names: Sequence[str] | Mapping[int, str]) -> newick.Tree:
        """Label the leaves with their genes' names, and the other nodes with their events."""
        labels = [names[node.gene] if node.gene >= 0 else node.event for node in self.in_order()]
        return self.shape._replace(label=labels)


def family_trees(final: FinalTrees, chosen: Collection[str] = ()) -> Iterator[tuple[str, EventTree]]:
    """Yield the ID and the tree of each chosen family, or of all."""
    trees, ids = final.trees, final.snapshot.families["id"].to_list()
    gene = np.full(len(trees.parent), -1)
    gene[trees.leaves] = trees.genes
    for start, end in pairwise([0, *(np.flatnonzero(trees.parent < 0) + 1).tolist()]):
        family = ids[trees.family[start]]
        if not chosen or family in chosen:
            parents = [*(trees.parent[start : end - 1] - start).tolist(), -1]
            lengths = trees.length[start:end].tolist() if trees.has_length[start] else ()
            nodes = list(map(Node, gene[start:end].tolist(), final.events[start:end], range(start, end)))
            yield family, EventTree(newick.Tree(parents, list(map(str, range(end - start))), lengths), nodes)


def group_tree(grouping: Grouping, genes: Collection[int]) -> EventTree:
    """Join the trees of a group's families, cut down to its genes.

    Sisters join at a duplication, the nearest first, and a gene with no best match stands beside its copy.
    What only a curator has linked joins at the root, which then has no event.
    """
    snapshot, genes = grouping.snapshot, set(genes)
    families = set(snapshot.genes["family"].gather(list(genes)).drop_nulls())
    parts = {id: tree.restricted(genes) for id, tree in family_trees(grouping.final, families) if families}
    builder = TreeBuilder(has_lengths=bool(parts) and all(part.shape.length for part in parts.values()))
    roots = {id: builder.add_tree(part) for id, part in parts.items()}
    sisters = snapshot.families.filter(pl.col("id").is_in(families), pl.col("sister").is_in(families))
    for id, sister, distance in sisters.sort("sister_distance")["id", "sister", "sister_distance"].rows():
        builder.join(builder.root_of(roots[id]), builder.root_of(roots[sister]), DUPLICATION, distance / 2)
    for gene in sorted(genes - builder.leaf.keys()):
        builder.add(Node(gene))
    for alone, copy in grouping.paralogs[ENDS].rows():
        if alone in genes and copy in genes:
            builder.graft(builder.root_of(builder.leaf[alone]), builder.leaf[copy])
    return builder.finished()


class TreeBuilder:
    """A builder holds a forest, whose nodes may come in any order."""

    def __init__(self, *, has_lengths: bool) -> None:
        self.has_lengths = has_lengths
        self.nodes: list[Node] = []
        self.parent: list[int] = []
        self.length: list[float] = []
        self.height: dict[int, float] = {}  # of the roots: the mean distance to their leaves
        self.leaf: dict[int, int] = {}

    def add(self, node: Node, parent: int = -1, length: float = 0.0) -> int:
        """Add a node, and return its number."""
        if node.gene >= 0:
            self.leaf[node.gene] = len(self.nodes)
        self.nodes.append(node)
        self.parent.append(parent)
        self.length.append(length)
        return len(self.nodes) - 1

    def add_tree(self, tree: EventTree) -> int:
        first, shape = len(self.nodes), tree.shape
        for place, node in enumerate(tree.in_order()):
            above = shape.parent[place]
            root = self.add(
                node, above + first if above >= 0 else -1, shape.length[place] if shape.length else 0
            )
        if shape.length:
            self.height[root] = float(np.mean(np.take(shape.distances(), shape.leaves())))
        return root

    def root_of(self, node: int) -> int:
        while self.parent[node] >= 0:
            node = self.parent[node]
        return node

    def join(self, a: int, b: int, event: str, height: float) -> None:
        """Put two roots below a new one."""
        if a != b:
            root = self.add(Node(-1, event))
            self.height[root] = max(height, self.height.get(a, 0), self.height.get(b, 0))
            for child in (a, b):
                self.parent[child], self.length[child] = root, self.height[root] - self.height.get(child, 0)

    def graft(self, root: int, leaf: int) -> None:
        """Put a tree beside a leaf of another, at a duplication."""
        if self.root_of(leaf) != root:
            node = self.add(Node(-1, DUPLICATION), self.parent[leaf], self.length[leaf])
            self.parent[root] = self.parent[leaf] = node
            self.length[root] = self.length[leaf] = 0.0

    def finished(self) -> EventTree:
        """Join what is still apart, and put the nodes in postorder."""
        first, *others = (node for node, above in enumerate(self.parent) if above < 0)
        for other in others:
            self.join(self.root_of(first), other, "", 0.0)
        children: dict[int, list[int]] = {}
        for node, above in enumerate(self.parent):
            children.setdefault(above, []).append(node)
        order, stack = [], children[-1]
        while stack:
            order.append(stack.pop())
            stack += children.get(order[-1], [])
        order.reverse()
        place = {node: number for number, node in enumerate(order)} | {-1: -1}
        lengths = [self.length[node] for node in order] if self.has_lengths else ()
        shape = newick.Tree([place[self.parent[node]] for node in order], list(map(str, order)), lengths)
        return EventTree(shape, self.nodes)


class Tagger:
    """A tagger gives the nodes of a grouping's trees their names and their tags for NHX."""

    def __init__(self, grouping: Grouping) -> None:
        levels, dating, genes = grouping.levels, grouping.dating, grouping.snapshot.genes
        place = levels.ancestors[dating.species, dating.lca_depth]
        dated = dated_duplications(grouping).drop_nulls("node")
        place[dated["node"]] = dated["branch"]
        self.branches, self.node_names = levels.names.gather(place).to_list(), node_names(grouping).to_list()
        self.genes = genes.select(S="species", GN="name", orthogroup=grouping.orthogroups()).rows(named=True)
        self.decided: dict[int, Tags] = {}
        for row in numbered_decisions(grouping.snapshot).drop_nulls(ENDS).iter_rows(named=True):
            tag = "curated_orthologs" if row["ortholog"] else "curated_paralogs"
            for gene, other in (("source", "gene_b"), ("target", "gene_a")):
                self.decided.setdefault(row[gene], {}).setdefault(tag, []).append(row[other])

    def tags(self, node: Node) -> Tags:
        """Give a node its tags."""
        if node.gene >= 0:
            own = {name: [value] for name, value in self.genes[node.gene].items() if value}
            return own | self.decided.get(node.gene, {})
        tags = {"D": ["N" if node.event == SPECIATION else "Y"]} if node.event else {}
        tags |= {"S": [self.branches[node.number]]} if node.number >= 0 else {}
        return tags | ({"event": [EVENT_WORDS[node.event[0]]]} if node.event[:1] in EVENT_WORDS else {})

    def tagged(
        self, tree: EventTree, names: Sequence[str] | Mapping[int, str], of_root: Tags
    ) -> tuple[newick.Tree, list[str]]:
        """Label a tree with the `names` of its genes and its other nodes, and give each node its comment."""
        nodes = tree.in_order()
        labels = [
            names[node.gene] if node.gene >= 0 else self.node_names[node.number] if node.number >= 0 else ""
            for node in nodes
        ]
        tags = [*map(self.tags, nodes[:-1]), self.tags(nodes[-1]) | of_root]
        return tree.shape._replace(label=labels), list(map(comment, tags))


def comment(tags: Tags) -> str:
    """Write tags as NHX. It has no quoting, so its marks are percent-encoded, and `+` joins a list."""

    def encoded(value: str) -> str:
        return re.sub(r"""[\[\]():;,=%+'"\\]""", lambda mark: quote(mark[0]), value)

    return "&&NHX" + "".join(f":{name}={'+'.join(map(encoded, values))}" for name, values in tags.items())
