"""Split snapshots into parts that fit in memory: by family, or by the species that a pair starts in."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ENDS, ends_of, renumbered, row_in
from orthodb_ufp.common.schemas import ARCS, species_numbers
from orthodb_ufp.common.work.chunks import concat_chunks
from orthodb_ufp.common.work.pair_tables import in_runs
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.storage.blocks import Blocks, part_of_genes, regrouped
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.verdicts import DECIDING, verdicts


def split_by_family(snapshot: Snapshot, parts: Sequence[Blocks], of_gene: IntArray) -> Iterator[Snapshot]:
    """Yield a snapshot for each part of the blocks, with the overruled hits whose lesser gene is in it."""
    of_hit = of_gene[np.minimum(*ends_of(snapshot.overruled))]
    for number, blocks in enumerate(parts):
        yield replace(snapshot, blocks=blocks, overruled=snapshot.overruled.filter(of_hit == number))


def split_together(
    old: Snapshot, new: Snapshot, linked: IntArray, workers: Workers
) -> tuple[IntArray, Iterator[tuple[Snapshot, Snapshot]]]:
    """Split two snapshots with the same genes into matching parts, and also return each set's part.

    `linked` numbers sets that are not to be parted. It starts with those of the genes.
    """
    count = len(new.genes)
    degree = old.blocks.degrees(count) + new.blocks.degrees(count)
    of_set = in_runs(np.bincount(linked[:count], degree, len(linked)), workers.wide_rows)
    of_gene, parts = of_set[linked[:count]], int(of_set.max(initial=0)) + 1
    before = split_by_family(old, regrouped(old.blocks, of_gene, parts, workers), of_gene)
    after = split_by_family(new, regrouped(new.blocks, of_gene, parts, workers), of_gene)
    return of_set, zip(before, after, strict=True)


def align_genes(old: Snapshot, new: Snapshot, workers: Workers) -> tuple[Snapshot, Snapshot]:
    """Give each of two snapshots the genes of both. Those that it lacked have no family."""
    if old.genes["key"].equals(new.genes["key"]):
        return old, new
    both = pl.concat([new.genes, old.genes]).drop("family")
    genes = both.unique("key", keep="first").sort("species", "id", "key")
    return with_genes(old, genes, workers), with_genes(new, genes, workers)


def with_genes(snapshot: Snapshot, genes: pl.DataFrame, workers: Workers) -> Snapshot:
    number = snapshot.genes.select(row_in(genes["key"], pl.col("key"))).to_series()
    return replace(
        snapshot,
        genes=genes.join(snapshot.genes["key", "family"], on="key", how="left", maintain_order="left"),
        blocks=snapshot.blocks.renumbered(number, workers),
        overruled=renumbered(number, snapshot.overruled),
    )


def split_by_species(
    snapshot: Snapshot,
    workers: Workers,
    columns: Sequence[str] = ARCS.names(),
    leader: pl.Expr = pl.col("source"),  # noqa: B008
) -> Iterator[tuple[range, pl.DataFrame]]:
    """Yield the genes of some whole species in turn, with the arcs that have their `leader` there, sorted.

    An arc whose leader is null is left out.
    """
    species = species_numbers(snapshot.genes)
    degree = np.zeros(len(species))
    for block in snapshot.blocks:
        degree[block.genes] = block.size / max(len(block.genes), 1)
    of_gene = in_runs(np.bincount(species, degree), workers.wide_rows)[species]
    count = int(of_gene.max(initial=0)) + 1
    if count == 1:
        yield range(len(species)), snapshot.blocks.read(columns).filter(leader.is_not_null())
        return
    parts = snapshot.blocks.in_parts(workers.rows // 2 + 1)
    partition = partial(partition_by_leader, leader, of_gene)
    partitions = workers.shuffle(partial(arcs_of_part, columns), parts, partition, count)
    bounds = np.searchsorted(of_gene, np.arange(count + 1))
    for (first, end), chunks in zip(pairwise(bounds), partitions, strict=True):
        yield range(first, end), concat_chunks(chunks).sort("source", maintain_order=True)


def arcs_of_part(columns: Sequence[str], part: Blocks) -> list[pl.DataFrame]:
    return [part.read(columns)]


def partition_by_leader(leader: pl.Expr, of_gene: IntArray, arcs: pl.DataFrame) -> IntArray:
    return arcs.select(pl.lit(pl.Series(of_gene)).gather(leader).fill_null(-1)).to_series().to_numpy()


def is_within(genes: range, ends: pl.Expr) -> pl.Expr:
    """Mark the ends that are in a run of genes."""
    return ends.is_between(genes.start, genes.stop, closed="left")


def split_for_verdicts(snapshot: Snapshot, workers: Workers) -> Iterator[Snapshot]:
    """Yield, for some whole species in turn, all that decides the verdicts on the pairs that they lead.

    Each part has all genes and families. Of a reciprocal pair, it has only the arc from the first gene.
    """
    first = pl.min_horizontal(ENDS)
    is_loose = pl.col("best_hit") & pl.col("reciprocal").ne_missing(True)
    leader = pl.when((pl.col("source") < pl.col("target")) | is_loose).then(first)
    decided = snapshot.curated.select(row_in(snapshot.genes["key"], pl.col(ENDS)).fill_null(0))
    for genes, arcs in split_by_species(snapshot, workers, DECIDING, leader):
        yield replace(
            snapshot.with_arcs(arcs),
            overruled=snapshot.overruled.filter(is_within(genes, first)),
            curated=snapshot.curated.filter(decided.select(is_within(genes, first)).to_series()),
        )


def verdicts_by_family(snapshot: Snapshot, workers: Workers) -> Iterator[pl.DataFrame]:
    """Yield the `verdicts` of some whole families at a time, without their reasons and ratings."""
    parts = snapshot.blocks.in_parts(workers.wide_rows)
    snapshots = list(split_by_family(snapshot, parts, part_of_genes(parts, len(snapshot.genes))))
    return workers.map(
        partial(verdicts, columns=[*ENDS, "best_hit", "reciprocal", "ortholog", "ufp"]), snapshots
    )
