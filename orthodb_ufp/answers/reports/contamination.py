"""Find the genes that one of the species seems to have from another, by contamination."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.steps.groups.grouping import Grouping

ALIKE, DISTANT = 0.03, 0.15
"""Genes are alike up to the first share of differing residues, and species distant from the second on."""

SLOW = 0.4
"""A gene is slow against a species if its match there differs by less than this share of the usual."""


LEAST_FOREIGN, FEWEST_FOREIGN = 0.01, 10
"""A smaller share of a species' genes may look foreign or like isoforms by chance, and so may fewer."""


class Finding(NamedTuple):
    species: str
    text: str


def scored_arcs(grouping: Grouping, column: str) -> Iterator[pl.DataFrame]:
    chunks = grouping.snapshot.blocks.frames(grouping.orthologs.rows, [*ENDS, "ortholog", column])
    return (it.drop_nulls(column) for it in chunks)


def foreign_genes(grouping: Grouping) -> Iterator[Finding]:
    """Find the species with many genes that are `too_alike` those of another."""
    alike, genes = too_alike(grouping), grouping.snapshot.genes
    genes = genes.select("species", "id", size=pl.len().over("species"))
    rows = (
        genes[alike["source"].to_numpy()]
        .with_columns(donor=genes["species"].gather(alike["target"]))
        .unique()
    )
    pairs = rows.group_by("species", "donor").agg(pl.len(), pl.col("id", "size").min())
    blamed = pairs.filter(pl.col("len") >= (LEAST_FOREIGN * pl.col("size")).clip(FEWEST_FOREIGN))
    for name, donor, number, id in blamed.sort("donor")["species", "donor", "len", "id"].rows():
        yield Finding(
            name,
            f"{number:,} of its genes, such as {id}, are nearly identical to genes of {donor}, which is too "
            "distant for that. It looks contaminated, unless they were transferred recently.",
        )


def too_alike(grouping: Grouping) -> pl.DataFrame:
    """List the arcs to a gene that is `ALIKE` in a distant species, from one that is slow in no other.

    The same target must also be the best match of a copy that is not slow, and so is the species' own.
    """
    species, count = grouping.species, len(grouping.levels.species)

    def differences() -> Iterator[pl.DataFrame]:
        for arcs in scored_arcs(grouping, "identity"):
            a, b = (species[it] for it in ends_of(arcs))
            yield arcs.select(*ENDS, "ortholog", pair=a * count + b, difference=1 - pl.col("identity"))

    pair, difference, typical = pl.col("pair"), pl.col("difference"), pl.col("typical")
    sums = pl.concat(
        it.filter("ortholog").group_by("pair").agg(difference.sum(), pl.len()) for it in differences()
    )
    distant = (
        sums.group_by("pair").agg(typical=difference.sum() / pl.col("len").sum()).filter(typical >= DISTANT)
    )
    is_slow = difference < SLOW * typical
    has_own_copy = (~is_slow).any().over("target", "pair")
    return pl.concat(
        it.join(distant, on="pair")
        .filter(
            difference <= ALIKE,
            has_own_copy,
            ((pair.filter(is_slow).n_unique() == 1) & (pair.n_unique() > 1)).over("source"),
        )
        .select(ENDS)
        for it in differences()
    )
