"""Implement `Store` on a folder, whose tables are read whole and queried through an index."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NoReturn

import polars as pl

from orthodb_ufp.config import Attach
from orthodb_ufp.errors import StoreError, empty_store, no_host_calls
from orthodb_ufp.store.embedded.folder import (
    OPTIONAL,
    erase,
    locked,
    publish,
    read_manifest,
    read_snapshot,
    require_store,
)
from orthodb_ufp.store.embedded.subset import subset_around
from orthodb_ufp.store.history import numbered, whole_history
from orthodb_ufp.store.provenance import with_run
from orthodb_ufp.store.snapshot import (
    CURATED,
    ENDS,
    FORMAT,
    VERSION,
    Activity,
    Focus,
    Record,
    Run,
    Snapshot,
    Update,
    latest_decisions,
)
from orthodb_ufp.store.writer import this_writer

if TYPE_CHECKING:
    from orthodb_ufp.store.embedded.querying import EnginePool


@dataclass
class Published:
    manifest: dict[str, Any]
    snapshot: Snapshot
    engines: "EnginePool | None" = None


class EmbeddedStore:
    attach: Attach | None = None

    def __init__(self, folder: Path) -> None:
        require_store(folder)
        self.folder, self.name = folder, str(folder)
        self.last: Published | None = None

    def close(self) -> None:
        """Let go of the last snapshot and its query processes."""
        self.last = None

    def read(self) -> Snapshot:
        """Return the current snapshot, or an empty one."""
        current = self.current()
        return current.snapshot if current else Snapshot()

    def read_run(self) -> Run | None:
        """Return the current snapshot's run."""
        return self.read().run

    def read_decisions(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Return the current snapshot's decisions, and their history."""
        snapshot = self.read()
        return snapshot.curated, snapshot.history

    def read_calls(self) -> pl.DataFrame:
        """Return no rows, as a folder holds nobody else's calls."""
        return CURATED.to_frame()[ENDS]

    def read_groups(self) -> pl.DataFrame:
        """Return the current snapshot's groups."""
        return self.read().groups

    def stamp(self) -> object:
        """Read the manifest, which every write replaces."""
        return read_manifest(self.folder)

    def fingerprint(self) -> object:
        """Return the run and the tables' checksums, less those that a decision changes."""
        current = self.current()
        return current and (
            current.snapshot.run,
            current.manifest.get("checksums", {}) | dict.fromkeys(OPTIONAL),
        )

    def around(self, names: Sequence[str]) -> Snapshot:
        """Cut the current snapshot down to the families of these names."""
        return subset_around(self.read(), names)

    def distinct(self, column: str, value: str | None = None) -> list[str]:
        """List the values that genes have in `column`: all of them, or only `value`."""
        values = self.read().genes[column].drop_nulls()
        return (values if value is None else values.filter(values == value)).unique().to_list()

    def query(
        self,
        text: str,
        parameters: Mapping[str, Any],
        timeout: float,
        scope: Sequence[str] = (),
        *,
        is_users: bool = False,
    ) -> Iterator[tuple[Any, ...]]:
        """Run Cypher in Ladybug. That scans whole tables, so a `scope` gets a small index of its own."""
        from orthodb_ufp.store.embedded.querying import EnginePool, in_this_process, run_cypher

        current = self.current()
        if current is None:
            raise empty_store(self.name)
        if scope:
            return run_cypher(
                in_this_process(subset_around(current.snapshot, scope), text), text, parameters, timeout
            )
        if current.engines is None:
            current.engines = EnginePool(current.snapshot, self.folder / current.manifest["snapshot"])
        return run_cypher(current.engines, text, parameters, timeout)

    def current(self) -> Published | None:
        """Return the snapshot that the manifest names. Its tables are read only once."""
        manifest = read_manifest(self.folder)
        while manifest is not None:
            if self.last and self.last.manifest == manifest:
                return self.last
            try:
                self.last = Published(manifest, read_snapshot(self.folder, manifest))
            except StoreError:
                earlier, manifest = manifest, read_manifest(self.folder)
                if manifest == earlier:  # otherwise a writer has just replaced the snapshot
                    raise
        return None

    @contextmanager
    def writing(
        self, activity: Activity | Literal["curating"], focus: Focus | None = None
    ) -> Iterator[Update]:
        """Lock the folder, and provide `update`."""
        if not self.folder.exists() and activity not in ("loading", "copying"):
            raise empty_store(self.name)
        self.read()  # to refuse a damaged store before anything in it is touched
        with locked(self.folder, this_writer(activity)):
            yield self.update

    def update(self, change: Callable[[Snapshot], Snapshot]) -> Snapshot:
        """Publish what `change` makes of the current snapshot, unless that is the same one."""
        old = self.read()
        new = change(old)
        if new is not old:
            publish(self.folder, new)
        return new

    def before_load(self) -> None:
        """Do nothing, as a folder holds nobody else's data."""

    @contextmanager
    def curating(self) -> Iterator[Record]:
        """Lock the folder, and provide `record`."""
        with self.writing("curating"):
            yield self.record

    def record(self, entries: pl.DataFrame, former: pl.DataFrame, fresh: pl.DataFrame) -> None:
        """Publish these entries and groups, in a format that no release would drop the history from."""
        old = self.read()
        new = replace(
            old,
            curated=latest_decisions(pl.concat([old.curated, entries[CURATED.names()]])),
            history=pl.concat([old.history, numbered(entries, len(old.history))]),
            groups=pl.concat([old.groups.join(former, on="id", how="anti"), fresh]).sort("id"),
        )
        publish(self.folder, with_run(new, format=FORMAT))

    def host_calls(self, *, dry_run: bool) -> NoReturn:
        """Refuse, as a folder holds nobody else's calls."""
        raise no_host_calls()

    def remove(self, *, decisions: bool) -> int | None:
        """Erase the store, or reduce it to its decisions and their history, and count their pairs."""
        if self.read_run() is None:
            return None
        with self.writing("removing") as update:
            if kept := 0 if decisions else whole_history(self.read()).n_unique(ENDS):
                update(
                    lambda old: Snapshot(curated=old.curated, history=old.history, run=Run(version=VERSION))
                )
            else:
                erase(self.folder)
        return kept
