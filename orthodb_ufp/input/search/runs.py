"""Cut the aligner's work into runs that fit in memory, and do those here or on a cluster."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.work.chunks import Chunk, read_chunk
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import UfpError
from orthodb_ufp.input.search.aligners import ALIGNMENTS, Aligner, describe, letters_in

SHORTEST_SLICE = 1_000_000
"""On a cluster, fewer residues are not worth a task."""

Job = tuple[pl.DataFrame, pl.DataFrame]
"""A job has queries and targets, each with a `number` and a `sequence`."""


class Runner(NamedTuple):
    """A runner does one run after another in its `folder`, or gives each to one thread of a `cluster`."""

    aligner: Aligner
    folder: Path
    cluster: Workers | None = None

    def align(self, jobs: Sequence[Job], sensitivity: str) -> Iterator[pl.DataFrame]:
        """Yield the `ALIGNMENTS` of each job."""
        most = self.aligner.most_letters
        if cluster := self.cluster:
            area = sum(letters_in(queries) * letters_in(targets) for queries, targets in jobs)
            most = min(most, 2 * max(int((area / cluster.threads) ** 0.5), SHORTEST_SLICE))
            runs = [cut(job, most, cluster.scratch) for job in jobs]
            work = partial(run_on_worker, self.aligner._replace(threads=1), sensitivity, cluster.scratch)
            found: Iterator[pl.DataFrame] = map(
                read_chunk, cluster.map(work, [run for some in runs for run in some])
            )
        else:
            runs = [cut(job, most) for job in jobs]
            each = (map(read_chunk, run) for some in runs for run in some)
            found = (
                self.aligner.run(queries, targets, sensitivity, self.folder) for queries, targets in each
            )
        for some in runs:
            yield pl.concat([ALIGNMENTS.to_frame(), *islice(found, len(some))])


def cut(job: Job, most_letters: int, scratch: Scratch | None = None) -> list[tuple[Chunk, Chunk]]:
    """Cut a job into runs of about so many residues, which wait in the `scratch` space if there is any."""
    queries = in_slices(job[0], most_letters // 2)
    room = max(most_letters - max(map(letters_in, queries), default=0), most_letters // 2)
    a, b = (scratch.keep_all(it) if scratch else [*it] for it in (queries, in_slices(job[1], room)))
    return [(some, others) for some in a for others in b]


def in_slices(sequences: pl.DataFrame, most_letters: int) -> list[pl.DataFrame]:
    """Cut sequences into the fewest equal slices that have about so many residues, or fewer."""
    letters = letters_in(sequences)
    return list(sequences.iter_slices(-(-len(sequences) // -(-letters // most_letters)))) if letters else []


def run_on_worker(aligner: Aligner, sensitivity: str, scratch: Scratch, run: tuple[Chunk, Chunk]) -> Chunk:
    """Do one run, unless this machine has another aligner, whose scores might differ."""
    if (own := describe(aligner.program, aligner.passes)) != aligner.description:
        raise UfpError(f"a worker has {own}, but this is {aligner.description}; install the same on all")
    return scratch.keep(aligner.run(read_chunk(run[0]), read_chunk(run[1]), sensitivity, scratch.folder()))
