"""Find the genes that are much shorter than their orthologs, from the alignments that a store keeps."""

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.storage.snapshot import Snapshot

SHORT = 0.7
"""A gene is short if its orthologs are covered less than this share as far as it is."""


def short_genes(snapshot: Snapshot, workers: Workers) -> pl.DataFrame:
    """List each `gene` that has an aligned `ortholog`, its `share` of their length, and if it `is_short`."""
    size = len(snapshot.genes)
    sums, counts, ortholog = *np.zeros((2, 2, size)), np.full(size, size, np.int32)
    for arcs in snapshot.blocks.frames(workers.wide_rows, [*ENDS, "ortholog", "coverage"]):
        arcs = arcs.filter("ortholog").drop_nulls("coverage")
        for side, ends in enumerate(ends_of(arcs)):
            sums[side] += np.bincount(ends, arcs["coverage"].to_numpy(), size)
            counts[side] += np.bincount(ends, minlength=size)
        np.minimum.at(ortholog, *ends_of(arcs))
    genes = np.flatnonzero(counts.all(axis=0) & (sums[0] > 0))
    own, theirs = sums[:, genes] / counts[:, genes]
    rows = pl.DataFrame({"gene": genes, "ortholog": ortholog[genes], "share": theirs / own})
    return rows.with_columns(is_short=pl.col("share") < SHORT)
