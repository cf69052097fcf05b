"""Read the final orthologs a chunk at a time."""

from collections.abc import Iterator
from functools import cached_property

import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.trees import newick
from orthodb_ufp.common.work.pair_tables import pairs_by_label
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.groups.cotree import cotree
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
