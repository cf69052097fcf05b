"""Read and write the files of one snapshot in the embedded store."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from orthodb_ufp.common.files import checksum, replacing, sync
from orthodb_ufp.errors import StoreError
from orthodb_ufp.store.archive import ARCHIVE
from orthodb_ufp.store.blocks import ArcsInBlocks, blocks_of
from orthodb_ufp.store.embedded import parquet
from orthodb_ufp.store.embedded.block_file import BLOCK_FILE, BLOCKS, BlockFile, open_blocks, write_blocks
from orthodb_ufp.store.embedded.folder import (
    EMPTY,
    MANIFEST,
    SNAPSHOT,
    Manifest,
    damaged,
    write_errors,
    write_manifest,
)
from orthodb_ufp.store.snapshot import ARCS, SCHEMAS, Snapshot, parse_run
from orthodb_ufp.work.chunks import ChunkedTable
from orthodb_ufp.work.workers import Workers

OPTIONAL = ["groups", "curated", "history"]
"""These tables have a file only if they have rows."""


class FolderArcs(ArcsInBlocks):
    """These arcs are in the folder of a snapshot, whose files have these `checksums`."""

    def __init__(self, tables: Path, checksums: dict[str, str] | None) -> None:
        super().__init__(parquet.open_chunk(tables / "arcs.parquet", ARCS))
        self.tables, self.checksums = tables, checksums


class FolderTable(ChunkedTable):
    """This table of the archive is in a file with this checksum."""

    def __init__(self, path: Path, checksum: str) -> None:
        super().__init__(parquet.open_chunk(path, ARCHIVE[path.stem]))
        self.path, self.checksum = path, checksum


def read_snapshot(folder: Path, manifest: Manifest) -> Snapshot:
    """Read the tables that a manifest names, and refuse any that is not as it was written.

    The archive, and arcs that are also in blocks, are left to `check_rest`, as few questions need them.
    """
    run, name, sums = (
        parse_run(manifest, str(folder)),
        str(manifest.get("snapshot")),
        manifest.get("checksums"),
    )
    if not SNAPSHOT.fullmatch(name):
        raise damaged(folder, f"{MANIFEST} names no snapshot")
    sums, tables = sums if isinstance(sums, dict) else None, dict[str, Any]()
    for table, schema in (SCHEMAS | {"blocks": BLOCKS}).items():
        if table != "arcs" and (table not in [*OPTIONAL, "blocks"] or table in (sums or ())):
            with reading(path := folder / name / f"{table}.parquet", sums):
                tables[table] = parquet.open_chunk(path, schema).read(None)
    with reading(folder / name / "arcs.parquet", None if "blocks" in tables else sums):
        arcs = FolderArcs(folder / name, sums)
    if "blocks" in tables:
        with reading(path := folder / name / BLOCK_FILE, None):
            arcs.blocks = open_blocks(tables.pop("blocks"), BlockFile(path, partial(altered, path)))
    archive = {}
    for table in ARCHIVE.keys() & (sums or {}).keys():
        with reading(path := folder / name / f"{table}.parquet", None):
            archive[table] = FolderTable(path, (sums or {})[table])
    snapshot = Snapshot(arc_chunks=arcs, **tables, run=run, archive=archive)
    return snapshot.sealed() if manifest.get("sealed") is True else snapshot


def check_rest(snapshot: Snapshot) -> None:
    """Refuse the files that `read_snapshot` has not checked, if they are not as they were written."""
    for name, table in snapshot.archive.items():
        assert isinstance(table, FolderTable)
        with reading(table.path, {name: table.checksum}):
            pass
    if isinstance(arcs := snapshot.arc_chunks, FolderArcs) and arcs.blocks:
        for name in ("arcs.parquet", BLOCK_FILE):
            with reading(arcs.tables / name, arcs.checksums):
                pass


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


def altered(path: Path) -> StoreError:
    return damaged(path.parents[1], f"{Path(*path.parts[-2:])} is not as it was written")


def publish(folder: Path, snapshot: Snapshot, workers: Workers) -> None:
    """Write the tables beside the current ones, and switch to them by one rename of the manifest."""
    assert snapshot.run is not None

    def write(name: str, table: ChunkedTable, schema: pl.Schema) -> None:
        with replacing(path := tables / f"{name}.parquet") as file:
            parquet.write(table, schema, file)
        sums[name] = checksum(path)

    with write_errors(folder):
        if not (folder / MANIFEST).exists():
            write_manifest(folder, EMPTY)
        (tables := folder / f"snapshot-{uuid.uuid4().hex}").mkdir()
        sums = linked_arcs(snapshot, tables) | linked_archive(snapshot, tables)
        for name, table in snapshot.archive.items():
            if name not in sums:
                write(name, table, ARCHIVE[name])
        for name, schema in SCHEMAS.items():
            table = snapshot.arc_chunks if name == "arcs" else ChunkedTable(getattr(snapshot, name))
            if name not in sums and (table or name not in OPTIONAL):
                write(name, table, schema)
        if (
            snapshot.run.annotated
            and "blocks" not in sums
            and len((blocks := blocks_of(snapshot, workers)).arcs) > 1
        ):
            with replacing(tables / BLOCK_FILE) as file:
                write("blocks", ChunkedTable(write_blocks(blocks, file, workers)), BLOCKS)
            sums[BLOCK_FILE] = checksum(tables / BLOCK_FILE)
        sync(folder)
        entries = {"snapshot": tables.name, "checksums": sums, "sealed": snapshot.is_sealed}
        write_manifest(folder, snapshot.run.model_dump() | entries)


def linked_arcs(snapshot: Snapshot, tables: Path) -> dict[str, str]:
    """Link the files of arcs that the same store has already, if the system can, and list their checksums."""
    sums, arcs = dict[str, str](), snapshot.arc_chunks
    if isinstance(arcs, FolderArcs) and arcs.checksums and arcs.tables.parent == tables.parent:
        with suppress(OSError):
            for name in ["arcs.parquet", *[BLOCK_FILE, "blocks.parquet"] * bool(arcs.blocks)]:
                (tables / name).hardlink_to(arcs.tables / name)
                key = name.removesuffix(".parquet")
                sums[key] = arcs.checksums[key]
    return sums


def linked_archive(snapshot: Snapshot, tables: Path) -> dict[str, str]:
    """Do the same for the files of the archive."""
    sums = {}
    for name, table in snapshot.archive.items():
        if isinstance(table, FolderTable) and table.path.parents[1] == tables.parent:
            with suppress(OSError):
                (tables / table.path.name).hardlink_to(table.path)
                sums[name] = table.checksum
    return sums
