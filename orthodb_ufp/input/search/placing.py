"""Find the hits of a wave of genomes, in a time that hardly grows with the number of genomes before them.

All proteins are searched against the *representatives* so far. One that finds its like in enough species is
*placed* in that family. The *leftovers* are searched among themselves, and become representatives. All of the
first wave are leftovers, so those genomes, the *anchors*, meet all others. For the last branches of the
trees, a genome is also searched against itself and its nearest *neighbours*. The sensitive pass takes only
the *novel* representatives, which have no near relative in an earlier genome.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.work.chunks import Chunk, concat_chunks
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.input.genomes.formats.sequences import LENGTH, SEQUENCE
from orthodb_ufp.input.search.aligners import letters_in
from orthodb_ufp.input.search.passes import STRONG_BITS
from orthodb_ufp.input.search.plan import FEWEST_LETTERS
from orthodb_ufp.input.search.runs import Runner

ANCHORS = 32
"""So many genomes are anchors, and representatives of so many species place a protein."""

NEIGHBOURS = 3

TOLERANCE = 0.9
"""A representative places only the proteins that reach this share of its best score in their genome."""

NEAR_BITS = 1.4
"""A relative is near if it scores this much for each residue, at about 70% identity."""

OWN_FAMILY = 0.8
"""A placed protein's hit is in its own family if it has this share of the lowest score that placed it."""

SETTINGS = ANCHORS, NEIGHBOURS, TOLERANCE, NEAR_BITS, OWN_FAMILY

PROTEINS = pl.Schema(
    {
        "genome": pl.Int32(),
        "row": pl.UInt32(),
        "name": pl.String(),
        "sequence": pl.String(),
        "is_novel": pl.Boolean(),
    }
)
"""A `genome` is a place in the order of the search, and a `row` one in that genome."""

Genomes = Mapping[int, pl.DataFrame]
"""These are some `PROTEINS` of each genome."""

Job = tuple[Genomes, pl.DataFrame]
"""A job has its queries by genome, and its targets."""


class Placer(NamedTuple):
    """A placer searches waves. Their hits wait in the `scratch` space."""

    runner: Runner
    scratch: Scratch

    def place(
        self, wave: Genomes, representatives: pl.DataFrame, neighbours: Genomes
    ) -> tuple[Genomes, Iterator[pl.DataFrame]]:
        """Return the leftovers of each genome of a wave, and its hits in itself and in earlier genomes.

        `neighbours` has the proteins of each genome's neighbours.
        """
        fast, *later = self.runner.aligner.passes
        found, leftovers = dict[int, list[Chunk]](), dict[int, pl.DataFrame]()
        for genome, hits in self.search([(it, representatives) for it in pools(wave)], fast):
            least = least_placing_scores(hits)
            leftovers[genome] = wave[genome].join(least, on="row", how="anti", maintain_order="left")
            found[genome] = [self.scratch.keep(within_families(hits, least))]

        new = pl.concat(leftovers.values())
        among = [(it, new.filter(pl.col("genome") <= max(it))) for it in pools(leftovers)]
        near = [({it: wave[it]}, pl.concat([wave[it], neighbours[it]])) for it in wave if it >= ANCHORS]
        for genome, hits in self.search([*among, *near], fast):
            found[genome].append(self.scratch.keep(hits))
        leftovers = {it: with_novelty(leftovers[it], concat_chunks(found[it]), it) for it in wave}

        novel = pl.concat([representatives, *leftovers.values()]).filter("is_novel")
        for sensitivity in later:
            jobs = [unsettled(it, novel, found) for it in pools({it: novel.filter(genome=it) for it in wave})]
            for genome, hits in self.search(jobs, sensitivity):
                found[genome].append(self.scratch.keep(without_settled(hits, concat_chunks(found[genome]))))
        return leftovers, (concat_chunks(found[it]).unique(["row", "b"], keep="first") for it in wave)

    def search(self, jobs: Sequence[Job], sensitivity: str) -> Iterator[tuple[int, pl.DataFrame]]:
        """Yield each genome of each job, with its hits in those targets that are not of a later genome."""
        sequences = [(distinct(pl.concat(pool.values())), distinct(targets)) for pool, targets in jobs]
        results = self.runner.align(sequences, sensitivity)
        for (pool, targets), (a, b), alignments in zip(jobs, sequences, results, strict=True):
            theirs = targets.join(b, "sequence").select("genome", target="number", b="name", b_length=LENGTH)
            for genome, proteins in pool.items():
                own = proteins.join(a, "sequence").select("row", query="number", a="name", a_length=LENGTH)
                earlier = theirs.filter(pl.col("genome") <= genome)
                yield genome, alignments.join(own, on="query").join(earlier, on="target")


