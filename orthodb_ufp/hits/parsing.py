"""Files of hits, parsed by the workers."""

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
from orthodb_ufp.hits import blast_xml
from orthodb_ufp.hits.bundles import Bundle, bundle
from orthodb_ufp.hits.columns import Layout
from orthodb_ufp.hits.folders import HitFile
from orthodb_ufp.hits.tabular import tabular_hits
from orthodb_ufp.text.reading import TextChunk, read_text_chunks
from orthodb_ufp.text.spelling import quote
from orthodb_ufp.text.tables import refuse_rows
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import Workers, prefetch

log = logging.getLogger(__name__)

STEP = "Reading hits"
HIT_BYTES = 20
"""About what a hit takes in a compressed file."""


def parse_files(
    files: Sequence[HitFile], layout: Layout | None, known: Collection[str], workers: Workers
) -> list[Bundle]:
    """A single file or a pipe is read here, while a thread uncompresses it."""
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
    """The `known` IDs tell their commas from others."""

    files: Sequence[HitFile]
    layout: Layout | None
    known: Collection[str]
    rows: int
    scratch: Scratch

    def parse(self, chosen: range, progress: Progress = silent, *, read_ahead: bool = False) -> Bundle:
        blocks = (block for index in chosen for block in self.blocks(index, progress, read_ahead))
        return bundle(blocks, max(self.rows, 1), self.scratch)

    def blocks(self, index: int, progress: Progress, read_ahead: bool) -> Iterator[pl.DataFrame]:
        file, started = self.files[index], False
        pieces = read_text_chunks(file.path, lambda _, done, total: progress(STEP, done, total))
        pieces = prefetch(pieces) if read_ahead else pieces
        try:
            for block in self.hits_in(file.path, pieces):
                started = True
                block = with_own_ids(block, file.numbers.ids, file.path) if file.numbers else block
                yield block.with_columns(file=pl.lit(index, pl.UInt32))
        except NoHitsError as error:
            if file.named or started or len(self.files) == 1:
                raise
            log.warning("Passed over %s", error)

    def hits_in(self, path: Path, pieces: Iterator[TextChunk]) -> Iterator[pl.DataFrame]:
        first = next((piece for piece in pieces if piece.text.strip()), None)
        if first is None:
            return iter(())
        if blast_xml.START.match(first.text):
            return blast_xml.xml_hits(path, chain([first], pieces))
        return tabular_hits(path, chain([first], pieces), self.layout, self.known)


def with_own_ids(block: pl.DataFrame, ids: dict[str, str], path: Path) -> pl.DataFrame:
    for end in ENDS:
        used = {key: ids.get(key) for key in block[end].unique()}
        unknown = pl.col(end).is_in([key for key, name in used.items() if name is None])
        refuse_rows(
            block.with_columns(key=end),
            unknown,
            path,
            lambda row: f"{quote(row['key'])} is not in SequenceIDs.txt; give the hits and lists of one run",
        )
        block = block.with_columns(pl.col(end).replace_strict(used, return_dtype=pl.String))
    return block
