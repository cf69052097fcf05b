"""Hold the trees of all families in arrays, which one pass over a depth updates at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled
from orthodb_ufp.common.schemas import unique_id
from orthodb_ufp.common.trees.events import DOUBLING, PIECES, SPECIATION, TRANSFER

LABEL = r"'(?:[^']|'')*'|[^(),:;']*"
NODE = rf"(?<before>\)|,?\(*)(?<label>{LABEL})(?::(?<length>[^(),;]*))?"
"""In the Newick that ufp writes, each match is a node, and they come in postorder."""

Values = TypeVar("Values", bound=NDArray[np.generic])


@dataclass(frozen=True, eq=False)
class Trees:
    """The nodes of these trees are in postorder, so a node's genes are a run of `genes`."""

    family: IntArray  # of each node, as a row of the store's families
    parent: IntArray  # -1 for a root
    depth: IntArray
    length: FloatArray
    has_length: BoolArray
    event: pl.Series  # the label of each inner node
    is_duplication: BoolArray  # or anything else whose pairs are no orthologs
    adds_no_copy: BoolArray  # of those, a transfer or the pieces of one gene
    doubling: IntArray  # the number of the whole-genome duplication that made it, or 0
    leaves: IntArray  # the nodes that are genes
    genes: IntArray  # of those, as rows of the store's genes

    @cached_property
    def layers(self) -> list[IntArray]:
        """List the nodes of each depth, from the roots' children down."""
        order = np.argsort(self.depth, kind="stable").astype(np.int32)
        return np.split(order, np.flatnonzero(np.diff(self.depth[order])) + 1)[1:]

    @cached_property
    def children(self) -> IntArray:
        """List the nodes that have a parent."""
        return np.flatnonzero(self.parent >= 0).astype(np.int32)

    @cached_property
    def is_inner(self) -> BoolArray:
        """Mark the nodes that have children."""
        return np.bincount(self.parent[self.children], minlength=len(self.parent)) > 0

    @cached_property
    def size(self) -> IntArray:
        """Count each node's genes."""
        return self.upwards(np.add, np.bincount(self.leaves, minlength=len(self.parent)).astype(np.int32))

    @cached_property
    def start(self) -> IntArray:
        """Find where each node's genes start in `genes`."""
        end = np.searchsorted(self.leaves, np.arange(len(self.parent)), "right")
        return (end - self.size).astype(np.int32)

    @cached_property
    def pairs(self) -> NDArray[np.int64]:
        """Count the pairs of genes that meet at each node."""
        squares = self.size.astype(np.int64) ** 2
        below = self.of_children(squares).astype(np.int64)
        return np.where(below, squares - below, 0) // 2

    def of_children(self, values: NDArray[np.number]) -> FloatArray:
        """Sum up the values of each node's children."""
        return np.bincount(self.parent[self.children], values[self.children], len(self.parent)).astype(float)

    def upwards(self, combine: np.ufunc, values: Values) -> Values:
        """Combine each node's value with all those below it, in place."""
        for nodes in reversed(self.layers):
            combine.at(values, self.parent[nodes], values[nodes])
        return values

    def downwards(self, combine: np.ufunc, values: Values) -> Values:
        """Combine each node's value with all those above it, in place."""
        for nodes in self.layers:
            values[nodes] = combine(values[nodes], values[self.parent[nodes]])
        return values

    @cached_property
    def places(self) -> IntArray:
        """Find where each gene stands in `genes`, or give -1. The last entry is for all later genes."""
        place = np.full(self.genes.max(initial=0) + 2, -1, np.int32)
        place[self.genes] = np.arange(len(self.genes))
        return place

    @cached_property
    def latest(self) -> IntArray:
        """Tabulate, in row k, the latest node at which two adjacent genes meet, of 2^k + 1 from each on."""
        rows = [np.append(self.parent[self.leaves[1:] - 1], np.int32(-1))]
        while 2 ** len(rows) < self.size.max(initial=0):
            rows.append(np.maximum(rows[-1], np.roll(rows[-1], -(2 ** (len(rows) - 1)))))
        return np.array(rows)

    def meeting_nodes(self, a: IntArray, b: IntArray) -> IntArray:
        """Find the node at which each gene of `a` meets that of `b`, or -1 if they are in no one tree."""
        first, second = self.places.take(a, mode="clip"), self.places.take(b, mode="clip")
        return latest_between(self.latest, self.family, self.leaves, first, second)


