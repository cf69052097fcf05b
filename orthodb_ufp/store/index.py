"""A snapshot in LadybugDB, which answers Cypher for the embedded store.

It is only ever an index: it is built by COPY alone, is never changed, and can be thrown away.
"""

import json
import os
import tempfile
import uuid
import zlib
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

import ladybug
import polars as pl

from orthodb_ufp.errors import InputError, StoreError, out_of_time
from orthodb_ufp.store.changes import KEYS, keyed
from orthodb_ufp.store.snapshot import ENDS, Snapshot
from orthodb_ufp.store.statements import NODES, RELATIONSHIPS
from orthodb_ufp.store.syntax import with_nulls

TYPES = {pl.Boolean: "BOOLEAN", pl.Float64: "DOUBLE", pl.Int64: "INT64", pl.List: "STRING[]"}
MEMORY_SHARE = 4  # Ladybug may use one part in so many of the machine's memory
FAULTS_OF_THE_QUERY = ("Parser", "Binder", "Catalog", "Conversion", "Overflow", "Runtime exception: Divide")


class Index:
    def __init__(self, database: ladybug.Database) -> None:
        self.database = database

    def query(self, text: str, parameters: Mapping[str, Any], timeout: float) -> Iterator[tuple[Any, ...]]:
        """Yield the names of the columns, and then the rows."""
        # Ladybug would take a null parameter for a boolean after `$name IS NULL`.
        values = {name: value for name, value in parameters.items() if value is not None}
        text = with_nulls(text, parameters.keys() - values)
        try:
            with ladybug.Connection(self.database) as connection:
                # With semi-masks, a query of several steps can use up the whole buffer pool.
                connection.execute("CALL enable_semi_mask=false")
                connection.set_query_timeout(max(1, round(timeout * 1000)) if timeout else 0)
                result = interruptibly(connection, text, values)
                yield tuple(result.get_column_names())
                while result.has_next():
                    yield tuple(map(plain, result.get_next()))
        except RuntimeError as error:
            if str(error).startswith("Interrupted"):
                raise out_of_time(timeout) from None
            if str(error).startswith(FAULTS_OF_THE_QUERY):
                raise InputError(f"the embedded store cannot run this query. {error}") from None
            raise StoreError(f"the query failed. {error}") from None


def interruptibly(connection: ladybug.Connection, text: str, parameters: dict[str, Any]) -> Any:
    """Python sees Ctrl-C only while it waits, so the query runs in another thread."""
    with ThreadPoolExecutor(1) as pool:
        try:
            return pool.submit(connection.execute, text, parameters).result()
        except KeyboardInterrupt:
            connection.interrupt()
            raise


def plain(value: Any) -> Any:
    """A value as Neo4j would give it."""
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        if "_NODES" in value:
            steps = (
                item for step in zip(value["_NODES"], [*value["_RELS"], None], strict=False) for item in step
            )
            return [plain(item) for item in steps if item]
        if "_LABEL" in value:
            return {name: item for name, item in value.items() if name[0] != "_" and item is not None}
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    return value


def in_memory(snapshot: Snapshot, text: str | None = None) -> Index:
    """If it is for one query, which labels all its nodes and relationships, give that `text`."""
    return Index(filled(connect(None, snapshot), snapshot, text))


def in_folder(snapshot: Snapshot, folder: Path) -> Index:
    """The index that `folder` holds. One that is missing or damaged is built, in memory if need be."""
    with suppress(OSError, RuntimeError):
        for path in folder.glob("index-*.lbug"):
            if path == named_by_content(path):
                return Index(connect(path, snapshot, read_only=True))
            path.unlink()
    draft = folder / f".index-{uuid.uuid4().hex}"
    try:
        filled(connect(draft, snapshot), snapshot).close()
        return Index(connect(draft.replace(named_by_content(draft)), snapshot, read_only=True))
    except (OSError, RuntimeError, StoreError):
        return in_memory(snapshot)
    finally:
        for path in folder.glob(f"{draft.name}*"):
            path.unlink(missing_ok=True)


def named_by_content(path: Path) -> Path:
    """Ladybug's format changes with its version, and it can crash on a damaged file."""
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    return path.with_name(f"index-{ladybug.__version__}-{checksum:08x}.lbug")


def connect(path: Path | None, snapshot: Snapshot, *, read_only: bool = False) -> ladybug.Database:
    """Ladybug reserves address space for both sizes at once, by default 8 TB."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    largest = 2000 * sum(map(len, snapshot.tables.values())) + (1 << 28)
    return ladybug.Database(
        path,
        read_only=read_only,
        buffer_pool_size=memory // MEMORY_SHARE,
        max_db_size=1 << largest.bit_length(),
    )


def filled(database: ladybug.Database, snapshot: Snapshot, text: str | None = None) -> ladybug.Database:
    rows = keyed(snapshot)
    tables = [(label, rows[table], KEYS[table]) for table, label in (NODES | RELATIONSHIPS).items()]
    if snapshot.run:
        tables.append(("UfpRun", pl.DataFrame([snapshot.run.properties()]), ["format"]))
    try:
        with (
            ladybug.Connection(database) as connection,
            tempfile.TemporaryDirectory(prefix="ufp-") as scratch,
        ):
            for label, table, keys in tables:
                if text is None or label in text:
                    copy(connection, label, table, keys, scratch)
    except (OSError, RuntimeError) as error:
        raise StoreError(f"cannot build the index for Cypher: {error}") from None
    return database


def copy(
    connection: ladybug.Connection, label: str, rows: pl.DataFrame, keys: list[str], scratch: str
) -> None:
    rows = rows.cast({pl.Enum: pl.String, pl.Null: pl.String, pl.List(pl.Null): pl.List(pl.String)})
    columns = ", ".join(
        f"{name} {TYPES.get(dtype.base_type(), 'STRING')}"
        for name, dtype in rows.schema.items()
        if name not in ENDS
    )
    if keys == ENDS:
        connection.execute(f"CREATE REL TABLE {label} (FROM Gene TO Gene, {columns})")
    else:
        connection.execute(f"CREATE NODE TABLE {label} ({columns}, PRIMARY KEY ({keys[0]}))")
    if len(rows):
        rows.write_parquet(path := f"{scratch}/{label}.parquet", compression="uncompressed", statistics=False)
        connection.execute(f"COPY {label} FROM {json.dumps(path, ensure_ascii=False)}")
