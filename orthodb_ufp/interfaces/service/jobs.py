"""Track the annotations that were asked for, and how they went."""

import uuid
from dataclasses import dataclass, field
from threading import Lock
from typing import Literal

from orthodb_ufp.answers.reports.status import Counts
from orthodb_ufp.storage.lookup import UnknownNameError
from orthodb_ufp.storage.writer import now

KEPT = 100


@dataclass
class Job:
    """While it runs, `done` of `total` tells how far `step` is. In the end it has `counts`, or an `error`."""

    cause: Literal["request", "watch"]
    force: bool
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    state: Literal["queued", "running", "done", "failed"] = "queued"
    created: str = field(default_factory=now)
    ended: str | None = None
    step: str | None = None
    done: int = 0
    total: int = 0
    counts: Counts | None = None
    error: str | None = None

    def progress(self, step: str, done: int, total: int) -> None:
        """Note how far the job is."""
        self.step, self.done, self.total = step, done, total

    def end(self, outcome: Counts | str) -> None:
        """End the job with its counts, or with the text of an error."""
        self.ended, self.step = now(), None
        if isinstance(outcome, str):
            self.error, self.state = outcome, "failed"
        else:
            self.counts, self.state = outcome, "done"


class Jobs:
    def __init__(self) -> None:
        self.latest: list[Job] = []  # newest first
        self.lock = Lock()

    def add(self, cause: Literal["request", "watch"], *, force: bool = False) -> Job:
        """Queue a job. At most one waits, as it serves all who ask before it starts."""
        with self.lock:
            if not (self.latest and self.latest[0].state == "queued"):
                self.latest = [Job(cause, force), *self.latest[: KEPT - 1]]
            self.latest[0].force |= force
            return self.latest[0]

    def start(self) -> Job | None:
        """Mark the waiting job as running and return it, if there is one."""
        with self.lock:
            if not (self.latest and self.latest[0].state == "queued"):
                return None
            self.latest[0].state = "running"
            return self.latest[0]

    def get(self, id: str) -> Job:
        """Find a job by its ID."""
        for job in self.latest:
            if job.id == id:
                return job
        raise UnknownNameError("job", id)
