"""Bring what a store knows of its genes over to the genes of a new release."""

import logging
import zlib
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from orthodb_ufp.common.schemas import conform, genes_of_keys
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.identity.genes import MATCHES, Matching, shared_values
from orthodb_ufp.steps.identity.scores import Signatures
from orthodb_ufp.steps.identity.traits import MARK, marked_key, protein_hashes, traits_of
from orthodb_ufp.storage.archive import FORMER, ROWS_AT_ONCE, archived, rows_of_genes
from orthodb_ufp.storage.provenance import with_run
from orthodb_ufp.storage.rekeying import rekeyed, with_new_keys
from orthodb_ufp.storage.snapshot import Move, Snapshot
from orthodb_ufp.storage.writer import now

log = logging.getLogger(__name__)


def follow_genes(
    old: Snapshot, new: Snapshot, hits: ChunkedTable | None, workers: Workers, species: Mapping[str, str] = {}
) -> tuple[Snapshot, Snapshot]:
    """Return `old` under its genes' keys in `new`, and `new` with all sequences and former genes.

    `hits` are those among the new genes, and `species` has their names for any that `old` calls otherwise.
    """
    before = traits_of(old)
    if before.is_empty():
        return old, new
    before = before.with_columns(pl.col("species").replace(dict(species)))
    after = traits_of(new)
    matching = Matching(old, new, after.filter(pl.col("fate").is_null()))
    signatures = Signatures(old, new.genes, hits, workers.rows) if hits else None
    matching.follow(before.filter(pl.col("fate").is_null()), signatures)
    matching.follow(before.drop_nulls("fate"), None)

    left = with_former_keys(before.join(matching.pairs, left_on="key", right_on="old", how="anti"), old, new)
    keys = pl.concat([matching.pairs, left.select(old="key", new="former_key")])
    moves = keys.filter(pl.col("old") != pl.col("new")).sort("old")
    former = former_genes(left, matching, with_new_keys(archived(old, "former").whole, moves))
    report(matching, left.filter(pl.col("fate").is_null()), former)

    moved = rekeyed(old, moves, workers)
    archive = {**new.archive, **joined_archive(old, moved, new, former, workers)}
    new = replace(new, archive={name: table for name, table in archive.items() if table})
    if len(moves):
        new = replace(new, move=Move(moves, moved))
    dates = [*(old.run.renumbered if old.run else ()), *(new.run.renumbered if new.run else ())]
    dates += [f"{now()} {name}" for name in matching.renumbered]
    return moved, with_run(new, renumbered=sorted(set(dates)))


def with_former_keys(left: pl.DataFrame, old: Snapshot, new: Snapshot) -> pl.DataFrame:
    """Give each gene that was not followed its `former_key`, with a mark if a new gene has its own."""
    left = left.with_columns(former_key=marked_key()).sort("key")
    taken = set(new.genes["key"]) & set(left["former_key"]) if len(left) else set()
    if not taken:
        return left
    displaced = left.filter(pl.col("former_key").is_in(taken))
    sequences = dict(rows_of_genes(old, "sequences", displaced["key"])["key", "sequence"].rows())
    taken |= set(left["former_key"])
    marked = {}
    for key, plain in displaced["key", "former_key"].rows():
        number = zlib.crc32(sequences.get(key, "").encode())  # so that a copy of the store chooses the same
        while plain.replace("|", f"%~{number:x}|", 1) in taken:
            number += 1
        marked[plain] = plain.replace("|", f"%~{number:x}|", 1)
    return left.with_columns(pl.col("former_key").replace(marked))


def former_genes(left: pl.DataFrame, matching: Matching, stored: pl.DataFrame) -> pl.DataFrame:
    """Make the rows of `FORMER` for the genes that were not followed. Those `stored` have their new keys."""
    namesakes = shared_values(left.filter(pl.col("fate").fill_null("gone") == "gone"), matching.new, ["id"])
    namesakes = namesakes.join(matching.heirs, "old", "anti").with_columns(fate=pl.lit("replaced"))
    is_renumbered = pl.col("old").is_in(
        left.filter(pl.col("species").is_in(matching.renumbered))["key"].implode()
    )
    heirs = pl.concat([matching.heirs, namesakes.filter(~is_renumbered)])
    fates = heirs.group_by(key="old").agg(pl.col("fate").max(), successors=pl.col("new").unique().sort())
    rows = (
        left.select("key", "former_key", "aliases").join(fates, "key", "left").with_columns(key="former_key")
    )
    rows = rows.join(stored["key", "fate", "successors"], "key", "left", suffix="_before")
    is_displaced = MARK.is_not_null()
    otherwise = pl.when(is_displaced).then(pl.lit("replaced")).otherwise(pl.lit("gone"))
    rows = rows.with_columns(
        fate=pl.coalesce("fate", pl.col("fate_before").replace("gone", None), otherwise),
        successors=pl.coalesce("successors", "successors_before"),
    )
    return conform(rows, FORMER).sort("key")


def joined_archive(
    old: Snapshot, moved: Snapshot, new: Snapshot, former: pl.DataFrame, workers: Workers
) -> dict[str, ChunkedTable]:
    """Join the sequences and former genes of two releases. A table that stays the same is that of `old`."""
    own = archived(new, "sequences")
    hashes = [protein_hashes(own)]
    chunks = [*own.chunks]
    is_lacking = ~pl.col("key").is_in(hashes[0]["key"].implode())
    for rows in archived(moved, "sequences").frames(ROWS_AT_ONCE):
        kept = rows.filter(is_lacking)
        chunks.append(workers.scratch.keep(kept))
        hashes.append(protein_hashes(ChunkedTable(kept)))
    sequences, stored = ChunkedTable(*chunks), archived(old, "sequences")
    if pl.concat(hashes).sort("key").equals(protein_hashes(stored).sort("key")):
        sequences = stored
    former = pl.concat([archived(new, "former").whole, former]).unique("key", keep="first").sort("key")
    stored = archived(old, "former")
    return {"sequences": sequences, "former": stored if former.equals(stored.whole) else ChunkedTable(former)}


def report(matching: Matching, lost: pl.DataFrame, former: pl.DataFrame) -> None:
    """Say how many genes have another ID now, and what became of those that were just `lost`."""
    ids = [genes_of_keys(matching.pairs[side])["id"] for side in MATCHES]
    counts = {"followed to another ID": (ids[0] != ids[1]).sum()}
    fates = former.join(lost.select(key="former_key"), "key", "semi")["fate"]
    counts |= {fate: (fates == fate).sum() for fate in ("split", "merged", "replaced", "gone")}
    if any(counts.values()):
        log.info(
            "Stored genes: %s.", ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
        )
