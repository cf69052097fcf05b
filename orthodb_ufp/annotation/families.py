"""Find the families that a store's arcs form today, and which of them need labels."""

from collections.abc import Iterator
from functools import partial
from hashlib import blake2b
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.bmg.arrays import counting_sort
from orthodb_ufp.bmg.graph import Families, components, graph_of
from orthodb_ufp.common.compiled import BoolArray, IntArray
from orthodb_ufp.common.numbering import ENDS, ends_of, row_in
from orthodb_ufp.store.snapshot import MARKS, Snapshot, unique_id
from orthodb_ufp.store.verdicts import is_unlikely
from orthodb_ufp.work.batches import partition_by_batch, plan_batches
from orthodb_ufp.work.chunks import Chunk, concat_chunks, read_chunk
from orthodb_ufp.work.workers import Workers


class FamilySurvey(NamedTuple):
    family: IntArray  # for each gene its row in `families`, or -1 if it has no arc
    families: pl.DataFrame  # id, genes, species, arcs, and whether it is `pending`
    names: pl.Series  # of the genes, in witnesses and trees
    is_current: bool  # nothing is pending, and nothing is left of a former family

    def is_pending(self) -> BoolArray:
        """Mark each gene whose family needs labels."""
        pending: BoolArray = np.append(self.families["pending"].to_numpy(), False)[self.family]
        return pending


class FamilyBatch(NamedTuple):
    """A batch of families comes with all that their labels depend on."""

    members: IntArray
    bounds: IntArray  # as in `Batch`
    families: pl.DataFrame  # their rows of `FamilySurvey.families`
    names: pl.Series  # of the members
    species: IntArray
    arcs: list[Chunk]  # with all that their labels depend on
    setting: str

    def read(self) -> tuple[Families, pl.DataFrame]:
        """Return the graph, and a row for each of its arcs."""
        arcs, place = concat_chunks(self.arcs), np.empty(self.members.max() + 1, np.int32)
        place[self.members] = np.arange(len(self.species))
        sources, targets = (place[it] for it in ends_of(arcs))
        order = counting_sort(sources)[0]
        return Families(graph_of(self.species, sources[order], targets[order]), self.bounds), arcs[order]


def survey_families(snapshot: Snapshot, workers: Workers | None = None) -> FamilySurvey:
    """Find the connected components of the arcs, and mark those whose labels are missing or stale."""
    workers, genes = workers or Workers(), snapshot.genes
    degree, has_no_labels = np.zeros(len(genes), np.int64), np.zeros(len(genes), np.bool_)

    def arcs() -> Iterator[tuple[IntArray, IntArray]]:
        for chunk in snapshot.arc_chunks.frames(workers.rows, [*ENDS, "ortholog"]):
            sources, targets = ends_of(chunk)
            degree[:] += np.bincount(sources, minlength=len(genes))
            has_no_labels[sources[chunk["ortholog"].is_null().to_numpy()]] = True
            yield sources, targets

    component = components(len(genes), arcs())
    size = np.bincount(component, degree).astype(np.int64)
    family = number_families(component, has_arcs=size > 0)
    table = family_table(genes, family).with_columns(arcs=size[size > 0])
    renamed = genes["family"].ne_missing(family_ids(table, family)).to_numpy()
    pending = np.zeros(len(table), np.bool_)
    pending[family[(renamed | has_no_labels) & (family >= 0)]] = True

    survey = FamilySurvey(family, table, names_in_trees(genes, family), False)
    digests = pl.Series(
        [*chain(*workers.map(batch_digests, family_batches(snapshot, survey, ~pending, workers)))],
        dtype=pl.String,
    )
    kept = snapshot.families.filter(pl.col("digest").is_in(digests.implode()))["id"]
    pending |= ~table["id"].is_in(kept.implode()).to_numpy()
    is_current = not pending.any() and not renamed.any() and len(table) == len(snapshot.families)
    return survey._replace(families=table.with_columns(pending=pending), is_current=is_current)


def number_families(component: IntArray, has_arcs: BoolArray) -> IntArray:
    """Number the components that have arcs, and give each gene the number of its own, or -1."""
    family: IntArray = np.where(has_arcs, np.cumsum(has_arcs) - 1, -1).astype(np.int32)[component]
    return family


def survey_after_labelling(snapshot: Snapshot) -> FamilySurvey:
    """Survey what `annotate` has just returned, which needs no look at the arcs."""
    family = snapshot.genes.select(
        row_in(snapshot.families["id"], pl.col("family")).fill_null(-1)
    ).to_series()
    families = snapshot.families.select("id", "genes", "species").with_columns(pending=False)
    return FamilySurvey(family.to_numpy(), families, names_in_trees(snapshot.genes, family.to_numpy()), True)


