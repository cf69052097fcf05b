"""Select the part of a store that an export is to hold, with the curators' decisions applied."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real

import polars as pl

from orthodb_ufp.annotation.readiness import require_labels
from orthodb_ufp.annotation.verdicts import named_ends
from orthodb_ufp.curation.overrides import final_verdicts
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.export.options import Options
from orthodb_ufp.groups.grouping import Grouping
from orthodb_ufp.store.snapshot import ENDS, Snapshot, all_ends, unique_id
from orthodb_ufp.work.workers import Workers

RELATIONS = ["1:1", "1:n", "n:1", "n:m"]


@dataclass(frozen=True, eq=False)
class Selection:
    """Here one species chooses its pairs with any other, and several choose the pairs among them."""

    snapshot: Snapshot
    species: Sequence[str] = ()
    families: Sequence[str] = ()
    workers: Workers = field(default_factory=Workers)
    min_probability: float | None = None
    options: Options = field(default_factory=Options)

    @cached_property
    def grouping(self) -> Grouping:
        """Group the whole store afresh, as a curator may have written a decision in Cypher."""
        grouping = Grouping(self.snapshot, self.workers)
        if len(self.snapshot.curated):
            grouping.warn_of_conflicts(grouping.conflicts())
        return grouping

    def members(self) -> tuple[pl.DataFrame, list[str]]:
        """List the chosen genes of the chosen groups, and the species of the chosen level.

        One species, or a family, chooses the groups that have its genes. Several species choose their genes.
        """
        level = self.grouping.levels.find(self.options.level)
        members, species = self.grouping.genes_at(level), sorted(self.grouping.levels.clades[level])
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

    @cached_property
    def all_pairs(self) -> pl.DataFrame:
        """List every pair of the store with its final verdict, whether or not it is chosen."""
        pairs = named_ends(final_verdicts(self.snapshot), self.snapshot.genes)
        return pairs.with_columns(relation=relation())

    @cached_property
    def pairs(self) -> pl.DataFrame:
        """List the chosen pairs."""
        return self.chosen(self.all_pairs)

    @cached_property
    def orthologs(self) -> pl.DataFrame:
        """List the chosen pairs that are orthologs."""
        return self.pairs.filter(verdict="ortholog")

    def chosen(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Keep those of these pairs or arcs that are chosen. Each belongs to the family of its source."""
        genes = self.snapshot.genes
        if self.families:
            rows = rows.filter(genes["family"].is_in(self.families)[rows["source"]])
        if self.species:
            a, b = (genes["species"].is_in(self.species)[rows[end]] for end in ENDS)
            rows = rows.filter(a & b if len(set(self.species)) > 1 else a | b)
        if self.min_probability:  # a curator's word counts as certain
            is_decided = pl.when(basis="curated").then(pl.col("verdict") == "ortholog")
            rows = rows.filter(pl.coalesce(is_decided, pl.col("probability") >= self.min_probability))
        return rows

    def shared_ids(self) -> list[str]:
        """List the IDs of the chosen orthologs that another gene of the store has too."""
        ids = self.snapshot.genes["id"]
        used = all_ends(self.orthologs)
        return ids[used].filter(ids.is_duplicated()[used]).unique(maintain_order=True).to_list()

    def genes(self, rows: pl.DataFrame) -> pl.DataFrame:
        """List the ends of these pairs or arcs, with `row` and `unique_id`: the key if the ID is shared."""
        return self.snapshot.genes.with_columns(unique_id(within=())).with_row_index("row")[all_ends(rows)]


def select(
    snapshot: Snapshot,
    species: Sequence[str],
    families: Sequence[str],
    workers: Workers,
    unknown: Callable[[str, str], UfpError],
    min_probability: float | None = None,
) -> Selection:
    """Select from a store whose labels are up to date. `unknown` makes the error for a name that it lacks."""
    if min_probability is not None and not (isinstance(min_probability, Real) and 0 <= min_probability <= 1):
        raise InputError(f"--min-probability must be a number from 0 to 1, not {min_probability!r}")
    require_labels(snapshot, workers)
    for kind, names in (("species", species), ("family", families)):
        for name in sorted(set(names) - set(snapshot.genes[kind].unique())):
            raise unknown(kind, name)
    rated = (it.count().item() for it in snapshot.arc_chunks.frames(workers.rows, ["probability"]))
    if min_probability and not any(rated):
        raise InputError(
            "the store has no probabilities, which only a load of hits with --method tree estimates; "
            "load them so, or leave out --min-probability"
        )
    return Selection(snapshot, species, families, workers, min_probability)


def relation() -> pl.Expr:
    """Count the genes on either side of an orthology: `1:n` if gene A has several in B's species."""
    ortholog = pl.col("verdict") == "ortholog"
    many_a = ortholog.sum().over("target", "species_a") > 1
    many_b = ortholog.sum().over("source", "species_b") > 1
    names = pl.lit(pl.Series(RELATIONS))
    return pl.when(ortholog).then(names.gather(2 * many_a.cast(pl.Int8) + many_b.cast(pl.Int8)))
