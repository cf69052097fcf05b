"""Find the families that a store's arcs form today, and which of them need labels."""

from collections.abc import Iterable
from hashlib import blake2b
from itertools import chain
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.arrays import counting_sort, indices, number_sets
from orthodb_ufp.common.compiled import BoolArray, IntArray
from orthodb_ufp.common.limits import LARGEST_LABELLED
from orthodb_ufp.common.numbering import ENDS, ends_of, row_in
from orthodb_ufp.common.schemas import MARKS, species_numbers, unique_id
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import InputError
from orthodb_ufp.science.bmg.graph import Families, graph_of, unite_all
from orthodb_ufp.storage.arc_labels import IS_UNLIKELY, RATED
from orthodb_ufp.storage.blocks import Block
from orthodb_ufp.storage.snapshot import Snapshot


class FamilySurvey(NamedTuple):
    family: IntArray  # for each gene its row in `families`, or -1 if it has no arc
    families: pl.DataFrame  # id, genes, species, and whether it is `pending`
    names: pl.Series  # of the genes, in witnesses and trees
    is_current: bool  # nothing is pending, and nothing is left of a former family

    def is_pending(self) -> BoolArray:
        """Mark each gene whose family needs labels."""
        pending: BoolArray = np.append(self.families["pending"].to_numpy(), False)[self.family]
        return pending

    def is_stale(self, genes: pl.DataFrame) -> BoolArray:
        """Mark those, and each gene that has left its family."""
        has_left: BoolArray = (self.family < 0) & genes["family"].is_not_null().to_numpy()
        return self.is_pending() | has_left


class FamilyBatch(NamedTuple):
    """A batch is some families of one block, with all else that their labels depend on."""

    number: int  # of the block
    block: Block
    members: IntArray
    bounds: IntArray  # family i has the `members[bounds[i]:bounds[i + 1]]`, which ascend
    families: pl.DataFrame  # their rows of `FamilySurvey.families`
    names: pl.Series  # of the members
    species: IntArray
    setting: str

    def read(self) -> tuple[Families, pl.DataFrame]:
        """Return the graph, and for each of its arcs the `RATED` columns and its `row` in the block."""
        arcs = self.block.read([*ENDS, *RATED])
        place = np.empty(self.block.genes[-1] + 1, np.int32)
        place[self.block.genes] = -1
        place[self.members] = np.arange(len(self.members))
        sources, targets = (place[ends] for ends in ends_of(arcs))
        order, starts = counting_sort(sources + 1)
        rows = order[starts[1] :]
        graph = graph_of(self.species, sources[rows], targets[rows])
        return Families(graph, self.bounds), arcs[RATED][rows].with_columns(row=rows)


def survey_families(snapshot: Snapshot, workers: Workers | None = None) -> FamilySurvey:
    """Find the connected components of the arcs, and mark those whose labels are missing or stale.

    A family also has whether it `is_unchanged` since it was last labelled.
    """
    workers, genes = workers or Workers(), snapshot.genes
    family = number_families(len(genes), snapshot.blocks.links())
    table = family_table(genes, family)
    survey = FamilySurvey(family, table, names_in_trees(genes, family), is_current=False)

    is_moved = genes["family"].ne_missing(family_ids(table, family)).to_numpy()
    has_same_genes = ~np.isin(np.arange(len(table)), family[is_moved])
    batches = family_batches(snapshot, survey, has_same_genes)
    digests = pl.Series([*chain(*workers.map(batch_digests, batches))], dtype=pl.String)
    unchanged = snapshot.families.filter(pl.col("digest").is_in(digests.implode()))["id"]
    is_unchanged = table["id"].is_in(unchanged.implode()).to_numpy()

    pending = ~is_unchanged
    for batch in batches:
        pending[family[batch.block.unlabelled_genes()]] = True
    is_current = not pending.any() and not is_moved.any() and len(table) == len(snapshot.families)
    table = table.with_columns(is_unchanged=is_unchanged, pending=pending)
    return survey._replace(families=table, is_current=is_current)


def number_families(genes: int, links: Iterable[tuple[IntArray, IntArray]]) -> IntArray:
    """Number the connected components of some links among so many genes. A gene that has none gets -1."""
    leader, is_linked = indices(genes), np.zeros(genes, np.bool_)
    for sources, targets in links:
        unite_all(leader, sources, targets)
        is_linked[sources] = is_linked[targets] = True
    family = np.full(genes, -1, np.int32)
    family[is_linked] = np.unique(number_sets(leader)[is_linked], return_inverse=True)[1]
    return family


