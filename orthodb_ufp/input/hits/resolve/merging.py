"""Keep each pair of genes once, with the best of all its alignments."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS, pair_codes
from orthodb_ufp.common.work.chunks import Chunk, ChunkedTable, read_chunk
from orthodb_ufp.common.work.pair_tables import partition_by_source, renumbered_frames, sort_partitions
from orthodb_ufp.common.work.workers import Item, Workers


def highest_score_per_pair(
    frames: Callable[[Item], Iterable[pl.DataFrame]],
    items: Sequence[Item],
    rows: int,
    genes: int,
    workers: Workers,
) -> ChunkedTable:
    """Keep each pair in the `frames` of all items once, in order, with its highest score."""
    partitions = workers.tasks_for(rows, 2)
    return sort_partitions(
        workers.shuffle(frames, items, partial(partition_by_source, genes, partitions), partitions),
        workers,
        merge_repeated_pairs,
    )


def merge_repeated_pairs(rows: pl.DataFrame) -> pl.DataFrame:
    """Keep the best of each run of rows with the same ends, with the furthest `reach` of them all."""
    is_first = np.diff(pair_codes(rows), prepend=-1, append=-1) != 0
    if is_first.all():
        return rows
    kept = np.flatnonzero(is_first[:-1])
    reach = np.fmax.reduceat(rows["reach"].to_numpy(), kept)
    repeated = np.flatnonzero(~(is_first[:-1] & is_first[1:]))
    run = np.searchsorted(kept, repeated, "right") - 1
    ranks = (-rows[it].gather(repeated).to_numpy() for it in ("query_start", "identity", "span", "bitscore"))
    is_best = is_first[repeated]  # once each run is in order
    kept[run[is_best]] = repeated[np.lexsort((*ranks, run))[is_best]]
    return rows[kept].with_columns(pl.Series("reach", reach, nan_to_null=True))


def hits_of_genes(
    hits: ChunkedTable, links: pl.DataFrame, proteins: int, genes: int, workers: Workers
) -> ChunkedTable:
    """Give each protein's hits to each gene that it has in `links`."""
    if links["protein"].equals(links["gene"]) and len(links) == proteins == genes:
        return hits
    return highest_score_per_pair(partial(linked_frames, links), hits.chunks, len(hits), genes, workers)


def linked_frames(links: pl.DataFrame, chunk: Chunk) -> list[pl.DataFrame]:
    """Repeat each row of a chunk for the genes that its two proteins have in `links`."""
    rows = read_chunk(chunk)
    for end in ENDS:
        rows = (
            rows.join(links, left_on=end, right_on="protein")
            .with_columns(pl.col("gene").alias(end))
            .drop("gene")
        )
    return [rows]


def renumber_hits(hits: ChunkedTable, number: pl.Series, genes: int, workers: Workers) -> ChunkedTable:
    """Give each end its new `number` among so many `genes`. A hit with an end that has none is dropped."""
    renumber = partial(renumbered_frames, number)
    return highest_score_per_pair(renumber, hits.chunks, len(hits), genes, workers)
