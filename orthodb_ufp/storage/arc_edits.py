"""Tell which arcs and overruled hits were edited in a store, and make the same edits to those of a load."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import LOADED, OVERRULED, all_ends, conform, with_keys, with_numbers
from orthodb_ufp.common.work.chunks import ChunkedTable, in_even_chunks
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.storage.archive import EDITS, ROWS_AT_ONCE, archived
from orthodb_ufp.storage.blocks import Blocks, in_blocks
from orthodb_ufp.storage.diff import PAIRS
from orthodb_ufp.storage.partitions import split_by_species
from orthodb_ufp.storage.provenance import content_digest
from orthodb_ufp.storage.snapshot import Snapshot


def is_edited(snapshot: Snapshot, workers: Workers) -> bool:
    """Tell whether the genes or arcs differ from those that the last load made of its input."""
    run = snapshot.run
    return bool(run and run.digest and not run.is_partial and content_digest(snapshot, workers) != run.digest)


def pair_rows(snapshot: Snapshot, arcs: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Yield the `LOADED` columns of a snapshot's arcs, and then its overruled hits, as rows of `EDITS`."""

    def named(table: str, rows: pl.DataFrame) -> pl.DataFrame:
        return conform(
            with_keys(rows, snapshot.genes).with_columns(table=pl.lit(table), is_present=True), EDITS
        )

    yield from (named("arcs", rows) for rows in arcs)
    yield named("overruled", snapshot.overruled)


def edits_of(snapshot: Snapshot, workers: Workers) -> pl.DataFrame | None:
    """List the edits that stand, or return None if there are some that the store has no record of."""
    noted = archived(snapshot, "edits").whole
    if not is_edited(snapshot, workers):
        return noted
    if "written" not in snapshot.archive:
        return noted if len(noted) else None
    written = partial(snapshot.archive["written"].frames, ROWS_AT_ONCE)
    arcs = partial(snapshot.blocks.frames, ROWS_AT_ONCE, LOADED)
    gone = rows_not_in(written(), pair_rows(snapshot, arcs())).with_columns(is_present=False)
    if snapshot.is_attached:  # a host that deletes a node, or makes it anew, says nothing of its arcs
        gone = gone.filter(pl.all_horizontal(pl.col(ENDS).is_in(snapshot.genes["key"].implode())))
    made = rows_not_in(pair_rows(snapshot, arcs()), written())
    return pl.concat([noted, gone, made]).unique(["table", *ENDS], keep="last").sort("table", *ENDS)


def rows_not_in(frames: Iterator[pl.DataFrame], others: Iterator[pl.DataFrame]) -> pl.DataFrame:
    row = pl.struct(pl.exclude("neighbours"), pl.col("neighbours").list.join("\n")).hash()
    known = pl.concat(rows.select(row) for rows in others).to_series().sort()
    found = [EDITS.to_frame()]
    for rows in frames:
        hashes = rows.select(row).to_series()
        nearest = known.extend_constant(None, 1).gather(known.search_sorted(hashes, "left"))
        found.append(rows.filter(nearest.ne_missing(hashes)))
    return pl.concat(found)


def with_noted_edits(snapshot: Snapshot, workers: Workers) -> Snapshot:
    """Put all known edits into the archive, so that they no longer rest on the arcs as they were written."""
    edits = edits_of(snapshot, workers)
    archive = {name: table for name, table in snapshot.archive.items() if name != "written"}
    if edits is not None and len(edits):
        archive["edits"] = ChunkedTable(edits)
    return replace(snapshot, archive=archive)


def with_written_arcs(snapshot: Snapshot, workers: Workers) -> Snapshot:
    """Add the arcs as they are now to an archive that lacks them, unless that would hide an edit."""
    if "written" in snapshot.archive or not (snapshot.run and snapshot.run.digest):
        return snapshot
    if "edits" not in snapshot.archive and is_edited(snapshot, workers):
        return snapshot
    in_order = in_even_chunks((arcs for _, arcs in split_by_species(snapshot, workers, LOADED)), ROWS_AT_ONCE)
    written = ChunkedTable(*map(workers.scratch.keep, pair_rows(snapshot, in_order)))
    return replace(snapshot, archive={**snapshot.archive, "written": written})


def with_edits(content: Snapshot, edits: pl.DataFrame, workers: Workers) -> Snapshot:
    """Make these edits, where both genes are there, and keep them for the next load.

    A block that they touch then lists all its arcs, as its trees no longer explain them.
    """
    if edits.is_empty():
        return content
    arcs, hits = (with_numbers(edits.filter(table=name), content.genes) for name in PAIRS)
    ends = all_ends(arcs).to_numpy()
    touched = [block for block in content.blocks if np.isin(block.genes, ends).any()]
    untouched = [block for block in content.blocks if block not in touched]
    kept = [workers.scratch.keep(block.read().join(arcs, ENDS, "anti")) for block in touched]
    edited = in_blocks(ChunkedTable(*kept, arcs.filter("is_present")), len(content.genes), workers)
    overruled = [content.overruled.join(hits, ENDS, "anti"), conform(hits.filter("is_present"), OVERRULED)]
    return replace(
        content,
        blocks=Blocks([*untouched, *edited]),
        overruled=pl.concat(overruled).sort(ENDS),
        archive={**content.archive, "edits": ChunkedTable(edits)},
    )
