"""Snapshots in pieces that fit in memory, each with all that touches some pairs of genes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ENDS, ends_of, renumbered, row_in
from orthodb_ufp.store.snapshot import Snapshot
from orthodb_ufp.work.chunks import Part, Table, read, whole_part
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import Workers


def by_pair(snapshot: Snapshot, workers: Workers, count: int = 0) -> Iterator[Snapshot]:
    """All that joins two genes, either way, is in the piece of the first. Each has all genes and families."""
    count = count or -(-len(snapshot.arc_parts) // workers.rows)
    if count <= 1:
        yield snapshot
        return
    pile = partial(pile_by_pair, len(snapshot.genes), count)
    piles = workers.shuffle(whole_part, snapshot.arc_parts.cut(workers.rows), pile, count)
    of_hits = pile(snapshot.overruled)
    of_decisions = pile(snapshot.curated.select(row_in(snapshot.genes["key"], pl.col(ENDS)).fill_null(0)))
    for number, parts in enumerate(piles):
        overruled, curated = (
            snapshot.overruled.filter(of_hits == number),
            snapshot.curated.filter(of_decisions == number),
        )
        yield replace(snapshot, arc_parts=Table(*parts), overruled=overruled, curated=curated)


def pile_by_pair(genes: int, piles: int, rows: pl.DataFrame) -> IntArray:
    """An early gene is the first of more pairs, so the early piles have fewer genes."""
    later = 1 - np.minimum(*ends_of(rows)) / genes
    return (piles * (1 - later**2)).astype(np.int32)


def side_by_side(old: Snapshot, new: Snapshot, workers: Workers) -> Iterator[tuple[Snapshot, Snapshot]]:
    """Pieces of both, for the same pairs, with the same numbers for the genes."""
    count = -(-(len(old.arc_parts) + len(new.arc_parts)) // workers.rows) or 1
    before, after = (by_pair(it, workers, count) for it in aligned(old, new, workers))
    return zip(before, after, strict=True)


def aligned(old: Snapshot, new: Snapshot, workers: Workers) -> tuple[Snapshot, Snapshot]:
    """Each with the genes of both. Those that it lacked have no family."""
    if old.genes["key"].equals(new.genes["key"]):
        return old, new
    genes = (
        pl.concat([new.genes, old.genes])
        .drop("family")
        .unique("key", keep="first")
        .sort("species", "id", "key")
    )
    return with_genes(old, genes, workers), with_genes(new, genes, workers)


def with_genes(snapshot: Snapshot, genes: pl.DataFrame, workers: Workers) -> Snapshot:
    number = snapshot.genes.select(row_in(genes["key"], pl.col("key"))).to_series()
    parts = workers.map(partial(renumber, number, workers.scratch), snapshot.arc_parts.cut(workers.rows))
    return replace(
        snapshot,
        genes=genes.join(snapshot.genes["key", "family"], on="key", how="left", maintain_order="left"),
        arc_parts=Table(*parts),
        overruled=renumbered(number, snapshot.overruled),
    )


def renumber(number: pl.Series, scratch: Scratch, part: Part) -> Part:
    return scratch.keep(renumbered(number, read(part)))
