"""Implement `Store` on a folder, whose tables are queried through an index."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NoReturn
from weakref import WeakKeyDictionary

import polars as pl

from orthodb_ufp.common.config import Attach
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import CURATED, VERDICT_LINKS, all_ends, latest_decisions
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import StoreError, empty_store, no_host_calls, require_extra
from orthodb_ufp.storage.archive import only_decisions
from orthodb_ufp.storage.embedded.folder import (
    erase,
    locked,
    read_manifest,
    require_store,
)
from orthodb_ufp.storage.embedded.subset import subset_around
from orthodb_ufp.storage.embedded.tables import OPTIONAL, StoredSnapshot, publish
from orthodb_ufp.storage.history import numbered, whole_history
from orthodb_ufp.storage.migration import is_outdated
from orthodb_ufp.storage.outline import Relabelling
from orthodb_ufp.storage.run import Activity, Run
from orthodb_ufp.storage.snapshot import Record, Snapshot, Update
from orthodb_ufp.storage.writer import this_writer

if TYPE_CHECKING:
    from orthodb_ufp.storage.embedded.querying import EnginePool


class EmbeddedStore:
    attach: Attach | None = None
    indexes_scopes = True

    def __init__(self, folder: Path, workers: Callable[[], Workers] = Workers) -> None:
        require_store(folder)
        self.folder, self.name, self.workers = folder, str(folder), workers
        self.last: StoredSnapshot | None = None
        self.engines = WeakKeyDictionary[StoredSnapshot, "EnginePool"]()

    def close(self) -> None:
        """Let go of the last snapshot and its query processes."""
        self.last = None

    def read(self) -> Snapshot:
        """Return the current snapshot, or an empty one."""
        current = self.current(checked=True)
        return current.checked if current else Snapshot()

    def at_hand(self) -> Snapshot:
        """Return the same for a question that needs no arcs, or only a few blocks."""
        current = self.current()
        return current.snapshot if current else Snapshot()

    def read_genes(self, names: Sequence[str] = ()) -> pl.DataFrame:
        """Return all genes of the current snapshot."""
        return self.at_hand().genes

    def read_run(self) -> Run | None:
        """Return the current snapshot's run."""
        return self.at_hand().run

    def read_decisions(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Return the current snapshot's decisions, and their history."""
        snapshot = self.at_hand()
        return snapshot.curated, snapshot.history

    def read_calls(self) -> pl.DataFrame:
        """Return no rows, as a folder holds nobody else's calls."""
        return CURATED.to_frame()[ENDS]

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

    def outline(self) -> None:
        """Return none, as only ufp writes to a folder."""

    def around(self, names: Sequence[str], alone: Sequence[str] = ()) -> Snapshot:
        """Cut the current snapshot down to the families of these names."""
        return subset_around(self.at_hand(), names, alone)

    def states_verdicts(self) -> bool:
        """Say yes, as each index gets them afresh."""
        return True

    def species(self) -> list[str]:
        """List the species of the current snapshot."""
        return self.at_hand().species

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
        require_extra("cypher", "Cypher on a store in a folder", "ladybug")
        from orthodb_ufp.storage.embedded.querying import EnginePool, in_this_process, run_cypher

        current = self.current(checked=not scope)
        if current is None:
            raise empty_store(self.name)
        if scope:
            return run_cypher(in_this_process(self.needed_for(text, scope), text), text, parameters, timeout)
        if current not in self.engines:
            self.engines[current] = EnginePool(current.checked, current.folder, self.workers())
        return run_cypher(self.engines[current], text, parameters, timeout)

    def needed_for(self, text: str, scope: Sequence[str]) -> Snapshot:
        """Read the families in a query's scope, and those that its verdicts on their pairs rest on too."""
        subset = self.around(scope)
        if not any(kind.type in text for kind in VERDICT_LINKS.values()):
            return subset
        genes = subset.genes
        partners = all_ends(subset.curated)
        if VERDICT_LINKS["rejections"].type in text:
            partners = pl.concat([partners, genes["key"][all_ends(subset.overruled)]])
        whole = genes.filter(pl.col("family").is_in(subset.families["id"].implode()))["key"]
        others = partners.filter(~partners.is_in(whole.implode()))
        if others.is_empty():
            return subset
        return self.around([*scope, *others], alone=all_ends(self.at_hand().curated).to_list())

    def current(self, *, checked: bool = False) -> StoredSnapshot | None:
        """Return the snapshot that the manifest names, if asked with `checked` arcs. It is read only once."""
        manifest = read_manifest(self.folder)
        while manifest is not None:
            try:
                last = self.last
                if not (last and last.manifest == manifest):
                    last = self.last = StoredSnapshot(self.folder, manifest, self.workers())
                if checked:
                    _ = last.checked
            except StoreError:
                earlier, manifest = manifest, read_manifest(self.folder)
                if manifest == earlier:  # otherwise a writer has just replaced the snapshot
                    raise
            else:
                return last
        return None

    @contextmanager
    def writing(self, activity: Activity | Literal["curating", "renaming"]) -> Iterator[Update]:
        """Lock the folder, and provide `update`."""
        if not self.folder.exists() and activity not in ("loading", "copying"):
            raise empty_store(self.name)
        self.current(checked=activity != "curating")  # to refuse a damaged store before it is touched
        with locked(self.folder, this_writer(activity)):
            yield self.update

    @contextmanager
    def relabelling(self) -> Iterator[Relabelling]:
        """Lock the folder, and provide an `update` of the whole store."""
        with self.writing("annotating") as update:
            yield Relabelling(None, lambda change, _: update(change), lambda _: None)

    def update(self, change: Callable[[Snapshot], Snapshot]) -> Snapshot:
        """Publish what `change` makes of the current snapshot, unless that is what is stored."""
        old = self.read()
        new = change(old)
        if new is not old or is_outdated(self.read_run()):
            publish(self.folder, new, self.current(), self.workers())
        return new

    def before_load(self) -> None:
        """Do nothing, as a folder holds nobody else's data."""

    @contextmanager
    def curating(self) -> Iterator[Record]:
        """Lock the folder, and provide `record`."""
        with self.writing("curating"):
            yield self.record

    def record(self, entries: pl.DataFrame, former: pl.DataFrame, fresh: pl.DataFrame) -> None:
        """Publish these entries and groups."""
        old = self.read() if is_outdated(self.read_run()) else self.at_hand()
        new = replace(
            old,
            curated=latest_decisions(pl.concat([old.curated, entries[CURATED.names()]])),
            history=pl.concat([old.history, numbered(entries, len(old.history))]),
            groups=pl.concat([old.groups.join(former, on="id", how="anti"), fresh]).sort("id"),
        )
        publish(self.folder, new.sealed() if old.is_sealed else new, self.current(), self.workers())

    def host_calls(self, *, dry_run: bool) -> NoReturn:
        """Refuse, as a folder holds nobody else's calls."""
        raise no_host_calls()

    def remove(self, *, decisions: bool) -> int | None:
        """Erase the store, or reduce it to its decisions and their history, and count their pairs."""
        if self.read_run() is None:
            return None
        with self.writing("removing") as update:
            if kept := 0 if decisions else whole_history(self.read()).n_unique(ENDS):
                update(only_decisions)
            else:
                erase(self.folder)
        return kept