def quick_survey(snapshot: Snapshot, workers: Workers | None = None) -> FamilySurvey:
    """Survey a snapshot to learn what needs labels, without a look at the arcs where that is known.

    An excerpt has too few arcs to tell its families by, so its labels stand.
    """
    is_known = snapshot.is_sealed or snapshot.chosen_species
    return survey_after_labelling(snapshot) if is_known else survey_families(snapshot, workers)


def names_in_trees(genes: pl.DataFrame, family: IntArray) -> pl.Series:
    """Name each gene as the tree of its `family` does."""
    return genes.with_columns(family=family).select(unique_id()).to_series()


def species_numbers(genes: pl.DataFrame) -> IntArray:
    """Number each gene's species, in order from 0."""
    return genes["species"].rle_id().to_numpy().astype(np.int32)


def basis_of_bmgs(snapshot: Snapshot) -> str:
    """Return the basis of the families that are BMGs."""
    return "estimated" if snapshot.run and snapshot.run.settings.get("method", "arcs") != "arcs" else "exact"


def family_ids(families: pl.DataFrame, family: IntArray) -> pl.Series:
    """Return each gene's family ID, or null."""
    return families["id"].extend_constant(None, 1).gather(family)


def family_table(genes: pl.DataFrame, family: IntArray) -> pl.DataFrame:
    """Count each family's genes and species, and give it an ID that follows from its members alone."""
    members = genes.select("key", species=species_numbers(genes), family=family).filter(pl.col("family") >= 0)
    table = members.group_by("family", maintain_order=True).agg(
        pl.col("key").str.join("\n"), genes=pl.len(), species=pl.col("species").n_unique()
    )
    ids = ["F" + blake2b(keys.encode(), digest_size=8).hexdigest() for keys in table["key"].to_list()]
    return table.select(pl.Series("id", ids, pl.String), pl.col("genes", "species").cast(pl.Int64))


def family_batches(
    snapshot: Snapshot, survey: FamilySurvey, chosen: BoolArray, workers: Workers
) -> list[FamilyBatch]:
    """Put the `chosen` rows of `survey.families` into batches, each with its arcs."""
    if not chosen.any():
        return []
    family = np.where(np.append(chosen, False)[survey.family], survey.family, -1)
    batches, batch, _ = plan_batches(family, survey.families["arcs"].to_numpy(), workers)
    chunks = snapshot.arc_chunks.cut(workers.share_of(len(snapshot.arc_chunks)))
    partitions = workers.shuffle(rated_arcs, chunks, partial(partition_by_batch, family, batch), len(batches))
    species, setting = (
        species_numbers(snapshot.genes),
        f"{basis_of_bmgs(snapshot)} {snapshot.run and snapshot.run.species_tree}",
    )
    return [
        FamilyBatch(
            it.members,
            it.bounds,
            survey.families[family[it.members[it.bounds[:-1]]]],
            survey.names[it.members],
            species[it.members],
            partition,
            setting,
        )
        for it, partition in zip(batches, partitions, strict=True)
    ]


def rated_arcs(chunk: Chunk) -> list[pl.DataFrame]:
    return [read_chunk(chunk, [*ENDS, "support", "probability", *MARKS])]


def batch_digests(batch: FamilyBatch) -> list[str]:
    return family_digests(batch, *batch.read())


def family_digests(batch: FamilyBatch, families: Families, arcs: pl.DataFrame) -> list[str]:
    """Hash, for each family, all that its labels depend on."""
    (species, offsets, targets), bounds = families
    first_gene, first_arc = np.repeat(bounds[:-1], np.diff(offsets[bounds])), offsets[bounds].tolist()
    boundaries, within = (species[1:] != species[:-1]).astype("<i4"), (targets - first_gene).astype("<i4")
    diverged, contradicted = (pl.col(name).is_not_null() for name in MARKS)
    marks = arcs.select(is_unlikely().cast(pl.Int32) + 2 * diverged + 4 * contradicted).to_series()
    ratings, names = marks.to_numpy().astype("<i4"), batch.names.to_list()
    neighbours = arcs.select(pl.col("neighbours").list.join(" ")).to_series()
    found = []
    witnessed = neighbours.is_not_null().arg_true().to_numpy()
    texts, first_text = neighbours.drop_nulls().to_list(), np.searchsorted(witnessed, first_arc).tolist()
    for id, (first, end), (low, high), (start, stop) in zip(
        batch.families["id"], *map(pairwise, (bounds.tolist(), first_arc, first_text)), strict=True
    ):
        digest = blake2b(
            "\n".join([id, batch.setting, *names[first:end], *texts[start:stop]]).encode(), digest_size=16
        )
        starts = (offsets[first : end + 1] - low).astype("<i4")
        for values in (boundaries[first : end - 1], starts, within[low:high], ratings[low:high]):
            digest.update(values.data)
        found.append(digest.hexdigest())
    return found
