"""Read and write the files of one snapshot in the embedded store."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from orthodb_ufp.common.files import checksum, replacing, sync
from orthodb_ufp.common.schemas import ARCS, SCHEMAS
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import StoreError
from orthodb_ufp.storage.archive import ARCHIVE
from orthodb_ufp.storage.blocks import Blocks, in_blocks
from orthodb_ufp.storage.embedded import parquet
from orthodb_ufp.storage.embedded.block_file import BLOCK_FILE, BLOCKS, BlockFile, open_blocks, write_blocks
from orthodb_ufp.storage.embedded.folder import (
    EMPTY,
    MANIFEST,
    SNAPSHOT,
    Manifest,
    altered,
    damaged,
    write_errors,
    write_manifest,
)
from orthodb_ufp.storage.migration import migrated
from orthodb_ufp.storage.run import parse_run
from orthodb_ufp.storage.snapshot import Snapshot

OPTIONAL = ["groups", "curated", "history"]
"""These tables have a file only if they have rows."""


WHOLE = {name: schema for name, schema in SCHEMAS.items() if name != "arcs"}
"""These tables are read at once."""

Checksums = dict[str, str]
"""These are the checksums of a snapshot's files, by their names less `.parquet`."""


class StoredSnapshot:
    """This is the snapshot that a manifest names. Each file is refused if it is not as it was written.

    The blocks and the archive are read as they are needed, and checked whole only by `checked`.
    """

    def __init__(self, folder: Path, manifest: Manifest, workers: Workers) -> None:
        run, name = parse_run(manifest, str(folder)), str(manifest.get("snapshot"))
        if not SNAPSHOT.fullmatch(name):
            raise damaged(folder, f"{MANIFEST} names no snapshot")
        sums = manifest.get("checksums")
        self.manifest, self.folder, self.workers = manifest, folder / name, workers
        self.checksums: Checksums = sums if isinstance(sums, dict) else {}

        tables: dict[str, Any] = {
            name: self.read(name, schema)
            for name, schema in WHOLE.items()
            if name not in OPTIONAL or name in self.checksums
        }
        archive = {
            name: ChunkedTable(self.open(name, schema, is_checked=False))
            for name, schema in ARCHIVE.items()
            if name in self.checksums
        }
        snapshot = Snapshot(**tables, blocks=self.blocks(len(tables["genes"])), run=run, archive=archive)
        self.snapshot = snapshot.sealed() if manifest.get("sealed") is True else snapshot

    def open(self, name: str, schema: pl.Schema, *, is_checked: bool = True) -> parquet.ParquetChunk:
        """Open the file of a table."""
        path = self.folder / f"{name}.parquet"
        with reading(path, self.checksums if is_checked else None):
            return parquet.open_chunk(path, schema)

    def read(self, name: str, schema: pl.Schema) -> pl.DataFrame:
        """Read the file of a table."""
        path = self.folder / f"{name}.parquet"
        with reading(path, self.checksums):
            return parquet.open_chunk(path, schema).read(None)

    def blocks(self, genes: int) -> Blocks:
        """Open the blocks, or make them of the one table of arcs that an earlier release has written."""
        if "blocks" not in self.checksums:
            return in_blocks(ChunkedTable(self.open("arcs", ARCS)), genes, self.workers)
        table = self.read("blocks", BLOCKS)
        with reading(self.folder / BLOCK_FILE, None):
            return Blocks(open_blocks(table, BlockFile(self.folder / BLOCK_FILE)))

    @cached_property
    def checked(self) -> Snapshot:
        """Check the files that are read late, and return the snapshot in the present format."""
        names = [f"{name}.parquet" for name in self.snapshot.archive] + [BLOCK_FILE] * (
            "blocks" in self.checksums
        )
        for name in names:
            with reading(self.folder / name, self.checksums):
                pass
        return migrated(self.snapshot, self.workers)

    def link_unchanged(self, new: Snapshot, folder: Path) -> Checksums:
        """Link the large files that a new snapshot shares with this one, if the system can, and list them."""
        old, linked = self.snapshot, {}
        names = [f"{name}.parquet" for name, table in old.archive.items() if new.archive.get(name) is table]
        if new.blocks is old.blocks and "blocks" in self.checksums:
            names += [BLOCK_FILE, "blocks.parquet"]
        with suppress(OSError):
            for name in names:
                (folder / name).hardlink_to(self.folder / name)
                key = name.removesuffix(".parquet")
                linked[key] = self.checksums[key]
        return linked


@contextmanager
def reading(path: Path, checksums: dict[str, str] | None) -> Iterator[None]:
    """Check a snapshot's file if there are checksums, and turn a failure to read it into advice."""
    try:
        if checksums is not None and checksums.get(path.name.removesuffix(".parquet")) != checksum(path):
            raise altered(path)
        yield
    except PermissionError as error:
        raise StoreError(f"cannot read {path}: {error.strerror}; check its permissions") from None
    except (OSError, pl.exceptions.PolarsError):
        raise damaged(path.parents[1], f"{Path(*path.parts[-2:])} is missing or unreadable") from None


def publish(folder: Path, snapshot: Snapshot, former: StoredSnapshot | None, workers: Workers) -> None:
    """Write the tables beside the `former` ones, and switch to them by one rename of the manifest."""
    assert snapshot.run is not None
    tables = folder / f"snapshot-{uuid.uuid4().hex}"

    def write(name: str, table: ChunkedTable, schema: pl.Schema) -> None:
        path = tables / f"{name}.parquet"
        with replacing(path) as file:
            parquet.write(table, schema, file)
        sums[name] = checksum(path)

    with write_errors(folder):
        if not (folder / MANIFEST).exists():
            write_manifest(folder, EMPTY)
        tables.mkdir()
        sums = former.link_unchanged(snapshot, tables) if former else {}
        for name, table in snapshot.archive.items():
            if name not in sums:
                write(name, table, ARCHIVE[name])
        for name, schema in WHOLE.items():
            rows = getattr(snapshot, name)
            if len(rows) or name not in OPTIONAL:
                write(name, ChunkedTable(rows), schema)
        if "blocks" not in sums:
            with replacing(tables / BLOCK_FILE) as file:
                write("blocks", ChunkedTable(write_blocks(snapshot.blocks, file, workers)), BLOCKS)
            sums[BLOCK_FILE] = checksum(tables / BLOCK_FILE)
        sync(folder)
        entries = {"snapshot": tables.name, "checksums": sums, "sealed": snapshot.has_seal}
        write_manifest(folder, snapshot.run.model_dump() | entries)
