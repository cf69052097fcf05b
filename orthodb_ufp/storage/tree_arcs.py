"""Derive the arcs of estimated families, with their labels and witnesses, from their trees."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.schemas import LABELS, MARKS, NODE_RATINGS, Basis
from orthodb_ufp.common.work.chunks import Chunk, read_chunk
from orthodb_ufp.science.bmg.graph import Families, arc_positions, graph_of
from orthodb_ufp.science.bmg.labels import label
from orthodb_ufp.science.bmg.tree import GeneTrees, arcs_of_each
from orthodb_ufp.storage.arc_labels import OF_REJECTION, RATED, with_orthology, with_rejections

TREES = pl.Schema(
    {
        "gene": pl.Int32(),
        "parent": pl.Int32(),
        "species": pl.Int32(),
        "name": pl.String(),
        "support": pl.Float64(),
        "probability": pl.Float64(),
        "divergence": pl.Float64(),
    }
)
"""A row is a node. The rows of a tree lie together as in `GeneTree`, and `parent` counts within them.

A leaf has its `gene`, a number for its `species`, and once its family is labelled, its `name` in witnesses.
An inner node has some `gene` below it, and the ratings of the pairs that meet there and have no listed arc.
"""

IS_LEAF = pl.col("species").is_not_null()
IS_ROOT = pl.col("parent") < 0
TREE = (IS_ROOT.cum_sum() - IS_ROOT).alias("tree")
"""This numbers the tree of each node."""


class TreeArcs:
    """These are the best matches in some trees, by family, source and target."""

    def __init__(self, nodes: pl.DataFrame) -> None:
        self.nodes, self.leaves = nodes, nodes.filter(IS_LEAF)
        self.trees, bounds = packed_trees(nodes)
        species = self.leaves["species"].to_numpy(writable=True)
        arcs = np.concatenate(arcs_of_each(species, bounds, self.trees))
        self.sources, targets, self.meeting = np.ascontiguousarray(arcs.T)
        self.families = Families(graph_of(species, self.sources, targets), bounds)

    def table(self, listed: Chunk, columns: Sequence[str]) -> pl.DataFrame:
        """Make these columns of the arcs. Until its family is labelled, a listed arc keeps any old labels."""
        is_labelled = self.leaves["name"].is_not_null()
        labels = [name for name in columns if name in LABELS and is_labelled.any()]
        stored = [name for name in columns if name not in ENDS and not (name in labels and is_labelled.all())]
        with_proofs = any(name in OF_REJECTION for name in labels)
        needed = RATED if with_proofs else MARKS if labels else []
        arcs = self.values(listed, list(dict.fromkeys([*stored, *needed])))
        if labels:
            found = label(self.families, self.trees, with_witnesses=with_proofs)
            fresh = with_orthology(arcs.select(*needed, basis=pl.lit("estimated", Basis)), found)
            if with_proofs:
                fresh = with_rejections(fresh, found, self.leaves["name"])
            if not is_labelled.all():
                is_fresh = is_labelled.gather(self.sources)
                fresh = fresh.select(pl.when(is_fresh).then(name).otherwise(arcs[name]) for name in labels)
            arcs = arcs.with_columns(fresh[labels])
        return arcs[list(columns)]

    def values(self, chunk: Chunk, columns: list[str]) -> pl.DataFrame:
        """Give each arc its ends, and these columns as they are listed, or else as its node has them."""
        genes, graph = self.leaves["gene"].to_numpy(), self.families.graph
        arcs = pl.DataFrame({"source": genes[self.sources], "target": genes[graph.targets]})
        if not columns:
            return arcs
        listed = read_chunk(chunk, [*ENDS, *columns]).filter(pl.any_horizontal(pl.col(columns).is_not_null()))
        place = np.empty(genes.max() + 1, np.int32)
        place[genes] = np.arange(len(genes))
        rows = np.full(len(arcs), -1, np.int32)
        rows[arc_positions(graph, *(place[ends] for ends in ends_of(listed)))] = np.arange(len(listed))
        arcs = arcs.hstack(listed[columns][pl.Series(rows).cast(pl.UInt32, strict=False)])
        unlisted = {name: self.nodes[name].gather(self.meeting) for name in NODE_RATINGS if name in columns}
        arcs = arcs.with_columns(pl.col(name).fill_null(values) for name, values in unlisted.items())
        return arcs.with_columns(pl.col("best_hit").fill_null(False)) if "best_hit" in columns else arcs


def packed_trees(nodes: pl.DataFrame) -> tuple[GeneTrees, IntArray]:
    """Return the trees of these nodes, and the bounds of each one's leaves among all leaves."""
    parent = nodes["parent"].to_numpy(writable=True)
    ends = np.flatnonzero(parent < 0) + 1
    leaves = nodes.select(IS_LEAF.cum_sum()).to_series().to_numpy()[ends - 1]
    return GeneTrees(parent, np.r_[0, ends].astype(np.int32)), np.r_[0, leaves].astype(np.int32)


def with_new_genes(nodes: pl.DataFrame, number: pl.Series) -> pl.DataFrame:
    """Give the genes of some trees a new `number` each, and put each tree's leaves in that order."""
    renumbered = nodes.with_columns(gene=number.gather(nodes["gene"]))
    return renumbered.sort(TREE, pl.when(IS_LEAF).then("gene"), nulls_last=True, maintain_order=True)
