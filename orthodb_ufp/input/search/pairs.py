"""Search pairs of species, and keep those that an earlier search finished."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import polars as pl

from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.work.chunks import Chunk, read_chunk
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.hits.formats.search_folder import Stamp, pair_name
from orthodb_ufp.input.search import passes
from orthodb_ufp.input.search.alignments import Aligner, mirrored
from orthodb_ufp.input.search.folder import between_proteins, read_hits, stamp_of, take_up, write_hits
from orthodb_ufp.input.search.partners import Pair
from orthodb_ufp.input.search.proteomes import Numbered

log = logging.getLogger(__name__)

LETTER_BYTES = 20
"""About what an aligner needs for each residue of its queries and targets."""


@dataclass(frozen=True)
class Pairs:
    """Each pair of species has a file for each direction. The `proteomes` are in order of rank."""

    proteomes: Sequence[Numbered]
    aligner: Aligner
    folder: Path
    runs: Path  # for an aligner's files

    def finish(self, pairs: Sequence[Pair], workers: Workers) -> None:
        """Search those of the pairs whose hits the folder lacks."""
        if not (pending := self.pending(pairs)):
            return
        jobs = [(self.proteomes[a].sequences, self.proteomes[b].sequences) for a, b in pending]
        sizes = [self.proteomes[a].letters + self.proteomes[b].letters for a, b in pending]
        results = self.compare(jobs, workers.for_tasks_of(LETTER_BYTES * max(sizes)))
        done, total, silent = 0, sum(sizes), list[str]()
        workers.progress("Searching", done, total)
        for (a, b), size, found in zip(pending, sizes, results, strict=True):
            self.write(a, b, hits := read_chunk(found))
            if a != b:
                self.write(b, a, mirrored(hits))
            else:
                selves = hits.filter(query=pl.col("target")).select(number="query")
                silent += self.proteomes[a].proteins.join(selves, "number", "anti")["id"].sort().to_list()
            workers.progress("Searching", done := done + size, total)
        if silent:
            message = "Proteins too short or repetitive even to hit themselves: %s, such as %s."
            log.warning(message, f"{len(silent):,}", quote(silent[0]))

    def compare(self, jobs: Sequence[tuple[Chunk, Chunk]], workers: Workers) -> Iterator[Chunk]:
        """Yield the hits of each job's two sets. A program runs from this thread, so a signal ends it."""
        work = partial(search_pair, self.aligner, self.runs, workers.scratch)
        return (
            map(work, jobs) if self.aligner.is_program and not workers.is_cluster else workers.map(work, jobs)
        )

    def pending(self, pairs: Sequence[Pair]) -> list[Pair]:
        """List the pairs that lack a file."""
        wanted = {self.name(*it): self.stamp(*it) for a, b in pairs for it in ((a, b), (b, a))}
        if kept := take_up(self.folder, wanted):
            log.info("Kept %s of %s pairs from an earlier search.", f"{len(kept):,}", f"{len(wanted):,}")
        return [(a, b) for a, b in pairs if not {self.name(a, b), self.name(b, a)} <= kept]

    def write(self, a: int, b: int, hits: pl.DataFrame) -> None:
        """Write the hits of one proteome's sequences in another's."""
        rows = between_proteins(hits, self.proteomes[a].proteins, self.proteomes[b].proteins)
        write_hits(self.folder / self.name(a, b), self.stamp(a, b), rows)

    def read(self, a: int, b: int) -> pl.DataFrame:
        """Read the `query`, `target` and `bitscore` of those hits again."""
        return read_hits(
            self.folder / self.name(a, b), self.proteomes[a].proteins, self.proteomes[b].proteins
        )

    def name(self, a: int, b: int) -> str:
        """Name the file for the hits of one proteome in another."""
        return pair_name(self.proteomes[a].species, self.proteomes[b].species)

    def stamp(self, a: int, b: int) -> Stamp:
        """Make the stamp for all that the hits of two proteomes depend on."""
        return stamp_of(self.aligner, passes.SETTINGS, self.proteomes[a].digest, self.proteomes[b].digest)


def search_pair(aligner: Aligner, folder: Path, scratch: Scratch, job: tuple[Chunk, Chunk]) -> Chunk:
    queries, targets = (read_chunk(it).to_series() for it in job)
    return scratch.keep(passes.compare(aligner, queries, targets, folder))
