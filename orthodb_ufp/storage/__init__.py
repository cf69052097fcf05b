"""Keep genes, arcs and labels, in Neo4j or in a folder."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Protocol

import polars as pl

from orthodb_ufp.common.config import Attach, Config
from orthodb_ufp.common.progress import Progress
from orthodb_ufp.common.work.pool import local_workers
from orthodb_ufp.errors import InputError
from orthodb_ufp.storage.outline import Outline, Relabelling
from orthodb_ufp.storage.run import Activity, Run
from orthodb_ufp.storage.snapshot import HostCalls, Record, Snapshot, Update

if TYPE_CHECKING:
    from neo4j import Driver


class Store(Protocol):
    name: str
    attach: Attach | None
    """The mapping onto a genome database's own nodes, as of the last read."""
    indexes_scopes: bool
    """A query without a `scope` needs an index of the whole store, and one with a scope sees only that."""

    def read(self) -> Snapshot:
        """Read all that the store holds. Reading never creates or changes anything."""

    def at_hand(self) -> Snapshot | None:
        """Return the whole store, if that costs no more than to read a part of it."""

    def read_genes(self, names: Sequence[str] = ()) -> pl.DataFrame:
        """Read all genes. If all `names` are IDs, keys or families, the genes with those may do."""

    def read_run(self) -> Run | None:
        """Read the record of the last write, or return None if ufp has never written."""

    def read_decisions(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Read the tables `curated` and `history` alone."""

    def read_calls(self) -> pl.DataFrame:
        """Read the keys at the ends of an attached database's own calls. Any other store has none."""

    def stamp(self) -> object:
        """Return at once a value that changes with anyone's write, or None if there is no store."""

    def fingerprint(self) -> object:
        """Compute a value that changes with the run, the calls, and whatever no `outline` shows."""

    def outline(self) -> Outline | None:
        """Sum up each gene's arcs, if others than ufp can edit them."""

    def around(self, names: Sequence[str], alone: Sequence[str] = ()) -> Snapshot:
        """Read the families of these genes, families or groups, with their arcs, decisions and orthogroups.

        Some more genes are read `alone`.
        """

    def states_verdicts(self) -> bool:
        """Tell whether the `ORTHOLOG` and `REJECTED` relationships are there, and follow all decisions."""

    def species(self) -> list[str]:
        """List the species."""

    def query(
        self,
        text: str,
        parameters: Mapping[str, Any],
        timeout: float,
        scope: Sequence[str] = (),
        *,
        is_users: bool = False,
    ) -> Iterator[tuple[Any, ...]]:
        """Run Cypher read-only, and yield the names of the columns and then the rows.

        A `scope` promises that the query names each label and property that it uses, and needs only the
        families of these genes, families or groups, with their overruled hits. A name that the store
        lacks is taken for a slip if the query `is_users`.
        """

    def writing(self, activity: Activity | Literal["renaming"]) -> AbstractContextManager[Update]:
        """Hold the store as its one writer, or say who does. Readers go on."""

    def relabelling(self) -> AbstractContextManager[Relabelling]:
        """Hold the store as its one writer, to annotate it."""

    def before_load(self) -> pl.DataFrame | None:
        """Refuse if a load would replace someone else's data. If attached, list the host's genes."""

    def curating(self) -> AbstractContextManager[Record]:
        """Hold the store as its one writer, to record decisions."""

    def host_calls(self, *, dry_run: bool) -> AbstractContextManager[HostCalls]:
        """Provide an attached database's own calls, or refuse. Unless it is a `dry_run`, hold the store."""

    def remove(self, *, decisions: bool) -> int | None:
        """Take away all that ufp added. Counts the pairs whose decisions stay; None if there was nothing."""

    def close(self) -> None:
        """Release the store's files or connections."""


def open_store(config: Config, progress: Progress, driver: "Driver | None" = None) -> Store:
    """Open the folder or the Neo4j database that the settings name, or the database of a `driver`."""
    location = config.store or ""
    if driver or re.search(r"://|^[^/]*:.*@|^(bolt|neo4j)[+\w]*:", location):
        from orthodb_ufp.storage.neo4j.store import Neo4jStore

        return Neo4jStore(driver or location, config, progress)
    if re.fullmatch(r"[\w.-]+:\d+", location):
        raise InputError(f"for a server write bolt://{location}, and for a folder ./{location}")
    from orthodb_ufp.storage.embedded.projects import store_folder
    from orthodb_ufp.storage.embedded.store import EmbeddedStore

    return EmbeddedStore(store_folder(config.store), partial(local_workers, config, progress))
