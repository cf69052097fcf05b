"""Share files of hits out among the workers, and parse them."""

import logging
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.progress import Progress, silent
from orthodb_ufp.errors import STANDARD_INPUT, NoHitsError
from orthodb_ufp.hits.find import HitFile
from orthodb_ufp.hits.formats import blast_xml
from orthodb_ufp.hits.formats.columns import Layout
from orthodb_ufp.hits.formats.tabular import tabular_hits
from orthodb_ufp.hits.parse.rows import ParsedFiles, number_names
from orthodb_ufp.text.reading import TextChunk, read_text_chunks
from orthodb_ufp.text.spelling import quote
from orthodb_ufp.text.tables import refuse_rows
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import Workers, prefetch

log = logging.getLogger(__name__)

STEP = "Reading hits"
HIT_BYTES = 20
"""About what a hit takes in a compressed file."""


def parse_hit_files(
    files: Sequence[HitFile], layout: Layout | None, known: Collection[str], workers: Workers
) -> list[ParsedFiles]:
    """Parse the files in groups. A single file or a pipe is parsed here, while a thread uncompresses it."""
    parser = Parser(files, layout, known, workers.rows // 2, workers.scratch)
    if len(files) == 1 or not all(it.path != STANDARD_INPUT and it.path.is_file() for it in files):
        workers.progress(STEP, 0, 0)
        return [parser.parse(range(len(files)), workers.progress, read_ahead=workers.threads > 1)]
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

    def parse(self, chosen: range, progress: Progress = silent, *, read_ahead: bool = False) -> ParsedFiles:
        """Parse the `chosen` files into one group."""
        chunks = (chunk for index in chosen for chunk in self.chunks(index, progress, read_ahead))
        return number_names(chunks, max(self.rows, 1), self.scratch)

    def chunks(self, index: int, progress: Progress, read_ahead: bool) -> Iterator[pl.DataFrame]:
        """Yield the hits of one file. One that was only found in a folder may turn out to hold none."""
        file, started = self.files[index], False
        text_chunks = read_text_chunks(file.path, lambda _, done, total: progress(STEP, done, total))
        text_chunks = prefetch(text_chunks) if read_ahead else text_chunks
        try:
            for chunk in self.hits_in(file.path, text_chunks):
                started = True
                chunk = with_gene_ids(chunk, file.id_lists.ids, file.path) if file.id_lists else chunk
                yield chunk.with_columns(file=pl.lit(index, pl.UInt32))
        except NoHitsError as error:
            if file.is_explicit or started or len(self.files) == 1:
                raise
            log.warning("Passed over %s", error)

    def hits_in(self, path: Path, text_chunks: Iterator[TextChunk]) -> Iterator[pl.DataFrame]:
        first = next((text_chunk for text_chunk in text_chunks if text_chunk.text.strip()), None)
        if first is None:
            return iter(())
        if blast_xml.START.match(first.text):
            return blast_xml.xml_hits(path, chain([first], text_chunks))
        return tabular_hits(path, chain([first], text_chunks), self.layout, self.known)


def with_gene_ids(chunk: pl.DataFrame, ids: dict[str, str], path: Path) -> pl.DataFrame:
    for end in ENDS:
        used = {key: ids.get(key) for key in chunk[end].unique()}
        unknown = pl.col(end).is_in([key for key, name in used.items() if name is None])
        refuse_rows(
            chunk.with_columns(key=end),
            unknown,
            path,
            lambda row: f"{quote(row['key'])} is not in SequenceIDs.txt; give the hits and lists of one run",
        )
        chunk = chunk.with_columns(pl.col(end).replace_strict(used, return_dtype=pl.String))
    return chunk
