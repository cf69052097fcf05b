"""Select the part of a store that an export is to hold, with the curators' decisions applied."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from orthodb_ufp.annotation.readiness import require_labels
from orthodb_ufp.annotation.verdicts import named_ends
from orthodb_ufp.curation.overrides import final_verdicts
from orthodb_ufp.errors import UfpError
from orthodb_ufp.store.snapshot import ENDS, Snapshot, all_ends, gene_name
from orthodb_ufp.work.workers import Workers


@dataclass(frozen=True, eq=False)
class Selection:
    """Here one species chooses its pairs with any other, and several choose the pairs among them."""

    snapshot: Snapshot
    species: Sequence[str] = ()
    families: Sequence[str] = ()
    workers: Workers = field(default_factory=Workers)

    @cached_property
    def all_pairs(self) -> pl.DataFrame:
        """List every pair of the store with its final verdict, whether or not it is chosen."""
        return named_ends(final_verdicts(self.snapshot), self.snapshot.genes).with_columns(
            relation=relation()
        )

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
        return rows

    def genes(self, rows: pl.DataFrame) -> pl.DataFrame:
        """List the ends of these pairs or arcs, with `row` and `name`: the ID, or a shared ID's key."""
        return self.snapshot.genes.with_columns(gene_name(within=())).with_row_index("row")[all_ends(rows)]


def select(
    snapshot: Snapshot,
    species: Sequence[str],
    families: Sequence[str],
    workers: Workers,
    unknown: Callable[[str, str], UfpError],
) -> Selection:
    """Select from a store whose labels are up to date. `unknown` makes the error for a name that it lacks."""
    require_labels(snapshot, workers)
    for kind, names in (("species", species), ("family", families)):
        for name in sorted(set(names) - set(snapshot.genes[kind].unique())):
            raise unknown(kind, name)
    return Selection(snapshot, species, families, workers)


def relation() -> pl.Expr:
    """Count the genes on either side of an orthology: `1:n` if gene A has several in B's species."""
    ortholog = pl.col("verdict") == "ortholog"
    many_a = ortholog.sum().over("target", "species_a") > 1
    many_b = ortholog.sum().over("source", "species_b") > 1
    names = pl.lit(pl.Series(["1:1", "1:n", "n:1", "n:m"]))
    return pl.when(ortholog).then(names.gather(2 * many_a.cast(pl.Int8) + many_b.cast(pl.Int8)))
