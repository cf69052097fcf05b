"""The embedded store: a folder of Parquet snapshots, of which a manifest names the current one."""

import json
import re
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl
from filelock import FileLock, Timeout

from orthodb_ufp.errors import InputError, StoreError, empty_store
from orthodb_ufp.files import replacing
from orthodb_ufp.store.part import part_around
from orthodb_ufp.store.snapshot import SCHEMAS, Activity, Run, Snapshot, conform, parse_run

if TYPE_CHECKING:
    from orthodb_ufp.store.querying import Workers

MANIFEST = "ufp.json"
LOCK = "ufp.lock"
SNAPSHOT = re.compile(r"snapshot-[0-9a-f]{32}")


@dataclass
class Published:
    manifest: dict[str, Any]
    snapshot: Snapshot
    workers: "Workers | None" = None


class EmbeddedStore:
    def __init__(self, folder: Path) -> None:
        ours = (MANIFEST, LOCK, f".{MANIFEST}", "snapshot-")
        if folder.exists() and not (
            folder.is_dir()
            and ((folder / MANIFEST).exists() or all(path.name.startswith(ours) for path in folder.iterdir()))
        ):
            raise InputError("is not a ufp store; give --store a new or an empty folder", folder)
        self.folder = folder
        self.last: Published | None = None

    def close(self) -> None:
        self.last = None

    def read(self) -> Snapshot:
        current = self.current()
        return current.snapshot if current else Snapshot()

    def read_run(self) -> Run | None:
        return self.read().run

    def around(self, names: Sequence[str]) -> Snapshot:
        return part_around(self.read(), names)

    def distinct(self, column: str, value: str | None = None) -> list[str]:
        values = self.read().genes[column].drop_nulls()
        return (values if value is None else values.filter(values == value)).unique().to_list()

    def query(
        self, text: str, parameters: Mapping[str, Any], timeout: float, scope: Sequence[str] = ()
    ) -> Iterator[tuple[Any, ...]]:
        """Ladybug scans whole tables, so it is quicker to build an index of just the scope."""
        from orthodb_ufp.store.querying import Workers, answer, in_this_process

        current = self.current()
        if current is None:
            raise empty_store()
        if scope:
            return answer(
                in_this_process(part_around(current.snapshot, scope), text), text, parameters, timeout
            )
        if current.workers is None:
            current.workers = Workers(current.snapshot, self.folder / current.manifest["snapshot"])
        return answer(current.workers, text, parameters, timeout)

    def current(self) -> Published | None:
        """The tables are read once for each snapshot."""
        manifest = self.read_manifest()
        while manifest is not None:
            if self.last and self.last.manifest == manifest:
                return self.last
            run = parse_run(manifest, str(self.folder))
            try:
                tables = {name: read_table(self.folder / manifest["snapshot"], name) for name in SCHEMAS}
                self.last = Published(manifest, Snapshot(**tables, run=run))
            except (KeyError, OSError, pl.exceptions.PolarsError) as error:
                earlier, manifest = manifest, self.read_manifest()
                if manifest == earlier:  # otherwise a writer has just replaced the snapshot
                    raise StoreError(f"{self.folder} is damaged ({error}); load into a new folder") from None
        return None

    def read_manifest(self) -> dict[str, Any] | None:
        try:
            return dict(json.loads((self.folder / MANIFEST).read_bytes()))
        except FileNotFoundError:
            return None
        except (OSError, TypeError, ValueError) as error:
            raise StoreError(f"{self.folder / MANIFEST} cannot be read: {error}") from None

    def update(self, activity: Activity, change: Callable[[Snapshot], Snapshot]) -> Snapshot:
        if not self.folder.exists() and activity != "loading":
            raise StoreError(f"there is no store at {self.folder}; run `ufp load` first, or give --store")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with FileLock(self.folder / LOCK, timeout=0):
                old = self.read()
                new = change(old)
                if new is not old:
                    self.publish(new)
                return new
        except Timeout:
            raise StoreError(f"another ufp is writing to {self.folder}; try again when it is done") from None
        except (OSError, pl.exceptions.ComputeError) as error:
            raise StoreError(f"cannot write to {self.folder}: {error}") from None

    def publish(self, snapshot: Snapshot) -> None:
        """Write the tables beside the current ones, and switch to them by one rename of the manifest."""
        assert snapshot.run is not None
        folder = self.folder / f"snapshot-{uuid.uuid4().hex}"
        folder.mkdir()
        for name, table in snapshot.tables.items():
            with replacing(folder / f"{name}.parquet") as file:
                table.write_parquet(file)
        with replacing(self.folder / MANIFEST) as manifest:
            manifest.write(
                json.dumps({**snapshot.run.model_dump(), "snapshot": folder.name}, indent=2).encode()
            )
        for path in self.folder.iterdir():
            if SNAPSHOT.fullmatch(path.name) and path != folder:
                shutil.rmtree(path, ignore_errors=True)


def read_table(snapshot: Path, name: str) -> pl.DataFrame:
    with (snapshot / f"{name}.parquet").open("rb") as file:
        return conform(pl.read_parquet(file), SCHEMAS[name]).rechunk()
