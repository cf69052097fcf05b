"""Hold a catalogue of the store for the service, and keep that up to date from a thread."""

import logging
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from threading import Event, Lock, Semaphore, Thread
from typing import Any, BinaryIO, Literal

import polars as pl

from orthodb_ufp.answers import export
from orthodb_ufp.answers.export.options import Options
from orthodb_ufp.answers.export.selection import select
from orthodb_ufp.answers.query.library import Query
from orthodb_ufp.common.config import Config
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.progress import silent
from orthodb_ufp.common.schemas import all_ends
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.common.work.pool import local_workers
from orthodb_ufp.errors import StoreError, UfpError
from orthodb_ufp.interfaces.service import queries
from orthodb_ufp.interfaces.service.asking import Asking
from orthodb_ufp.interfaces.service.catalogue import Catalogue
from orthodb_ufp.interfaces.service.child_process import label_store, read_store, run_in_subprocess
from orthodb_ufp.interfaces.service.jobs import Job, Jobs
from orthodb_ufp.interfaces.service.kept_results import KeptResult, Results, first_rows
from orthodb_ufp.interfaces.service.patching import changed_genes, patched, read_part
from orthodb_ufp.interfaces.service.questions import Scope, require_node
from orthodb_ufp.interfaces.service.review import spreadsheet_tsv
from orthodb_ufp.steps.curation.history import OutOfDateError
from orthodb_ufp.steps.curation.recording import Request, record_decisions
from orthodb_ufp.steps.curation.undo import undoing, with_settlements
from orthodb_ufp.steps.pipeline.edits import MOST_EDITED
from orthodb_ufp.storage import open_store
from orthodb_ufp.storage.archive import ROWS_AT_ONCE, archived
from orthodb_ufp.storage.outline import Outline
from orthodb_ufp.storage.run import VERSION
from orthodb_ufp.storage.snapshot import Snapshot

log = logging.getLogger(__name__)

POLL_SECONDS = 1
QUICK_READ_SECONDS = 1
"""A read that takes longer is worth a process of its own."""
RETRY_SECONDS = 15
WRITE_WAIT_SECONDS = 60


class UnavailableError(StoreError):
    """The store cannot be read at present."""


@dataclass(frozen=True)
class Health:
    """`activity` is `reading` or `annotating` if the service is at that, and `writing` if another ufp is.

    Until that ends, and while there is a `problem`, answers come from the store as it was last read.
    """

    status: Literal["ok", "unavailable"]
    version: str
    watch: bool
    activity: Literal["reading", "annotating", "writing"] | None
    pending_families: int
    problem: str | None


