"""Give genes other keys, wherever a snapshot has them. `moves` are tables of an `old` and a `new` key."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from orthodb_ufp.common.numbering import ENDS, renumbered, row_in
from orthodb_ufp.common.schemas import AS_PAIR, genes_of_keys, latest_decisions
from orthodb_ufp.common.work.chunks import Chunk, ChunkedTable, read_chunk
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.storage.snapshot import Snapshot

KEY_COLUMNS = ["key", *ENDS]
KEY_LISTS = ["successors", "members", "genes", "donors", "pieces", "relatives"]


def with_new_keys(rows: pl.DataFrame, moves: pl.DataFrame) -> pl.DataFrame:
    """Replace the keys in those of a table's columns that hold some."""
    if moves.is_empty():
        return rows
    old, new = moves["old"], moves["new"]
    return rows.with_columns(
        *(pl.col(name).replace(old, new) for name in KEY_COLUMNS if name in rows),
        *(
            pl.col(name).list.eval(pl.element().replace(old, new)).list.sort()
            for name in KEY_LISTS
            if rows.schema.get(name) == pl.List
        ),
    )


@dataclass(frozen=True)
class RekeyedChunk:
    """This chunk gets its new keys when it is read."""

    chunk: Chunk
    moves: pl.DataFrame

    def __len__(self) -> int:
        return len(self.chunk)

    def read(self, columns: Sequence[str] | None) -> pl.DataFrame:
        """Read these columns, or all."""
        return with_new_keys(read_chunk(self.chunk, columns), self.moves)

    def slice(self, offset: int, length: int) -> "RekeyedChunk":
        """Narrow the chunk to some of its rows."""
        return replace(self, chunk=self.chunk.slice(offset, length))


def rekeyed_archive(archive: Mapping[str, ChunkedTable], moves: pl.DataFrame) -> Mapping[str, ChunkedTable]:
    """Return an archive with new keys. Only the former genes are read, as a status needs them later."""
    if moves.is_empty():
        return archive
    tables = {
        name: ChunkedTable(*(RekeyedChunk(chunk, moves) for chunk in table.chunks))
        for name, table in archive.items()
    }
    return {name: ChunkedTable(table.whole) if name == "former" else table for name, table in tables.items()}


def rekeyed(snapshot: Snapshot, moves: pl.DataFrame, workers: Workers) -> Snapshot:
    """Return a snapshot whose genes have the new keys, with their IDs and species. Its labels are stale."""
    if moves.is_empty():
        return snapshot
    genes = with_new_keys(snapshot.genes, moves).update(genes_of_keys(moves["new"]), on="key")
    ordered = genes.sort("species", "id", "key")
    number = genes.select(row_in(ordered["key"], pl.col("key"))).to_series()
    return replace(
        snapshot,
        genes=ordered,
        blocks=snapshot.blocks.renumbered(number, workers),
        overruled=renumbered(number, snapshot.overruled).sort(ENDS),
        groups=with_new_keys(snapshot.groups, moves),
        curated=latest_decisions(with_new_keys(snapshot.curated, moves)),
        history=with_new_keys(snapshot.history, moves).with_columns(**AS_PAIR),
        archive=rekeyed_archive(snapshot.archive, moves),
    )
