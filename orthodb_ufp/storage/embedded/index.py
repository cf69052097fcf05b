"""Build a snapshot's index in LadybugDB, which answers Cypher for the embedded store.

It is only ever an index: it is built by COPY alone, is never changed, and can be thrown away.
"""

import json
import tempfile
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import ladybug
import polars as pl

from orthodb_ufp.common.allowance import memory_bytes
from orthodb_ufp.common.files import checksum
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import (
    AUDITED,
    CALLS,
    ENTRY_ENDS,
    GROUP_LINKS,
    NODES,
    RELATIONSHIPS,
    SCHEMAS,
    VERDICT_LINKS,
    group_graph,
    on_call,
    with_keys,
)
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import StoreError
from orthodb_ufp.storage.blocks import Blocks
from orthodb_ufp.storage.diff import KEYS
from orthodb_ufp.storage.final_verdicts import link_frames
from orthodb_ufp.storage.run import FORMAT
from orthodb_ufp.storage.snapshot import Snapshot

TYPES = {pl.Boolean: "BOOLEAN", pl.Float64: "DOUBLE", pl.Int64: "INT64", pl.List: "STRING[]"}
LINKED = {kind: f"FROM {NODES[table]} TO UfpGroup" for table, kind in GROUP_LINKS.values()}
ARCS_AT_ONCE = 1 << 18
MEMORY_SHARE = 4  # Ladybug may use one part in so many of the job's memory


class IndexFile(NamedTuple):
    path: Path
    scratch: tempfile.TemporaryDirectory[str] | None = None  # holds the file for as long as this lives


def in_memory(snapshot: Snapshot, text: str | None = None) -> ladybug.Database:
    """Build an index in memory. Given a query's `text`, it has only the labels and properties named there."""
    return build(None, snapshot, Workers(), text)


def on_disk(snapshot: Snapshot, folder: Path, workers: Workers) -> IndexFile:
    """Find the index in `folder`.

    One that is missing or damaged is built, in a temporary folder if need be.
    """
    with suppress(OSError):
        for path in folder.glob("index-*.lbug"):
            if path == named_by_content(path):
                return IndexFile(path)
            path.unlink()
    draft = folder / f".index-{uuid.uuid4().hex}"
    try:
        build(draft, snapshot, workers).close()
        return IndexFile(draft.replace(named_by_content(draft)))
    except (OSError, StoreError):
        scratch = tempfile.TemporaryDirectory(prefix="ufp-")
        build(path := Path(scratch.name, "index.lbug"), snapshot, workers).close()
        return IndexFile(path, scratch)
    finally:
        for path in folder.glob(f"{draft.name}*"):
            path.unlink(missing_ok=True)


def named_by_content(path: Path) -> Path:
    """Name an index by its checksum and Ladybug's version, as Ladybug can crash on any other file.

    The name also has the store's format, as an earlier release's index lacks the later properties.
    """
    return path.with_name(f"index-{ladybug.__version__}-{FORMAT}-{checksum(path)}.lbug")


def sizes(snapshot: Snapshot) -> dict[str, Any]:
    """Size the buffer pool and the database.

    Ladybug reserves address space for both at once, by default 8 TB, which `ulimit -v` may forbid.
    """
    rows = snapshot.blocks.size + sum(len(getattr(snapshot, name)) for name in SCHEMAS if name != "arcs")
    largest = 500 * rows + (1 << 27)
    return {"buffer_pool_size": memory_bytes() // MEMORY_SHARE, "max_db_size": 1 << largest.bit_length()}


def build(
    path: Path | None, snapshot: Snapshot, workers: Workers, text: str | None = None
) -> ladybug.Database:
    """Copy a snapshot's tables into a new Ladybug database."""
    is_gene = [pl.col(end).is_in(snapshot.genes["key"].implode()) for end in ENDS]
    whole = {name: getattr(snapshot, name) for name in ("genes", "families")} | group_graph(snapshot.groups)
    whole |= {
        "overruled": with_keys(snapshot.overruled, snapshot.genes),
        "curated": snapshot.curated.filter(is_gene),
        "memberships": whole["memberships"].filter(is_gene[0]),
    }
    rows: dict[str, Iterable[pl.DataFrame]] = {name: [table] for name, table in whole.items()}
    rows["arcs"] = (
        with_keys(it, snapshot.genes) for it in map(Blocks.read, snapshot.blocks.in_parts(ARCS_AT_ONCE))
    )
    labels = NODES | RELATIONSHIPS | {table: kind for table, (_, kind) in GROUP_LINKS.items()}
    tables = [(label, rows[table], KEYS.get(table, ENDS)) for table, label in labels.items()]
    tables += [
        (kind.type, link_frames(name, snapshot, workers), ENDS) for name, kind in VERDICT_LINKS.items()
    ]
    calls = pl.Schema(dict.fromkeys(ENDS, pl.String()) | {on_call(it): AUDITED[it] for it in AUDITED})
    tables.append((CALLS, [calls.to_frame()], ENDS))  # a folder has none, but the library names them
    tables.append(("UfpDecision", [snapshot.history.rename(ENTRY_ENDS)], ["number"]))
    if snapshot.run:
        tables.append(("UfpRun", [pl.DataFrame([snapshot.run.properties()])], ["format"]))
    try:
        database = ladybug.Database(path, compression=False, **sizes(snapshot))  # three times as fast
        with (
            ladybug.Connection(database) as connection,
            tempfile.TemporaryDirectory(prefix="ufp-") as scratch,
        ):
            for label, frames, keys in tables:
                if text is None or label in text:
                    copy(connection, label, (only_named(it, keys, text) for it in frames), keys, scratch)
    except (OSError, RuntimeError) as error:
        raise StoreError(f"cannot build the index for Cypher: {error}; free some disk or memory") from None
    return database


def only_named(rows: pl.DataFrame, keys: list[str], text: str | None) -> pl.DataFrame:
    return rows.select(name for name in rows.columns if text is None or name in keys or name in text)


def copy(
    connection: ladybug.Connection, label: str, frames: Iterable[pl.DataFrame], keys: list[str], scratch: str
) -> None:
    """Create one table of nodes or relationships, and fill it."""
    paths = list[str]()
    for rows in frames:
        rows = rows.cast({pl.Enum: pl.String, pl.Null: pl.String, pl.List(pl.Null): pl.List(pl.String)})
        if len(rows):
            paths.append(f"{scratch}/{label}-{len(paths)}.parquet")
            rows.write_parquet(paths[-1], compression="uncompressed", statistics=False)
    columns = "".join(
        f"`{name}` {TYPES.get(dtype.base_type(), 'STRING')}, "
        for name, dtype in rows.schema.items()
        if name not in ENDS
    )
    if keys == ENDS:
        ends = LINKED.get(label, "FROM Gene TO Gene")
        connection.execute(f"CREATE REL TABLE {label} ({ends}, {columns}MANY_MANY)")
    else:
        connection.execute(f"CREATE NODE TABLE {label} ({columns}PRIMARY KEY ({keys[0]}))")
    if paths:
        connection.execute(f"COPY {label} FROM {json.dumps(paths, ensure_ascii=False)}")