@compiled
def latest_between(
    latest: IntArray, family: IntArray, leaves: IntArray, a: IntArray, b: IntArray
) -> IntArray:
    """Find where the genes at two places meet: at the latest node at which two between them do."""
    nodes = np.full(len(a), -1, np.int32)
    for pair in range(len(a)):
        low, high = min(a[pair], b[pair]), max(a[pair], b[pair])
        if 0 <= low < high and family[leaves[low]] == family[leaves[high]]:
            row = 0
            while 2 << row <= high - low:
                row += 1
            nodes[pair] = max(latest[row, low], latest[row, high - (1 << row)])
    return nodes


def parse_trees(texts: pl.Series, families: pl.Series, genes: pl.DataFrame) -> Trees:
    """Parse the trees of these families. One that is damaged, or has other genes, is left out."""
    text, before, label = pl.col("text"), pl.col("before"), pl.col("label")
    is_leaf, depth = pl.col("is_leaf"), pl.col("depth")
    members = genes.with_row_index("gene").select("gene", id="family", label=unique_id())
    nodes = (
        pl.DataFrame({"id": families, "text": texts})
        .with_row_index("family")
        .with_columns(text.str.strip_suffix(";").str.extract_all(NODE))
        .explode("text", empty_as_null=False)
        .drop_nulls("text")
        .select("family", "id", text.str.extract_groups(NODE).struct.unnest())
        .with_columns(
            label=label.str.strip_prefix("'").str.strip_suffix("'").str.replace_all("''", "'", literal=True),
            is_leaf=before != ")",
            step=pl.when(before == ")").then(-1).otherwise(before.str.count_matches("(", literal=True)),
        )
        .with_columns(depth=pl.col("step").cast(pl.Int32).cum_sum().over("family"))
        .join(members, on=["id", "label"], how="left", maintain_order="left")
        .with_columns(gene=pl.when(is_leaf).then("gene"))
    )
    checks = nodes.group_by("family", "id").agg(
        leaves=is_leaf.sum(),
        len=pl.col("gene").drop_nulls().n_unique(),
        is_closed=((depth <= 0).sum() == 1) & (depth.last() == 0) & ~is_leaf.last(),
        is_parted=before.slice(1).str.contains("^[,)]").all() & before.first().str.starts_with("("),
    )
    whole = checks.filter("is_closed", "is_parted", leaves=pl.col("len")).join(
        members.group_by("id").len(), on=["id", "len"]
    )
    nodes = nodes.filter(pl.col("family").is_in(whole["family"].implode()))
    depths, count = nodes["depth"].to_numpy(), len(nodes)
    order = depths.astype(np.int64) * count + np.arange(count)  # a parent is the next node that is higher
    ranked = np.sort(order)
    doubling = pl.when(~is_leaf).then(label.str.extract(rf"^{DOUBLING}(\d{{1,4}})$").cast(pl.Int32))
    return Trees(
        nodes["family"].cast(pl.Int32).to_numpy(),
        np.where(depths, ranked[np.searchsorted(ranked, order - count)] % (count or 1), -1).astype(np.int32),
        depths,
        nodes["length"].cast(pl.Float64, strict=False).fill_nan(0).fill_null(0).clip(0, 1e6).to_numpy(),
        nodes["length"].is_not_null().to_numpy(),
        nodes.select(pl.when(~is_leaf).then(label)).to_series(),
        nodes.select(~is_leaf & (label != "") & (label != SPECIATION)).to_series().to_numpy(),
        nodes.select(~is_leaf & label.is_in([TRANSFER, PIECES])).to_series().to_numpy(),
        nodes.select(doubling.fill_null(0)).to_series().to_numpy(),
        nodes["is_leaf"].arg_true().cast(pl.Int32).to_numpy(),
        nodes["gene"].drop_nulls().cast(pl.Int32).to_numpy(),
    )
