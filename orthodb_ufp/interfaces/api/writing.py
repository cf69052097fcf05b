"""Make the changes that the methods of `Database` write to a store."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from orthodb_ufp.answers.reports.changes import ChangeFiles, Changes, save_changes
from orthodb_ufp.common.config import Config
from orthodb_ufp.common.progress import Progress
from orthodb_ufp.common.work.pool import local_workers
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.hits.read import read_arcs, read_hits
from orthodb_ufp.interfaces.api.compiling import compiling
from orthodb_ufp.steps.pipeline.annotate import annotate
from orthodb_ufp.steps.pipeline.edits import Change
from orthodb_ufp.steps.pipeline.release import load_release
from orthodb_ufp.storage import Store
from orthodb_ufp.storage.snapshot import Snapshot

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Writer:
    """A writer changes one store under one command's settings, and tells `note` what it changes."""

    store: Store
    config: Config
    progress: Progress
    note: Callable[[Changes], None]

    @property
    def local(self) -> Workers:
        """Return the threads of this process."""
        return local_workers(self.config, self.progress)

    def loading(self, hits: Sequence[Path], arcs: Path | None, workers: Workers, *, force: bool) -> Change:
        """Make the change that a load of these hits or arcs is."""

        def loaded(old: Snapshot) -> Snapshot:
            host_genes = self.store.before_load()
            if arcs is None:
                with compiling(self.config.threads, self.progress):
                    given = read_hits(list(hits), self.config, workers, host_genes)
            else:
                given = read_arcs(arcs, self.config, host_genes)
            return load_release(old, given, self.config, workers, force=force)

        return loaded

    def relabelling(self, change: Change) -> Change:
        """Make a change also bring the labels and groups up to date, if the store had any."""
        config = self.config.model_copy(update={"species_tree": None})

        def relabelled(old: Snapshot) -> Snapshot:
            new = change(old)
            if new is old or not (old.run and old.run.annotated) or old.chosen_species:
                return new
            return annotate(new, config, self.local, force=False, report=log.debug)

        return relabelled

    def noting(self, files: ChangeFiles, change: Change) -> Change:
        """Make a change also note what it changes.

        The files are written first, so that a fault there leaves the store as it was.
        """

        def annotated(new: Snapshot) -> Snapshot:
            return annotate(new, self.config, self.local, force=False, report=log.debug)

        def noted(old: Snapshot) -> Snapshot:
            new = change(old)
            changes = Changes(old, new, annotated, self.local)
            self.note(changes)
            save_changes(changes, files)
            return new

        return noted

    def write(self, change: Change, *, dry_run: bool) -> Snapshot:
        """Return what a change makes of the store, which also takes it unless this is a dry run."""
        if dry_run:
            self.store.before_load()
            return change(self.store.read())
        with self.store.writing("loading") as update:
            self.store.before_load()
            return update(change)
