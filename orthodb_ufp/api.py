"""The Python API. Each method does what the command of the same name does."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from os import PathLike, fspath
from pathlib import Path
from typing import Any, BinaryIO, Self

from orthodb_ufp import pipeline
from orthodb_ufp.config import read_config
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.export import WRITERS
from orthodb_ufp.files import replacing
from orthodb_ufp.progress import Progress, silent
from orthodb_ufp.proof.explain import Explanation, explain
from orthodb_ufp.proof.verify import Verification, verify
from orthodb_ufp.query.library import Query, find_query
from orthodb_ufp.query.run import Result, run_query
from orthodb_ufp.status import Status, status_of
from orthodb_ufp.store import open_store

AnyPath = str | PathLike[str]


class Database:
    """A store, and ufp's steps on it. Use it in a `with` block, or call `close`.

    `store` is a folder or a Neo4j URI. Whatever is left out comes from the environment, then from `config`
    (by default `./config.yaml`), then from the defaults. `progress` is called with a step's name, the
    amount done and the total, which is 0 where it is unknown.
    """

    def __init__(
        self,
        store: AnyPath | None = None,
        *,
        config: AnyPath | None = None,
        threads: int | None = None,
        progress: Progress = silent,
    ) -> None:
        self._config = read_config(None if config is None else Path(config)).overridden(
            store=None if store is None else fspath(store), threads=threads
        )
        self._progress = progress
        self._store = open_store(self._config, progress)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._store.close()

    def load(
        self,
        *hits: AnyPath,
        species: AnyPath | None = None,
        arcs: AnyPath | None = None,
        method: str | None = None,
        tolerance: float | None = None,
        species_tree: AnyPath | None = None,
        columns: str | None = None,
        isoforms: AnyPath | None = None,
        allow_incomplete: bool | None = None,
        force: bool = False,
    ) -> Status:
        """Make the store's arcs the best matches in the `hits` files or folders, or those listed in `arcs`.

        Loading the same input again changes nothing, not even arcs that were edited since, unless `force`.
        """
        for_hits = {"method": method, "tolerance": tolerance, "columns": columns, "isoforms": isoforms}
        config = self._config.overridden(
            species=species, species_tree=species_tree, allow_incomplete=allow_incomplete, **for_hits
        )
        if bool(hits) == (arcs is not None):
            raise InputError(
                "give either files of hits or --arcs, as in: ufp load hits.tsv --species species.tsv"
            )
        if arcs is not None and any(value is not None for value in for_hits.values()):
            raise InputError("--method, --tolerance, --columns and --isoforms apply to hits, not to --arcs")
        with self._store.writing("loading") as update:
            if arcs is None:
                new = pipeline.from_hits([Path(path) for path in hits], config, self._progress)
            else:
                new = pipeline.from_arcs(Path(arcs), config)
            stored = update(lambda old: pipeline.load(old, new, force=force))
        return status_of(stored)

    def annotate(self, *, species_tree: AnyPath | None = None, force: bool = False) -> Status:
        """Label every family whose arcs changed, or with `force` every family."""
        config = self._config.overridden(species_tree=species_tree)
        with self._store.writing("annotating") as update:
            stored = update(lambda old: pipeline.annotate(old, config, self._progress, force=force))
        return status_of(stored)

    def status(self) -> Status:
        return status_of(self._store.read())

    def explain(self, a: str, b: str) -> Explanation:
        """The verdict on any two genes, and why. Each is given by its ID, or by its key `species|ID`."""
        return explain(self._store, a, b)

    def verify(self) -> Verification:
        """Check the stored labels against their witnesses, the motifs that Cypher finds, and the trees."""
        return verify(self._store, self._config.threads, self._progress)

    def query(
        self, query: AnyPath | Query, parameters: Mapping[str, Any] | None = None, *, timeout: float = 300
    ) -> Result:
        """Run a query of the library, a file or Cypher text, for at most `timeout` seconds; 0 is no limit."""
        found = query if isinstance(query, Query) else find_query(query)
        return run_query(self._store, found, parameters or {}, timeout)

    def export(self, format: str, output: AnyPath | BinaryIO) -> None:
        """Write one of the formats to a binary stream, or to a file, which appears whole or not at all."""
        if format not in WRITERS:
            raise InputError(f"unknown format {format!r}; choose from {', '.join(WRITERS)}")
        snapshot = self._store.read()
        pipeline.require_labels(snapshot)
        target: AbstractContextManager[BinaryIO]
        if isinstance(output, str | PathLike):
            target, name = replacing(Path(output)), fspath(output)
        else:
            target, name = nullcontext(output), "the export"
        try:
            with target as file:
                WRITERS[format](snapshot, file)
                file.flush()
        except BrokenPipeError:
            raise
        except OSError as error:
            raise UfpError(f"cannot write {name}: {error.strerror}") from None
