"""Select the part of a store that an export is to hold, with the curators' decisions applied."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real

import numpy as np
import polars as pl

from orthodb_ufp.answers.export.options import Options
from orthodb_ufp.common.identifiers import ACCESSION
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.schemas import of_species, unique_id
from orthodb_ufp.common.spelling import quote, quote_some
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import InputError
from orthodb_ufp.steps.annotation.readiness import require_all_species, require_labels
from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.steps.groups.members import group_or_gene
from orthodb_ufp.storage.final_verdicts import final_pairs, relation
from orthodb_ufp.storage.lookup import Directory
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.verdicts import has_probabilities, named_ends


@dataclass(frozen=True, eq=False)
class Selection:
    """Here one species chooses its pairs with any other, and several choose the pairs among them."""

    snapshot: Snapshot
    species: Sequence[str] = ()
    families: Sequence[str] = ()
    workers: Workers = field(default_factory=Workers)
    min_probability: float | None = None
    options: Options = field(default_factory=Options)
    is_unasked: bool = False  # a run writes it among its results

    @cached_property
    def grouping(self) -> Grouping:
        """Group the whole store afresh, as a curator may have written a decision in Cypher."""
        require_all_species(self.snapshot, "form the groups from")
        grouping = Grouping(self.snapshot, self.workers)
        if len(self.snapshot.curated):
            grouping.warn_of_conflicts(grouping.conflicts())
        return grouping

    @property
    def scope(self) -> Sequence[str]:
        """List the species whose pairs are written, or none if those are all."""
        return self.species or self.snapshot.chosen_species

    def members(self, *, with_ungrouped: bool = False) -> tuple[pl.DataFrame, list[str]]:
        """List the chosen genes of the chosen groups, and the species of the chosen level.

        One species, or a family, chooses the groups that have its genes. Several species choose their genes.
        """
        level = self.grouping.levels.find(self.options.level)
        members, species = self.grouping.genes_at(level), sorted(self.grouping.levels.clades[level])
        if with_ungrouped:
            members = pl.concat([members, self.grouping.ungrouped().filter(pl.col("species").is_in(species))])
        if self.options.group:
            members = members.filter(pl.col("group").is_in(self.named_groups(members)))
        for name in sorted(set(self.species) - set(species)):
            raise InputError(
                f"{name} is not below the level {self.grouping.levels.names[level]}; give a higher one"
            )
        for column, names in (("family", self.families), ("species", self.species)):
            if names:
                members = members.filter(pl.col(column).is_in(names).any().over("group"))
        if len(set(self.species)) > 1:
            return members.filter(pl.col("species").is_in(self.species)), [
                it for it in species if it in self.species
            ]
        return members, species

    def named_groups(self, members: pl.DataFrame) -> list[str]:
        """Find the groups of `--group` among these, by their IDs or their genes."""
        directory, found = Directory(self.snapshot.genes), []
        members = members.with_columns(key=self.snapshot.genes["key"].gather(members["gene"]))
        for name in self.options.group:
            named = group_or_gene(name, directory, lambda id: id in self.grouping.ids)
            own = members.filter((pl.col("group") == named) | (pl.col("key") == named))
            if own.is_empty():
                levels = self.grouping.table.filter(id=named)["level"]
                remedy = (
                    f"give --level {levels[0]}" if len(levels) else "leave it out, or give another --level"
                )
                raise InputError(f"{quote(name)} has no group at this level; {remedy}")
            found.append(own["group"][0])
        return found

    def all_pairs(self) -> Iterator[pl.DataFrame]:
        """Yield every pair of the store with its final verdict, whether or not it is chosen, in order."""
        return final_pairs(self.snapshot, self.workers)

    def pairs(self) -> Iterator[pl.DataFrame]:
        """Yield the chosen pairs, with their genes' names and their `relation`."""
        named = (named_ends(it, self.snapshot.genes) for it in self.all_pairs())
        return (self.chosen(it.with_columns(relation=relation())) for it in named)

    @cached_property
    def ends(self) -> ChunkedTable:
        """List the ends of the chosen pairs, and whether each `is_ortholog` and `is_curated`."""
        marks = {"is_ortholog": pl.col("verdict") == "ortholog", "is_curated": pl.col("basis") == "curated"}
        return ChunkedTable(
            *(self.workers.scratch.keep(self.chosen(it).select(*ENDS, **marks)) for it in self.all_pairs())
        )

    def orthologs(self) -> Iterator[pl.DataFrame]:
        """Yield the `ends` that are orthologs."""
        return (it.filter("is_ortholog") for it in self.ends.frames(self.workers.wide_rows))

    def chosen(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Keep those of these pairs or arcs that are chosen. Each belongs to the family of its source."""
        genes = self.snapshot.genes
        if self.families:
            rows = rows.filter(genes["family"].is_in(self.families)[rows["source"]])
        rows = of_species(self.species, self.snapshot.own(rows), genes)
        if self.min_probability:  # a curator's word counts as certain
            is_decided = pl.when(basis="curated").then(pl.col("verdict") == "ortholog")
            rows = rows.filter(pl.coalesce(is_decided, pl.col("probability") >= self.min_probability))
        return rows

    def genes(self, chunks: Iterable[pl.DataFrame]) -> pl.DataFrame:
        """List the ends of these pairs or arcs, with `row` and `unique_id`: the key if the ID is shared."""
        is_end = np.zeros(len(self.snapshot.genes), np.bool_)
        for source, target in map(ends_of, chunks):
            is_end[source] = is_end[target] = True
        return self.snapshot.genes.with_columns(unique_id(within=())).with_row_index("row").filter(is_end)

    def bare_ids(self, written: pl.Series) -> pl.Series:
        """Reduce each gene's ID to its accession. Refuse if that of a `written` row is another gene's too."""
        genes = self.snapshot.genes
        bare = genes["id"].str.extract(ACCESSION).fill_null(genes["id"])
        shared = bare[written].filter(bare.is_duplicated()[written])
        if len(shared):
            keys = genes["key"].filter(bare == shared[0])
            cause = f"the bare ID {quote(shared[0])} would stand for each of {quote_some(keys)}"
            raise InputError(f"{cause}; leave out --bare-ids, or give these genes different accessions")
        return bare


def select(
    snapshot: Snapshot,
    species: Sequence[str],
    families: Sequence[str],
    workers: Workers,
    min_probability: float | None = None,
) -> Selection:
    """Select from a store whose labels are up to date. A family may go by any of its genes."""
    if min_probability is not None and not (isinstance(min_probability, Real) and 0 <= min_probability <= 1):
        raise InputError(f"--min-probability must be a number from 0 to 1, not {min_probability!r}")
    require_labels(snapshot, workers)
    directory = Directory(snapshot.genes)
    species, families = list(map(directory.species, species)), list(map(directory.family, families))
    if min_probability and not has_probabilities(snapshot):
        raise InputError(
            "the store has no probabilities, which only a load of hits with --method tree estimates; "
            "load them so, or leave out --min-probability"
        )
    return Selection(snapshot, species, families, workers, min_probability)
