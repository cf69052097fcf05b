"""Read the final orthologs a chunk at a time, and choose for each family a tree that fits them."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray, WideArray
from orthodb_ufp.common.numbering import ENDS, ends_of, row_in
from orthodb_ufp.common.schemas import unique_id
from orthodb_ufp.common.trees import newick
from orthodb_ufp.common.work.pair_tables import pairs_by_label
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.groups.cotree import cotree
from orthodb_ufp.steps.groups.trees import Trees, parse_trees
from orthodb_ufp.storage.final_verdicts import decisions_on_pairs
from orthodb_ufp.storage.snapshot import Snapshot


class Orthologs:
    """These are a snapshot's orthologs, after the curators' decisions, each with its lesser gene first."""

    def __init__(self, snapshot: Snapshot, workers: Workers) -> None:
        self.snapshot, self.workers, self.rows = snapshot, workers, workers.wide_rows

    @cached_property
    def decisions(self) -> pl.DataFrame:
        """List the ends and the `ortholog` of each decision on genes of two species."""
        return decisions_on_pairs(self.snapshot)

    def __iter__(self) -> Iterator[pl.DataFrame]:
        for arcs in self.snapshot.blocks.frames(self.rows, [*ENDS, "ortholog"]):
            pairs = arcs.filter("ortholog", pl.col("source") < pl.col("target"))[ENDS]
            yield pairs.join(self.decisions, on=ENDS, how="anti") if len(self.decisions) else pairs
        yield self.decisions.filter("ortholog")[ENDS]

    def cotrees(self, label: IntArray) -> Iterator[tuple[int, newick.Tree | None]]:
        """Yield each `label` in turn, with the tree of the orthologs among its genes. -1 is no label."""
        members = pl.DataFrame({"label": label}).with_row_index().filter(label >= 0).group_by("label").all()
        found = pairs_by_label(self, label, self.workers)
        coming = next(found, None)
        for number, genes in members.sort("label").iter_rows():
            if coming and coming[0] == number:
                yield number, cotree(genes, coming[1])
                coming = next(found, None)
            else:
                yield number, cotree(genes, [])


def stored_trees(snapshot: Snapshot) -> pl.Series:
    """Return each family's estimated tree, or else the tree of its best matches."""
    return snapshot.families["gene_tree"].fill_null(snapshot.families["tree"])


class NodeCounts:
    """These count the orthologs that meet at each node, and each gene's at speciations and duplications."""

    def __init__(self, trees: Trees, genes: int) -> None:
        self.trees = trees
        self.at_nodes = np.zeros(len(trees.parent), np.int64)
        self.of_genes = np.zeros(2 * genes, np.int64)

    def add(self, a: IntArray, b: IntArray) -> None:
        """Count each gene of `a` with its ortholog in `b`."""
        nodes = self.trees.meeting_nodes(a, b)
        is_met = nodes >= 0
        nodes = nodes[is_met]
        np.add.at(self.at_nodes, nodes, 1)
        for genes in (a, b):
            np.add.at(self.of_genes, 2 * genes[is_met] + self.trees.is_duplication[nodes], 1)


def fitting_trees(counts: NodeCounts, orthologs: Orthologs) -> tuple[Trees, WideArray]:
    """Return trees that fit the orthologs, and how many of those meet at each node.

    A stored tree stays unless a gene has moved: it has lost an ortholog, and has one across a duplication.
    That family gets the tree of its orthologs, if they have one.
    """
    snapshot, trees = orthologs.snapshot, counts.trees
    at_speciations, at_duplications = counts.of_genes[::2], counts.of_genes[1::2]
    above = trees.parent[trees.children]
    expected = np.zeros(len(trees.parent), np.int32)
    expected[trees.children] = (trees.size[above] - trees.size[trees.children]) * ~trees.is_duplication[above]
    has_lost = at_speciations[trees.genes] < trees.downwards(np.add, expected)[trees.leaves]
    moved = snapshot.genes["family"][trees.genes[has_lost & (at_duplications[trees.genes] > 0)]].unique()
    if moved.is_empty():
        return trees, counts.at_nodes
    genes = snapshot.genes.select(name=unique_id(), family=row_in(moved, pl.col("family")).fill_null(-1))
    names, redrawn = genes["name"].to_list(), {}
    for family, tree in orthologs.cotrees(genes["family"].to_numpy()):
        if tree:
            labels = [names[int(it)] if it.isdigit() else it for it in tree.label]
            redrawn[moved[family]] = newick.write(newick.Tree(tree.parent, labels))
    ids = snapshot.families["id"]
    texts = ids.replace_strict(redrawn, default=None, return_dtype=pl.String).fill_null(
        stored_trees(snapshot)
    )
    counts = NodeCounts(parse_trees(texts, ids, snapshot.genes), len(snapshot.genes))
    for pairs in orthologs:
        counts.add(*ends_of(pairs))
    return counts.trees, counts.at_nodes
