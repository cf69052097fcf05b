"""Share files of hits out among the workers, and parse them."""

import logging
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.progress import Progress, silent
from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.text.reading import CHUNK_BYTES, TextChunk, read_text_chunks
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import Workers, prefetch
from orthodb_ufp.errors import STANDARD_INPUT, InputError, NoHitsError
from orthodb_ufp.input.hits.find import HitFile
from orthodb_ufp.input.hits.formats import blast_xml, hmmer
from orthodb_ufp.input.hits.formats.columns import Layout
from orthodb_ufp.input.hits.formats.sections import TOP_CHARACTERS, Section, sections_of
from orthodb_ufp.input.hits.formats.tabular import tabular_hits
from orthodb_ufp.input.hits.parse.rows import ParsedFiles, number_names

log = logging.getLogger(__name__)

STEP = "Reading hits"
HIT_BYTES = 20
"""About what a hit takes in a compressed file."""


def parse_hit_files(
    files: Sequence[HitFile], layout: Layout | None, known: Collection[str], workers: Workers
) -> list[ParsedFiles]:
    """Parse the files in groups. A single file or a pipe is parsed here, while a thread uncompresses it."""
    parser = Parser(files, layout, known, max(workers.rows // 2, 1), workers.scratch)
    if len(files) == 1 or not all(it.path != STANDARD_INPUT and it.path.is_file() for it in files):
        workers.progress(STEP, 0, 0)
        chunks = parser.chunks(range(len(files)), workers.progress, read_ahead=workers.threads > 1)
        return [number_names(chunks, parser.rows, workers.scratch)]
    parser = parser._replace(files=[it._replace(path=workers.reachable(it.path)) for it in files])
    before = np.cumsum([0, *(it.path.stat().st_size for it in files)])
    shares = np.linspace(0, before[-1], workers.tasks_for(int(before[-1]) // HIT_BYTES, 4), endpoint=False)
    cuts = np.unique([*np.searchsorted(before, shares), len(files)]).tolist()
    return list(workers.map(parser.parse, [range(*ends) for ends in pairwise(cuts)], STEP))


class Parser(NamedTuple):
    """A parser holds what a worker needs. The `known` IDs tell their own commas from those between fields."""

    files: Sequence[HitFile]
    layout: Layout | None
    known: Collection[str]
    rows: int
    scratch: Scratch

    def parse(self, chosen: range) -> ParsedFiles:
        """Parse the `chosen` files into one group."""
        return number_names(self.chunks(chosen), self.rows, self.scratch)

    def chunks(
        self, chosen: range, progress: Progress = silent, *, read_ahead: bool = False
    ) -> Iterator[pl.DataFrame]:
        """Yield the hits of these files in their order."""
        parts = (part for index in chosen for part in self.parts(index, progress, read_ahead=read_ahead))
        for batch in self.batches(parts):
            if len(batch):
                hits = batch if isinstance(batch, pl.DataFrame) else tabular_hits(batch, self.known)
                yield self.with_gene_ids(hits)

    def batches(self, parts: Iterator[Section | pl.DataFrame]) -> Iterator[list[Section] | pl.DataFrame]:
        """Gather small sections that are alike, to be parsed as one. A batch may be empty."""
        waiting, size = list[Section](), 0
        try:
            for part in parts:
                if waiting and (size > CHUNK_BYTES // 2 or not self.can_join(waiting[0], part)):
                    yield waiting
                    waiting, size = [], 0
                if isinstance(part, Section):
                    waiting.append(part)
                    size += len(part.text)
                else:
                    yield part
        except InputError:
            yield waiting  # which may hold an earlier fault
            raise
        yield waiting

    def can_join(self, section: Section, part: Section | pl.DataFrame) -> bool:
        if not isinstance(part, Section) or part.form() != section.form():
            return False
        return self.files[part.file].id_lists is self.files[section.file].id_lists

    def parts(self, index: int, progress: Progress, *, read_ahead: bool) -> Iterator[Section | pl.DataFrame]:
        """Yield the parts of one file. One that was only found in a folder may turn out to hold no hits."""
        file, started = self.files[index], False
        text_chunks = read_text_chunks(file.path, lambda _, done, total: progress(STEP, done, total))
        try:
            parts = self.parts_in(index, text_chunks)
            for part in prefetch(parts) if read_ahead else parts:
                started = True
                yield part if isinstance(part, Section) else part.with_columns(file=pl.lit(index, pl.UInt32))
        except NoHitsError as error:
            if file.is_explicit or started or len(self.files) == 1:
                raise
            log.warning("Passed over %s", error)

    def parts_in(self, index: int, text_chunks: Iterator[TextChunk]) -> Iterator[Section | pl.DataFrame]:
        """Yield the hits of XML or of HMMER, or else the sections of a table, as the text's start shows."""
        first = next((text_chunk for text_chunk in text_chunks if text_chunk.text.strip()), None)
        if first is None:
            return iter(())
        path, text_chunks = self.files[index].path, chain([first], text_chunks)
        if blast_xml.START.match(first.text):
            return blast_xml.xml_hits(path, text_chunks)
        top = first.text[:TOP_CHARACTERS]
        heading = hmmer.HEADING.search(top) if "accession" in top else None  # the pattern is slow
        if heading:
            return hmmer.hmmer_hits(path, text_chunks, by_domain=bool(heading[1]))
        return sections_of(index, path, text_chunks, self.layout)

    def with_gene_ids(self, hits: pl.DataFrame) -> pl.DataFrame:
        """Put the genes' IDs in place of OrthoFinder's numbers, if the hits' files have its lists."""
        id_lists = self.files[hits["file"][0]].id_lists if len(hits) else None
        if id_lists is None:
            return hits
        for end in ENDS:
            used = {key: id_lists.ids.get(key) for key in hits[end].unique()}
            unknown = hits.filter(pl.col(end).is_in([key for key, name in used.items() if name is None]))
            if len(unknown):
                row = unknown.row(0, named=True)
                cause = f"{quote(row[end])} is not in SequenceIDs.txt; give the hits and lists of one run"
                raise InputError(cause, self.files[row["file"]].path, row["line"])
            hits = hits.with_columns(pl.col(end).replace_strict(used, return_dtype=pl.String))
        return hits
