"""The Python API. Each method does what the command of the same name does."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Literal, Self

from orthodb_ufp import export
from orthodb_ufp.annotation.families import survey_after_labelling, survey_families
from orthodb_ufp.annotation.readiness import require_whole
from orthodb_ufp.annotation.verdicts import verdicts
from orthodb_ufp.api import adapters
from orthodb_ufp.common.progress import Progress, silent
from orthodb_ufp.config import Config, read_config
from orthodb_ufp.curation.overrides import decision_table
from orthodb_ufp.curation.recording import Request, record_decisions
from orthodb_ufp.curation.table import read_requests
from orthodb_ufp.drawing.pair import pair_picture
from orthodb_ufp.errors import InputError, empty_store
from orthodb_ufp.export.edges import edge_table
from orthodb_ufp.export.nhx import tagged_trees
from orthodb_ufp.export.selection import Selection, select
from orthodb_ufp.pipeline.annotate import annotate
from orthodb_ufp.pipeline.copy import copy
from orthodb_ufp.pipeline.load import load, snapshot_of_arcs, snapshot_of_hits
from orthodb_ufp.proof.explain import explain, family_subset
from orthodb_ufp.proof.verify import Verification, verify
from orthodb_ufp.query.library import Query, find_query
from orthodb_ufp.query.run import Result, pasteable_cypher, run_query
from orthodb_ufp.reports.changes import Changes, save_verdicts
from orthodb_ufp.reports.explanation import Explanation
from orthodb_ufp.reports.status import Status, status_of
from orthodb_ufp.store.lookup import unknown_name
from orthodb_ufp.store.snapshot import Activity, Focus, Snapshot, Update
from orthodb_ufp.work.pool import local_workers, worker_pool
from orthodb_ufp.work.workers import Workers

if TYPE_CHECKING:
    import py2neo
    import pyarrow as pa
    from Bio.Phylo.Newick import Tree
    from neo4j import Driver

log = logging.getLogger(__name__)

AnyPath = str | PathLike[str]
Names = str | Sequence[str]


class Database:
    """A store, and ufp's steps on it. Use it in a `with` block, or call `close`.

    `store` is a folder, a Neo4j URI, a `neo4j.Driver`, which stays open, or a `py2neo.Graph`. Whatever is
    left out comes from the environment, then from `config` (by default `./config.yaml`), then from the
    defaults. `progress` is called with a step's name, the amount done and the total, which is 0 where it is
    unknown. `memory` is in bytes, or text such as `4GB`.
    """

    changes: Changes | None = None
    """What the last `load` or `annotate` changed, or in a dry run would have."""

    def __init__(
        self,
        store: "AnyPath | Driver | py2neo.Graph | None" = None,
        *,
        config: AnyPath | None = None,
        threads: int | None = None,
        memory: int | str | None = None,
        scratch: AnyPath | None = None,
        scheduler: str | None = None,
        progress: Progress = silent,
    ) -> None:
        self._config = read_config(None if config is None else Path(config)).overridden(
            threads=threads, memory=memory, scratch=scratch, scheduler=scheduler
        )
        self._progress = progress
        self._store = adapters.as_store(store, self._config, progress)

    def __str__(self) -> str:
        return self._store.name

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
        skip_unmatched: bool | None = None,
        force: bool = False,
        dry_run: bool = False,
        changes: AnyPath | None = None,
    ) -> Status:
        """Make the store's arcs the best matches in the `hits` files or folders, or those listed in `arcs`.

        Loading the same input again changes nothing, not even arcs that were edited since, unless `force`.
        `changes` names a file for the verdicts that change.
        """
        for_hits = {"method": method, "tolerance": tolerance, "columns": columns, "isoforms": isoforms}
        config = self._config.overridden(
            species=species,
            species_tree=species_tree,
            allow_incomplete=allow_incomplete,
            skip_unmatched=skip_unmatched,
            **for_hits,
        )
        if bool(hits) == (arcs is not None):
            raise InputError(
                "give either files of hits or --arcs, as in: ufp load hits.tsv --species species.tsv"
            )
        if arcs is not None and any(value is not None for value in for_hits.values()):
            raise InputError(
                "--method, --tolerance, --columns and --isoforms apply to hits, not to --arcs; leave them out"
            )
        with (
            worker_pool(config, self._progress) as workers,
            self._changing("loading", config, dry_run, changes) as update,
        ):
            host_genes = self._store.before_load()
            if arcs is None:
                new = snapshot_of_hits([Path(path) for path in hits], config, workers, host_genes)
            else:
                new = snapshot_of_arcs(Path(arcs), config, workers, host_genes)
            stored = update(lambda old: load(old, new, workers, force=force))
            return status_of(stored, workers)

    def annotate(
        self,
        *,
        species_tree: AnyPath | None = None,
        force: bool = False,
        dry_run: bool = False,
        changes: AnyPath | None = None,
    ) -> Status:
        """Label every family whose arcs changed, or with `force` every family."""
        config = self._config.overridden(species_tree=species_tree)
        with worker_pool(config, self._progress) as workers:
            focus = None if force else lambda outline: survey_families(outline, workers).is_pending()
            with self._changing("annotating", config, dry_run, changes, focus) as update:
                stored = update(lambda old: annotate(old, config, workers, force=force))
            return status_of(stored, workers, survey_after_labelling(stored))

    def status(self) -> Status:
        return status_of(self._store.read(), self._local())

    def explain(self, a: str, b: str, *, svg: AnyPath | BinaryIO | None = None) -> Explanation:
        """The verdict on any two genes, and why. Each is given by its ID, or by its key `species|ID`.

        `svg` is a file or a binary stream for a picture of the witness and the tree.
        """
        found = explain(self._store, a, b)
        if svg is not None:
            export.require_not_input(svg, self._store.read_run())
            with export.open_output(svg) as file:
                file.write(pair_picture(found).encode())
        return Explanation(**vars(found))

    def verify(self) -> Verification:
        """Check the stored labels against their witnesses, the motifs that Cypher finds, and the trees."""
        return verify(self._store, self._local())

    def query(
        self, query: AnyPath | Query, parameters: Mapping[str, Any] | None = None, *, timeout: float = 300
    ) -> Result:
        """Run a query of the library, a file or Cypher text, for at most `timeout` seconds; 0 is no limit."""
        return run_query(self._store, find_query(query), parameters or {}, timeout)

    def cypher(self, query: AnyPath | Query, parameters: Mapping[str, Any] | None = None) -> str:
        """The text to paste into Neo4j: in the attached database's names, and with the values written out."""
        self._store.read_run()
        return pasteable_cypher(
            find_query(query), parameters or {}, self._store.attach or self._config.attach
        )

    def curate(
        self,
        a: str,
        b: str,
        decision: Literal["ortholog", "paralog", "clear"],
        *,
        note: str = "",
        curator: str | None = None,
    ) -> bool:
        """Record a decision on two genes, or withdraw it. Returns whether that changed anything."""
        return bool(record_decisions(self._store, [Request(a, b, decision, note, curator)]))

    def curate_table(self, table: AnyPath, *, note: str = "", curator: str | None = None) -> int:
        """Record all of a file's decisions or none, and count the new ones. The options fill empty cells."""
        requests = read_requests(Path(table))
        filled = [it._replace(note=it.note or note, curator=it.curator or curator) for it in requests]
        return record_decisions(self._store, filled, Path(table))

    def decisions(self) -> "pa.Table":
        """A row for each decision, with the fields of `Decision`."""
        snapshot = self._store.read()
        return decision_table(snapshot, survey_families(snapshot), verdicts(snapshot)).to_arrow()

    def edges(self, *, species: Names = (), family: Names = ()) -> "pa.Table":
        """The `edges` export, with each witness as a list."""
        return edge_table(self._selection(species, family)).to_arrow()

    def export(
        self, format: str, output: AnyPath | BinaryIO, *, species: Names = (), family: Names = ()
    ) -> None:
        """Write one of the formats to a binary stream, or to a file, which appears whole or not at all."""
        export.require_possible(format, output, narrowed=bool(species or family))
        export.export(format, self._selection(species, family), output)

    def tree(self, family: str) -> "Tree":
        """A family's tree for `Bio.Phylo`, as in the `nhx` export: each clade's `comment` has its tags."""
        [tagged] = tagged_trees(Selection(family_subset(self._store, family), families=[family]))
        return adapters.phylo_tree(tagged, family)

    def subgraph(self, family: str) -> "py2neo.Subgraph":
        """A family's genes and relationships, in the names of ufp's data model."""
        return adapters.py2neo_subgraph(family_subset(self._store, family), family)

    def copy(self, to: "AnyPath | Driver | py2neo.Graph", *, force: bool = False) -> Status:
        """Make another store hold all that this one does. Only with `force` may it replace other arcs."""
        source = self._store.read()
        require_whole(source.run)
        if source.genes.is_empty() and source.curated.is_empty():
            raise empty_store(str(self))
        target = adapters.as_store(to, self._config, self._progress)
        with closing(target), target.writing("copying") as update:
            target.before_load()
            stored = update(lambda old: copy(old, source, force=force))
        return status_of(stored, self._local())

    def remove(self, *, decisions: bool = False) -> None:
        """Take away all that ufp added to the store, but the curators' decisions only with `decisions`."""
        kept = self._store.remove(decisions=decisions)
        if kept is None:
            log.info("The store holds nothing of ufp's.")
        elif kept:
            log.info(
                "Removed all but the curators' decisions (%s). The next load takes them up, and "
                "`ufp remove --decisions` removes them too.",
                f"{kept:,}",
            )
        else:
            log.info("Removed all that ufp added.")

    def _local(self) -> Workers:
        return local_workers(self._config, self._progress)

    @contextmanager
    def _changing(
        self,
        activity: Activity,
        config: Config,
        dry_run: bool,
        path: AnyPath | None,
        focus: Focus | None = None,
    ) -> Iterator[Update]:
        """The table of changes is written first, so that a fault there leaves the store as it was."""

        def annotated(new: Snapshot) -> Snapshot:
            return annotate(new, config, self._local(), force=False, report=log.debug)

        def noted(change: Callable[[Snapshot], Snapshot], old: Snapshot) -> Snapshot:
            new = change(old)
            self.changes = Changes(old, new, annotated, self._local())
            if path is not None:
                save_verdicts(self.changes, path)
            return new

        if dry_run:
            yield lambda change: noted(change, self._store.read())
        else:
            with self._store.writing(activity, focus) as update:
                yield lambda change: update(partial(noted, change))

    def _selection(self, species: Names, family: Names) -> Selection:
        species, family = ([names] if isinstance(names, str) else list(names) for names in (species, family))
        if (snapshot := self._store.read()).run is None and snapshot.genes.is_empty():
            raise empty_store(str(self))
        return select(snapshot, species, family, self._local(), partial(unknown_name, self._store))
