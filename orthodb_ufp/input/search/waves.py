"""Search many genomes in waves, and go on after the last wave that an earlier search finished."""

import json
import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.files import replacing
from orthodb_ufp.common.progress import Progress
from orthodb_ufp.common.schemas import conform, gene_key
from orthodb_ufp.common.text.tables import as_field
from orthodb_ufp.input.genomes.files import SEARCH_FOLDER
from orthodb_ufp.input.hits.formats.search_folder import WHOLE_PAIRS, Stamp, placed_name, read_stamp
from orthodb_ufp.input.search import placing
from orthodb_ufp.input.search.folder import as_rows, is_whole, stamp_of, take_up, write_hits
from orthodb_ufp.input.search.placing import PROTEINS, Placer
from orthodb_ufp.input.search.proteomes import Proteome
from orthodb_ufp.input.search.sketches import central_first, proteome_distances

log = logging.getLogger(__name__)

Representatives = dict[str, tuple[list[int], list[bool]]]
"""For each species of a wave in turn, these are rows of its proteome, and whether each is novel."""


class Wave(NamedTuple):
    representatives: Representatives
    stamp: Stamp  # of its files of hits, which covers those rows and all earlier waves


@dataclass(frozen=True)
class Waves:
    """This is a search through representatives. Its `proteomes` go by their species, in order of rank."""

    proteomes: dict[str, Proteome]
    placer: Placer
    folder: Path
    progress: Progress

    def finish(self) -> list[str]:
        """Search the genomes whose hits the folder lacks, and list their proteins that lack a self-hit."""
        waves, silent = self.take_up(), list[str]()
        kept = {species: rows for wave in waves for species, rows in wave.representatives.items()}
        order, neighbours = self.plan(list(kept))

        def proteins(genome: int) -> pl.DataFrame:
            return as_proteins(self.proteomes[order[genome]], genome)

        representatives = [PROTEINS.to_frame()]
        for genome, (chosen, is_novel) in enumerate(kept.values()):
            representatives.append(
                proteins(genome)[pl.Series(chosen, dtype=pl.UInt32)].with_columns(
                    is_novel=pl.Series(is_novel, dtype=pl.Boolean)
                )
            )
        for start in range(len(kept), len(order), placing.ANCHORS):
            genomes = range(len(order))[start : start + placing.ANCHORS]
            self.progress("Searching", genomes.start - len(kept), len(order) - len(kept))
            own = {it: proteins(it) for it in genomes}
            near = {it: pl.concat([PROTEINS.to_frame(), *map(proteins, neighbours[it])]) for it in genomes}
            leftovers, hits = self.placer.place(own, pl.concat(representatives), near)
            representatives += leftovers.values()
            rows = {
                order[genome]: (it["row"].to_list(), it["is_novel"].to_list())
                for genome, it in leftovers.items()
            }
            waves.append(Wave(rows, self.stamp(waves, rows)))
            for genome, found in zip(genomes, hits, strict=True):
                write_hits(
                    self.folder / placed_name(order[genome]), waves[-1].stamp, both_ways(found, genome)
                )
                selves = found.filter(a=pl.col("b"))["row"]
                silent.extend(self.proteomes[order[genome]].read()["id"].scatter(selves, None).drop_nulls())
            with replacing(self.record(len(waves) - 1)) as file:
                file.write(json.dumps(rows).encode())
            self.progress("Searching", genomes.stop - len(kept), len(order) - len(kept))
        self.write_whole_pairs(order, neighbours)
        return silent

    def take_up(self) -> list[Wave]:
        """List the first waves, for as long as their files are whole and current. Any other hits go."""
        waves = list[Wave]()
        with suppress(OSError, RecursionError, KeyError, TypeError, ValueError):
            while True:
                rows = json.loads(self.record(len(waves)).read_bytes())
                stamp, paths = self.stamp(waves, rows), [self.folder / placed_name(it) for it in rows]
                if not (
                    paths and all(it.exists() and read_stamp(it) == stamp and is_whole(it) for it in paths)
                ):
                    break
                waves.append(Wave(rows, stamp))
        if kept := [placed_name(species) for wave in waves for species in wave.representatives]:
            log.info("Kept %s of %s genomes from an earlier search.", len(kept), len(self.proteomes))
        take_up(self.folder, {}, placed=kept)
        return waves

    def plan(self, first: list[str]) -> tuple[list[str], list[list[int]]]:
        """Order the species after the `first`, and list the earlier ones that are each one's neighbours."""
        names = list(self.proteomes)
        distances = proteome_distances(list(self.proteomes.values()))
        order = central_first(distances, [names.index(it) for it in first])
        if not first:  # all anchors meet in any order, and in this one as they do in a full search
            order[: placing.ANCHORS] = sorted(order[: placing.ANCHORS], reverse=True)
        nearest = (np.argsort(distances[it, order[:i]], kind="stable") for i, it in enumerate(order))
        neighbours = [it[it >= placing.ANCHORS][: placing.NEIGHBOURS].tolist() for it in nearest]
        return [names[it] for it in order], neighbours

    def write_whole_pairs(self, order: list[str], neighbours: list[list[int]]) -> None:
        """List the anchors and the neighbours that each species has met."""
        rows = [
            (species, order[partner])
            for genome, species in enumerate(order)
            for partner in [*range(min(genome, placing.ANCHORS)), *neighbours[genome]]
        ]
        table = pl.DataFrame(rows, ["species", "partner"], orient="row").select(
            as_field(pl.all()).name.keep()
        )
        with replacing(self.folder / WHOLE_PAIRS) as file:
            table.write_csv(file, separator="\t", quote_style="never")

    def record(self, wave: int) -> Path:
        """Name the file that lists a finished wave's representatives."""
        return self.folder / SEARCH_FOLDER / f"wave-{wave}.json"

    def stamp(self, earlier: Sequence[Wave], representatives: Representatives) -> Stamp:
        """Make the stamp for all that the hits of a wave depend on."""
        digests, before = [self.proteomes[it].digest for it in representatives], [it.stamp for it in earlier]
        return stamp_of(
            self.placer.runner.aligner, placing.SETTINGS, before, digests, json.dumps(representatives)
        )


def as_proteins(proteome: Proteome, genome: int) -> pl.DataFrame:
    """Read a proteome's `PROTEINS`. Each is named by its key, as a file has the hits of many species."""
    rows, key = proteome.read().with_row_index("row"), gene_key(pl.lit(proteome.species))
    return conform(rows.with_columns(genome=genome, name=key), PROTEINS)


def both_ways(hits: pl.DataFrame, genome: int) -> pl.DataFrame:
    """Make the rows of a genome's file: its hits, and then those in other genomes mirrored."""
    others = hits.filter(pl.col("genome") != genome)
    return pl.concat([as_rows(hits, reverse=False), as_rows(others, reverse=True)])