def pools(genomes: Genomes) -> list[Genomes]:
    """Pool successive genomes, as a small run is mostly indexing."""
    found = [dict[int, pl.DataFrame]()]
    for genome, proteins in genomes.items():
        if sum(map(letters_in, found[-1].values())) > FEWEST_LETTERS:
            found.append({})
        found[-1][genome] = proteins
    return [*found]


def distinct(proteins: pl.DataFrame) -> pl.DataFrame:
    """Number the distinct sequences."""
    return proteins.select(SEQUENCE.unique(maintain_order=True)).with_row_index("number")


def least_placing_scores(hits: pl.DataFrame) -> pl.DataFrame:
    """List the `row` of each placed protein, and the `least` score of the best species that place it."""
    score = pl.col("bitscore")
    placing = hits.filter(
        score >= STRONG_BITS * pl.col("a_length"), score >= TOLERANCE * score.max().over("target")
    )
    best = placing.group_by("row", "genome").agg(score.max())
    least = best.group_by("row").agg(pl.len(), least=score.top_k(ANCHORS).min())
    return least.filter(pl.col("len") >= ANCHORS).drop("len")


def within_families(hits: pl.DataFrame, least: pl.DataFrame) -> pl.DataFrame:
    """Drop the hits of placed proteins to other families, but for those in the anchors.

    Elsewhere such a hit would pass for a top hit, as the protein's ortholog is no representative.
    """
    is_far = (pl.col("genome") >= ANCHORS) & (pl.col("bitscore") < OWN_FAMILY * pl.col("least"))
    return hits.join(least, on="row", how="left").remove(is_far).drop("least")


def with_novelty(proteins: pl.DataFrame, hits: pl.DataFrame, genome: int) -> pl.DataFrame:
    near = hits.filter(pl.col("genome") < genome, pl.col("bitscore") >= NEAR_BITS * pl.col("a_length"))
    return proteins.with_columns(is_novel=~pl.col("row").is_in(near["row"].implode()))


def settled(hits: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """List the queries that have a strong hit, each with its `genome`, and then the targets that have one."""
    score = pl.col("bitscore") / STRONG_BITS
    queries, targets = (hits.filter(score >= pl.col(it)) for it in ("a_length", "b_length"))
    return queries["row", "genome"].unique(), targets.select("b").unique()


def unsettled(pool: Genomes, novel: pl.DataFrame, found: Mapping[int, list[Chunk]]) -> Job:
    """Make a pool's job for the sensitive pass, less the proteins that are settled in all that they meet."""
    queries, is_needed = {}, pl.repeat(False, len(novel), eager=True)
    for genome, proteins in pool.items():
        own, theirs = settled(concat_chunks(found[genome]))
        queries[genome] = proteins.join(own.filter(pl.len().over("row") > genome), "row", "anti")
        is_needed |= (novel["genome"] <= genome) & ~novel["name"].is_in(theirs["b"].implode())
    return queries, novel.filter(is_needed)


def without_settled(hits: pl.DataFrame, former: pl.DataFrame) -> pl.DataFrame:
    """Keep the hits of which neither protein is settled in the other's species, by the `former` hits."""
    queries, targets = settled(former)
    return hits.join(queries, ["row", "genome"], "anti").join(targets, "b", "anti")