def survey_after_labelling(snapshot: Snapshot) -> FamilySurvey:
    """Survey what `annotate` has just returned, which needs no look at the arcs."""
    family = snapshot.genes.select(
        row_in(snapshot.families["id"], pl.col("family")).fill_null(-1)
    ).to_series()
    families = snapshot.families.select("id", "genes", "species").with_columns(pending=False)
    return FamilySurvey(family.to_numpy(), families, names_in_trees(snapshot.genes, family.to_numpy()), True)


def quick_survey(snapshot: Snapshot, workers: Workers | None = None) -> FamilySurvey:
    """Survey a snapshot to learn what needs labels, without a look at the arcs where that is known."""
    return survey_after_labelling(snapshot) if snapshot.is_sealed else survey_families(snapshot, workers)


def names_in_trees(genes: pl.DataFrame, family: IntArray) -> pl.Series:
    """Name each gene as the tree of its `family` does."""
    return genes.with_columns(family=family).select(unique_id()).to_series()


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


def family_batches(snapshot: Snapshot, survey: FamilySurvey, chosen: BoolArray) -> list[FamilyBatch]:
    """Make a batch of the `chosen` rows of `survey.families` in each block that has some."""
    is_chosen, species = np.append(chosen, False)[survey.family], species_numbers(snapshot.genes)
    setting = f"{basis_of_bmgs(snapshot)} {snapshot.run and snapshot.run.species_tree}"
    batches = []
    for number, block in enumerate(snapshot.blocks):
        genes = block.genes[is_chosen[block.genes]]
        if len(genes):
            members = genes[np.argsort(survey.family[genes], kind="stable")]
            rows, starts = np.unique(survey.family[members], return_index=True)
            bounds = np.append(starts, len(members)).astype(np.int32)
            families, names = survey.families[rows], survey.names[members]
            batches.append(
                FamilyBatch(number, block, members, bounds, families, names, species[members], setting)
            )
    return batches


def batch_digests(batch: FamilyBatch) -> list[str]:
    return family_digests(batch, *batch.read())


def family_digests(batch: FamilyBatch, families: Families, arcs: pl.DataFrame) -> list[str]:
    """Hash, for each family, all that its labels depend on."""
    graph, bounds = families
    first_arcs = graph.offsets[bounds]
    starts_species = (graph.species[1:] != graph.species[:-1]).astype("<i4")
    targets = (graph.targets - np.repeat(bounds[:-1], np.diff(first_arcs))).astype("<i4")
    is_diverged, is_contradicted = (pl.col(name).is_not_null() for name in MARKS)
    marks = IS_UNLIKELY.cast(pl.Int32) + 2 * is_diverged + 4 * is_contradicted
    ratings = arcs.select(marks).to_series().to_numpy().astype("<i4")
    witnessed = arcs["neighbours"].is_not_null().arg_true()
    witnesses = arcs["neighbours"].gather(witnessed).list.join(" ").to_list()
    first_witnesses = np.searchsorted(witnessed.to_numpy(), first_arcs)
    names = batch.names.to_list()

    found = []
    for family, id in enumerate(batch.families["id"]):
        first, end = bounds[family : family + 2]
        own_arcs = slice(*first_arcs[family : family + 2])
        own_witnesses = witnesses[slice(*first_witnesses[family : family + 2])]
        text = "\n".join([id, batch.setting, *names[first:end], *own_witnesses])
        digest = blake2b(text.encode(), digest_size=16)
        offsets = (graph.offsets[first : end + 1] - own_arcs.start).astype("<i4")
        for values in (starts_species[first : end - 1], offsets, targets[own_arcs], ratings[own_arcs]):
            digest.update(values.data)
        found.append(digest.hexdigest())
    return found


def checked_families(genes: pl.DataFrame, links: Iterable[tuple[IntArray, IntArray]]) -> IntArray:
    """Number each gene's family as `number_families` does, and refuse one that is too large."""
    family = number_families(len(genes), links)
    require_family_sizes(genes, family)
    return family


def require_family_sizes(genes: pl.DataFrame, family: IntArray) -> None:
    """Refuse a family that is too large to label. `family` has a number for each gene, or -1."""
    sizes = np.bincount(family[family >= 0], minlength=1)
    if sizes.max() > LARGEST_LABELLED:
        gene = genes["id"][int(np.argmax(family == sizes.argmax()))]
        raise InputError(
            f"arcs join {sizes.max():,} genes, such as {gene!r}, into one family, and the limit is "
            f"{LARGEST_LABELLED:,}; leave out the weakest arcs, or load hits with --method tree"
        )