class Mirror:
    """A mirror replaces its `catalogue` whole and never changes it, so that a request sees one state."""

    def __init__(self, config: Config, *, watch: bool = False) -> None:
        self.config, self.watch, self.store = config, watch, open_store(config, silent)
        self.catalogue, self.jobs = Catalogue(Snapshot()), Jobs()
        self.activity: Literal["reading", "annotating", "writing"] | None = None
        self.problem: str | None = None
        self.stamp = self.fingerprint = object()
        self.outline: Outline | None = None
        self.grouped_for = self.catalogue.snapshot.curated
        self.is_slow, self.is_interrupted, self.next_try = False, False, 0.0
        self.woken, self.stopped = Event(), Event()
        self.adopting, self.writing = Lock(), Lock()
        self.query_slots, self.export_slots = Semaphore(2), Semaphore(1)
        self.kept_results = Results()
        self.sequences, self.sequences_for, self.fetching = (
            archived(Snapshot(), "sequences"),
            object(),
            Lock(),
        )

    @contextmanager
    def following(self) -> Iterator[None]:
        """Follow the store from a thread until the block ends, and then close it."""
        with closing(self.store):
            (thread := Thread(target=self.follow, daemon=True)).start()
            try:
                yield
            finally:
                self.stopped.set()
                self.woken.set()
                thread.join(2)

    def follow(self) -> None:
        """Run the jobs and take up the store's changes, until the service stops."""
        pause = 0.0
        while not self.stopped.is_set():
            self.woken.wait(pause)
            self.woken.clear()
            pause = POLL_SECONDS
            try:
                if job := self.jobs.start():
                    self.annotate(job)
                else:
                    pause = max(
                        pause, 3 * self.refresh()
                    )  # so that a busy database is not scanned without end
                    self.problem = None
                    if self.watch and self.needs_labels() and time.monotonic() > self.next_try:
                        self.request_labels("watch")
            except Exception as error:  # the thread must go on
                if str(error) != self.problem and not self.stopped.is_set():
                    log.warning(
                        "Cannot follow the store: %s", error, exc_info=not isinstance(error, UfpError)
                    )
                self.problem, self.activity = str(error), None

    def refresh(self) -> float:
        """Take up what has changed. If it was none of the arcs, returns the seconds spent to learn that."""
        start = time.monotonic()
        if (stamp := self.store.stamp()) == self.stamp:
            return 0
        if stamp is None and self.catalogue.genes:
            raise StoreError(f"the store at {self.store.name} is gone; put it back, or load it again")
        run = self.store.read_run()
        if run and run.state != "complete" and self.catalogue.genes:
            self.activity, self.stamp = "writing", stamp
            self.is_interrupted = run.state == "annotating"
            self.take_decisions()
            return 0
        fingerprint, outline = self.store.fingerprint(), self.store.outline()
        keys, regrouped = changed_genes(self.outline, outline) if self.outline and outline else ([], [])
        most = MOST_EDITED * len(self.catalogue.genes)
        is_patch = fingerprint == self.fingerprint and len({*keys, *regrouped}) <= most
        if is_same := is_patch and not keys:
            self.take_decisions()
            self.take_groups(regrouped)
        else:
            self.activity, workers = self.activity or "reading", local_workers(self.config, silent)
            is_patch = fingerprint == self.fingerprint and len(keys) <= MOST_EDITED * len(
                self.catalogue.genes
            )
            if outline and outline.is_marked and is_patch:
                snapshot = patched(
                    self.store,
                    self.catalogue.snapshot,
                    outline,
                    [*keys, *regrouped, *self.newly_decided(outline.snapshot.curated)],
                    workers,
                )
            else:
                snapshot = self.read_whole(is_remote=outline is not None)
            self.take_decisions(Catalogue(snapshot, self.store.read_calls(), workers))
        self.stamp, self.fingerprint, self.outline, self.activity = stamp, fingerprint, outline, None
        self.is_interrupted = bool(run and run.state == "annotating")
        return time.monotonic() - start if is_same else 0

    def read_whole(self, *, is_remote: bool) -> Snapshot:
        """Read the store, and in another process once that has proved slow enough to hold up requests."""
        if self.is_slow:
            return run_in_subprocess(read_store, self.config, silent, self.stopped.is_set)
        start, snapshot = time.monotonic(), self.store.read()
        self.is_slow = is_remote and time.monotonic() - start > QUICK_READ_SECONDS
        return snapshot

    def newly_decided(self, decisions: pl.DataFrame) -> list[str]:
        """List the keys of the genes with a decision that the catalogue's groups do not follow yet."""
        both = pl.concat([decisions, self.grouped_for])[*ENDS, "ortholog"]
        return all_ends(both.filter(both.is_unique())).to_list()

    def take_decisions(self, new: Catalogue | None = None) -> None:
        """Read the decisions last, as a curator may have made one while all the rest was being read."""
        if new and self.catalogue.is_grouped:  # so that those who ask for partings need not wait for them
            new.group()
        with self.adopting:
            self.grouped_for = new.snapshot.curated if new else self.grouped_for
            curated, history = self.store.read_decisions()
            self.catalogue = (new or self.catalogue).decided(curated=curated, history=history)

    def take_groups(self, regrouped: list[str]) -> None:
        """Read the groups around these genes and around new decisions again."""
        known = self.catalogue.snapshot
        if keys := [*regrouped, *self.newly_decided(known.curated)]:
            groups, self.grouped_for = read_part(self.store, known, keys)[1], known.curated
            with self.adopting:
                self.catalogue = self.catalogue.decided(groups=groups)

    def needs_labels(self) -> bool:
        """Tell whether to annotate, also after an annotation that has not finished.

        If its writer is alive, the lock refuses ours.
        """
        is_due = self.catalogue.status.state == "loaded" and self.activity is None
        return is_due or self.is_interrupted

    def request_labels(self, cause: Literal["request", "watch"], *, force: bool = False) -> Job:
        """Queue an annotation, and wake the thread that runs it."""
        job = self.jobs.add(cause, force=force)
        self.woken.set()
        return job

    def annotate(self, job: Job) -> None:
        """Run a job in a subprocess, and take up its result."""
        self.activity, outcome = "annotating", "it failed unexpectedly; see the service's log"
        try:
            with self.writing:
                run_in_subprocess(
                    partial(label_store, force=job.force), self.config, job.progress, self.stopped.is_set
                )
            self.fingerprint = object() if job.force else self.fingerprint
            self.refresh()
            job.end(self.catalogue.status.total)
            log.info("Annotated the store (%s).", job.cause)
        except UfpError as error:
            outcome = str(error)
            log.warning("The annotation failed: %s", error)
        finally:
            self.activity, self.stamp = None, object()
            if job.state == "running":
                job.end(outcome)
                self.next_try = time.monotonic() + RETRY_SECONDS

    def asking(self, catalogue: Catalogue) -> Asking:
        """Join a catalogue with the store's sequences, which are fetched when they are first needed."""
        with self.fetching:
            if not self.problem and self.sequences_for != self.fingerprint:
                load, scratch = self.fingerprint, local_workers(self.config, silent).scratch
                stored = archived(self.store.at_hand() or self.store.around([]), "sequences")
                self.sequences = ChunkedTable(*map(scratch.keep, stored.frames(ROWS_AT_ONCE)))
                self.sequences_for = load
            return Asking(catalogue, self.sequences)

    def health(self) -> Health:
        """Report what the service is doing, and any problem with its store."""
        pending = int(self.catalogue.survey.families["pending"].sum())
        status: Literal["ok", "unavailable"] = "unavailable" if self.problem else "ok"
        return Health(status, VERSION, self.watch, self.activity, pending, self.problem)

    def require_store(self) -> None:
        """Refuse work while the store cannot be read. A file, unlike a page, cannot say that it is stale."""
        if self.problem:
            raise UnavailableError(self.problem)

    @contextmanager
    def deciding(self) -> Iterator[None]:
        """Let one curator write at a time. That waits for the service's own annotation, but not another's."""
        self.require_store()
        if not self.writing.acquire(timeout=WRITE_WAIT_SECONDS):
            raise StoreError("an annotation is running; try again when that is done")
        try:
            yield
            self.take_decisions()
        except OutOfDateError:
            self.take_decisions()  # to show one that is so new that the last look at the store missed it
            raise
        finally:
            self.writing.release()

    def decide(self, request: Request, scope: Scope = "pair", ticked: Sequence[tuple[str, str]] = ()) -> bool:
        """Record a decision on a pair, or on its question, or on the `ticked` pairs of that."""
        if request.decision != "clear":  # which may name a gene that is gone
            for name in (request.a, request.b):
                self.catalogue.gene(name)
        with self.deciding():
            requests = [request]
            if scope == "node":
                requests = list(require_node(self.catalogue, request.a, request.b).requests(request, ticked))
            return bool(record_decisions(self.store, requests))

    def undo(self, numbers: range, curator: str) -> None:
        """Put back what stood before the entries with these numbers, which a curator has made."""
        with self.deciding():
            catalogue = self.catalogue
            requests = []
            numbers = with_settlements(catalogue.histories, numbers, catalogue.named)
            for request in undoing(catalogue.histories, numbers, curator):
                if request.a in catalogue.named and request.b in catalogue.named:
                    revision = catalogue.revision(catalogue.gene(request.a), catalogue.gene(request.b))
                    requests.append(request._replace(revision=revision))
                else:
                    requests.append(request._replace(gone=True))
            record_decisions(self.store, requests)

    def run_query(
        self, query: Query, parameters: Mapping[str, Any], seconds: float, result: str | None = None
    ) -> KeptResult:
        """Return the rows that are kept as `result`, or else those that a query has in the store now."""
        question = repr((query.text, sorted(parameters.items())))
        if result:
            return self.kept_results.named(question, result)
        self.require_store()
        with queries.take_slot(self.query_slots, "queries"):
            stamp = self.store.stamp()
            kept = self.kept_results.current(question, stamp)
            if kept is None:
                found = queries.run_limited(self.store, query, parameters, seconds)
                kept = first_rows(found, question, stamp)
                self.kept_results.add(kept)
            return kept

    def download_query(
        self, query: Query, parameters: Mapping[str, Any], result: str | None, output: BinaryIO
    ) -> None:
        """Write all rows of a query: those of its pages, or if there are more, those of another run."""
        kept = self.run_query(query, parameters, queries.SECONDS, result)
        if kept.is_whole:
            return spreadsheet_tsv(kept.columns, kept.rows(), output)
        with queries.take_slot(self.export_slots, "downloads"):
            found = queries.run_limited(self.store, query, parameters, queries.MOST_SECONDS)
            return spreadsheet_tsv(found.columns, found.rows, output)

    def export(
        self,
        snapshot: Snapshot,
        format: str,
        species: Sequence[str],
        families: Sequence[str],
        min_probability: float | None,
        output: BinaryIO,
    ) -> None:
        """Export a catalogue's snapshot, once there is a free slot."""
        self.require_store()
        export.require_possible(format, output, species, families, min_probability, Options())
        with queries.take_slot(self.export_slots, "exports"):
            workers = local_workers(self.config, silent)
            selection = select(snapshot, species, families, workers, min_probability)
            export.export(format, selection, output)
