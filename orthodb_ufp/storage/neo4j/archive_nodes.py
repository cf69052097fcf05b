"""Keep the archive in `UfpArchive` nodes, each with some rows of one table as Parquet, in base64."""

import io
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import TYPE_CHECKING, Any

import polars as pl

from orthodb_ufp.common.schemas import conform
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.errors import StoreError
from orthodb_ufp.storage.archive import ARCHIVE, ROWS_AT_ONCE
from orthodb_ufp.storage.neo4j.change_statements import Statement

if TYPE_CHECKING:  # An export makes these nodes too, and need not wait for the driver.
    from neo4j import Transaction

    from orthodb_ufp.storage.neo4j.connection import Connection

PART = pl.Schema(
    {
        "table": pl.String(),
        "place": pl.Int64(),
        "rows": pl.Int64(),
        "digest": pl.String(),
        "content": pl.String(),
    }
)
PART_BYTES = 1 << 22
"""A node has rows that take about so much memory."""

LIST_PARTS = """
    MATCH (p:UfpArchive) WHERE p.table IN $tables RETURN p.table, p.digest, p.rows ORDER BY p.table, p.place
"""
READ_PART = "MATCH (p:UfpArchive {digest: $digest}) RETURN p.content LIMIT 1"
ADD_PART = "MERGE (p:UfpArchive {digest: $digest}) ON CREATE SET p.content = $content, p.rows = $rows"
USE_PARTS = """
    MATCH (p:UfpArchive) WITH p, $places[p.digest] AS place
    FOREACH (_ IN CASE WHEN place IS NULL THEN [] ELSE [1] END | SET p.table = place[0], p.place = place[1])
    FOREACH (_ IN CASE WHEN place IS NULL THEN [1] ELSE [] END | DETACH DELETE p)
"""
"""A part counts once it has its `table`, so one transaction switches to a whole new archive."""


@dataclass(frozen=True)
class StoredPart:
    connection: "Connection"
    table: str
    digest: str
    rows: range

    def __len__(self) -> int:
        return len(self.rows)

    def read(self, columns: Sequence[str] | None) -> pl.DataFrame:
        """Fetch these columns, or all."""
        found = self.connection.read(
            lambda transaction: transaction.run(READ_PART, digest=self.digest).value()
        )
        if not found:
            raise StoreError(f"{self.connection.uri} was loaded anew while it was read; try again")
        if digest_of(self.table, str(found[0])) != self.digest:
            raise StoreError(
                f"{self.connection.uri} is damaged: a UfpArchive node is not as it was written; "
                "restore it from a backup"
            )
        rows = conform(pl.read_parquet(b64decode(found[0])), ARCHIVE[self.table])
        return rows.slice(self.rows.start, len(self)).select(columns or pl.all())

    def slice(self, offset: int, length: int) -> "StoredPart":
        """Narrow the chunk to some of its rows."""
        return replace(self, rows=self.rows[offset : offset + length])


class StoredTable(ChunkedTable):
    """This table is in the parts with these `digests`."""

    def __init__(self, connection: "Connection", parts: list[StoredPart]) -> None:
        super().__init__(*parts)
        self.connection, self.digests = connection, [part.digest for part in parts]


def read_archive(connection: "Connection", transaction: "Transaction") -> dict[str, ChunkedTable]:
    """List the parts of each table, without reading any."""
    parts: dict[str, list[StoredPart]] = {}
    for table, digest, rows in transaction.run(LIST_PARTS, tables=list(ARCHIVE)):
        parts.setdefault(table, []).append(StoredPart(connection, table, digest, range(rows)))
    return {table: StoredTable(connection, own) for table, own in parts.items()}


def sequence_digests(transaction: "Transaction") -> list[str]:
    """List the digests of the parts that hold sequences."""
    return [digest for _, digest, _ in transaction.run(LIST_PARTS, tables=["sequences"])]


def parts_of(name: str, table: ChunkedTable) -> Iterator[dict[str, Any]]:
    """Yield the properties of the nodes that hold a table."""
    place = 0
    for frame in table.frames(ROWS_AT_ONCE):
        count = int(frame.estimated_size()) // PART_BYTES + 1
        for rows in frame.iter_slices(len(frame) // count + 1):
            output = io.BytesIO()
            rows.write_parquet(output, compression_level=1, statistics=False)
            content = b64encode(output.getvalue()).decode()
            digest = digest_of(name, content)
            yield {"table": name, "place": place, "rows": len(rows), "digest": digest, "content": content}
            place += 1


def digest_of(table: str, content: str) -> str:
    return blake2b(f"{table} {content}".encode(), digest_size=16).hexdigest()


def staged(
    archive: Mapping[str, ChunkedTable], connection: "Connection", commit: Callable[[list[Statement]], None]
) -> Statement:
    """Write the parts of an archive that the database lacks, and return the statement that switches to it."""
    places: dict[str, tuple[str, int]] = {}
    for name, table in archive.items():
        if isinstance(table, StoredTable) and table.connection is connection:
            places |= {digest: (name, place) for place, digest in enumerate(table.digests)}
            continue
        for part in parts_of(name, table):
            commit([Statement(ADD_PART, part)])
            places[part["digest"]] = (name, part["place"])
    return Statement(USE_PARTS, {"places": places})
