"""Split snapshots into partitions that fit in memory, each with all that touches some pairs of genes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ENDS, ends_of, renumbered, row_in
from orthodb_ufp.store.snapshot import ARCS, LABELS, Snapshot
from orthodb_ufp.work.chunks import Chunk, ChunkedTable, as_frames, read_chunk
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import Workers


def split_by_species(
    snapshot: Snapshot, rows: int, columns: Sequence[str]
) -> Iterator[tuple[range, pl.DataFrame]]:
    """Yield the genes of some whole species in turn, with about so many `rows` of arcs that start at them."""
    starts = snapshot.genes["species"].is_first_distinct().arg_true().to_numpy()
    first, waiting = 0, ARCS.to_frame()[list(columns)]
    for arcs in snapshot.arc_chunks.frames(rows, columns):
        if len(waiting) and (end := int(starts[starts <= waiting["source"][-1]][-1])) > first:
            cut = waiting["source"].search_sorted(end, "left")
            yield range(first, end), waiting[:cut]
            first, waiting = end, waiting[cut:]
        waiting = pl.concat([waiting, arcs])
    yield range(first, len(snapshot.genes)), waiting


def is_within(genes: range, ends: pl.Expr) -> pl.Expr:
    """Mark the ends that are in a run of genes."""
    return ends.is_between(genes.start, genes.stop, closed="left")


def split_for_verdicts(snapshot: Snapshot, workers: Workers) -> Iterator[Snapshot]:
    """Yield, for some whole species in turn, all that decides the verdicts on the pairs that they lead.

    Each part has all genes and families. Of a reciprocal pair, it has only the arc from the first gene.
    """
    ascends, first = pl.col("source") < pl.col("target"), pl.min_horizontal(ENDS)
    is_loose = ~ascends & pl.col("best_hit") & pl.col("reciprocal").ne_missing(True)
    columns = [*ENDS, "best_hit", "probability", "gene_order", *LABELS]
    if len(snapshot.arc_chunks) <= workers.wide_rows:
        yield snapshot
        return
    loose = pl.concat(it.filter(is_loose) for it in snapshot.arc_chunks.frames(workers.wide_rows, columns))
    decided = snapshot.curated.select(row_in(snapshot.genes["key"], pl.col(ENDS)).fill_null(0))
    for genes, arcs in split_by_species(snapshot, workers.wide_rows, columns):
        yield replace(
            snapshot.with_arcs(pl.concat([arcs.filter(ascends), loose.filter(is_within(genes, first))])),
            overruled=snapshot.overruled.filter(is_within(genes, first)),
            curated=snapshot.curated.filter(decided.select(is_within(genes, first)).to_series()),
        )


def split_by_pair(snapshot: Snapshot, workers: Workers, count: int) -> Iterator[Snapshot]:
    """Put all that joins two genes, either way, in the first one's partition.

    Each has all genes and families.
    """
    if count <= 1:
        yield snapshot
        return
    partition = partial(partition_by_pair, len(snapshot.genes), count)
    partitions = workers.shuffle(as_frames, snapshot.arc_chunks.cut(workers.rows), partition, count)
    of_hits = partition(snapshot.overruled)
    of_decisions = partition(
        snapshot.curated.select(row_in(snapshot.genes["key"], pl.col(ENDS)).fill_null(0))
    )
    for number, chunks in enumerate(partitions):
        overruled, curated = (
            snapshot.overruled.filter(of_hits == number),
            snapshot.curated.filter(of_decisions == number),
        )
        yield replace(snapshot, arc_chunks=ChunkedTable(*chunks), overruled=overruled, curated=curated)


def partition_by_pair(genes: int, partitions: int, rows: pl.DataFrame) -> IntArray:
    """Give each pair a partition by its first gene.

    An early gene is the first of more pairs, so the early partitions have fewer genes.
    """
    later = 1 - np.minimum(*ends_of(rows)) / genes
    return (partitions * (1 - later**2)).astype(np.int32)


def split_together(old: Snapshot, new: Snapshot, workers: Workers) -> Iterator[tuple[Snapshot, Snapshot]]:
    """Split two snapshots into partitions for the same pairs, with the same numbers for the genes."""
    count = -(-(len(old.arc_chunks) + len(new.arc_chunks)) // workers.rows) or 1
    before, after = (split_by_pair(it, workers, count) for it in align_genes(old, new, workers))
    return zip(before, after, strict=True)


def align_genes(old: Snapshot, new: Snapshot, workers: Workers) -> tuple[Snapshot, Snapshot]:
    """Give each of two snapshots the genes of both. Those that it lacked have no family."""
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
    chunks = workers.map(
        partial(renumber_chunk, number, workers.scratch), snapshot.arc_chunks.cut(workers.rows)
    )
    return replace(
        snapshot,
        genes=genes.join(snapshot.genes["key", "family"], on="key", how="left", maintain_order="left"),
        arc_chunks=ChunkedTable(*chunks),
        overruled=renumbered(number, snapshot.overruled),
    )


def renumber_chunk(number: pl.Series, scratch: Scratch, chunk: Chunk) -> Chunk:
    return scratch.keep(renumbered(number, read_chunk(chunk)))
