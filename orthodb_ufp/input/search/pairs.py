"""Search each species against each, and keep the pairs that an earlier search finished."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import polars as pl

from orthodb_ufp.common.progress import Progress
from orthodb_ufp.input.hits.formats.search_folder import Stamp, pair_name
from orthodb_ufp.input.search.folder import (
    as_rows,
    stamp_of,
    take_up,
    write_hits,
)
from orthodb_ufp.input.search.passes import search_block
from orthodb_ufp.input.search.plan import plan_blocks
from orthodb_ufp.input.search.proteomes import Proteome
from orthodb_ufp.input.search.runs import Runner

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Pairs:
    """This is a full search, which has a file for each pair of species."""

    proteomes: Sequence[Proteome]
    runner: Runner
    folder: Path
    progress: Progress

    def finish(self) -> list[str]:
        """Search the pairs whose hits the folder lacks, and list their proteins that lack a self-hit."""
        blocks = plan_blocks(self.proteomes, self.pending_pairs(), self.runner.aligner.most_letters)
        done, total, silent = 0, sum(block.work for block in blocks), list[str]()
        for block in blocks:
            self.progress("Searching", done, total)
            for query, hits in search_block(block, self.proteomes, self.runner):
                self.write(query, block.targets_of[query], hits)
                if query in block.targets_of[query]:
                    found = hits.filter(proteome=query, a=pl.col("b")).select(id="a")
                    silent += self.proteomes[query].read().join(found, "id", "anti")["id"].sort().to_list()
            done += block.work
            self.progress("Searching", done, total)
        return silent

    def pending_pairs(self) -> list[tuple[int, int]]:
        """List each query and target that lack a file, in the one direction in which they are searched."""
        pairs = list(product(range(len(self.proteomes)), repeat=2))
        kept = take_up(self.folder, {self.name(*pair): self.stamp(*pair) for pair in pairs})
        if kept:
            log.info("Kept %s of %s pairs from an earlier search.", f"{len(kept):,}", f"{len(pairs):,}")
        return [
            (a, b)
            for a, b in pairs
            if self.proteomes[a].rank <= self.proteomes[b].rank
            and not {self.name(a, b), self.name(b, a)} <= kept
        ]

    def write(self, query: int, targets: list[int], hits: pl.DataFrame) -> None:
        """Write a query's hits in each target, and mirror them unless the other way is searched too."""
        for reverse in (False, True):
            rows = as_rows(hits, "proteome", reverse=reverse)
            parts = rows.partition_by("proteome", as_dict=True, include_key=False)
            for target in targets:
                if not reverse or self.proteomes[target].rank != self.proteomes[query].rank:
                    pair = (target, query) if reverse else (query, target)
                    write_hits(
                        self.folder / self.name(*pair), self.stamp(*pair), parts.get((target,), rows.clear())
                    )

    def name(self, a: int, b: int) -> str:
        """Name the file for the hits of one proteome in another."""
        return pair_name(self.proteomes[a].species, self.proteomes[b].species)

    def stamp(self, a: int, b: int) -> Stamp:
        """Make the stamp for all that the hits of two proteomes depend on."""
        return stamp_of(self.runner.aligner, self.proteomes[a].digest, self.proteomes[b].digest)
