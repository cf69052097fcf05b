"""Export which species have each group, and so which genes are shared and which are private."""

from typing import BinaryIO

import numpy as np
import polars as pl

from orthodb_ufp.answers.export.folders import Files
from orthodb_ufp.answers.export.group_tables import GENE_LIST, by_species
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import as_cells, as_tsv, write_tsv
from orthodb_ufp.common.compiled import BoolArray
from orthodb_ufp.common.numbering import row_in

CORE, SHELL = 0.95, 0.15
"""A group of the core or the shell is in at least this share of the species. These are Roary's bounds."""

ROARY = [
    "Gene",
    "Non-unique Gene name",
    "Annotation",
    "No. isolates",
    "No. sequences",
    "Avg sequences per isolate",
    "Genome Fragment",
    "Order within Fragment",
    "Accessory Fragment",
    "Accessory Order with Fragment",
    "QC",
    "Min group size nuc",
    "Max group size nuc",
    "Avg group size nuc",
]


def write_presence(selection: Selection, output: BinaryIO) -> None:
    """Write the `presence_table`."""
    table, header = presence_table(selection)
    write_tsv(as_cells(table), output, header=header)


def presence_table(selection: Selection) -> tuple[pl.DataFrame, list[str]]:
    """Tabulate each group, and each gene that is in none, with its genes in each species. Add the header."""
    members, species = selection.members(with_ungrouped=True)
    groups = described(members, species, selection)
    return groups.hstack(by_species(members, species, GENE_LIST).drop("group")), [*groups.columns, *species]


def described(members: pl.DataFrame, species: list[str], selection: Selection) -> pl.DataFrame:
    """Give each group its `class`, its numbers of `species` and `genes`, and its name and description."""
    details = ["name", "description"]
    groups = members.group_by("group", maintain_order=True).agg(
        pl.col("gene").first(), pl.col("species").n_unique(), genes=pl.len()
    )
    own = selection.snapshot.genes[details][groups["gene"].to_numpy()]
    groups = groups.hstack(own).update(
        selection.grouping.table["id", *details], left_on="group", right_on="id"
    )
    share, is_shared = pl.col("species") / len(species), pl.col("species") > 1
    kind = pl.when(share >= CORE).then(pl.lit("core")).when(is_shared, share >= SHELL).then(pl.lit("shell"))
    return groups.select(
        "group", kind.otherwise(pl.lit("cloud")).alias("class"), "species", "genes", *details
    )


def roary_files(selection: Selection) -> Files:
    """Yield Roary's two tables. The columns of its graph and of its lengths are empty."""
    members, species = selection.members(with_ungrouped=True)
    groups = described(members, species, selection)
    known = groups.select(
        "group",
        "name",
        "description",
        "species",
        "genes",
        mean=(pl.col("genes") / pl.col("species")).round(2),
    )
    unknown = (pl.lit("").alias(name) for name in ROARY[known.width :])
    genes = by_species(members, species, pl.col("id").str.join("\t")).drop("group")
    table = known.with_columns(unknown).hstack(genes).cast(pl.String).fill_null("")
    header = pl.DataFrame([[*ROARY, *species]], table.columns, orient="row")
    text = as_cells(pl.concat([header, table])).write_csv(include_header=False, quote_style="always")
    yield "gene_presence_absence.csv", text.encode()
    yield (
        "gene_presence_absence.Rtab",
        as_tsv(by_species(members, species, pl.len().sign()).fill_null(0), ["Gene", *species]),
    )


def presence_matrix(members: pl.DataFrame, species: list[str]) -> BoolArray:
    """Tell for each species and each group whether it has a gene there."""
    rows, columns = members.select(row_in(pl.Series(species), pl.col("species")), pl.col("group").rle_id())
    matrix = np.zeros((len(species), members["group"].n_unique()), np.bool_)
    matrix[rows, columns] = True
    return matrix


def species_statistics(selection: Selection) -> pl.DataFrame:
    """Count each species' genes and orthogroups, under OrthoFinder's headings and in its order."""
    grouping, group = selection.grouping, pl.col("group")
    genes = selection.snapshot.genes.select("species", group=grouping.orthogroups())
    genes = genes.with_columns(
        is_private=group.is_not_null() & (pl.col("species").n_unique().over(group) == 1)
    )
    grouped, private = group.count(), pl.col("is_private").sum()
    groups = group.drop_nulls().n_unique()
    figures = {
        "Number of genes": pl.len(),
        "Number of genes in orthogroups": grouped,
        "Number of unassigned genes": pl.len() - grouped,
        "Percentage of genes in orthogroups": percent(grouped, pl.len()),
        "Percentage of unassigned genes": percent(pl.len() - grouped, pl.len()),
        "Number of orthogroups containing species": groups,
        "Percentage of orthogroups containing species": percent(groups, genes.select(groups).item() or 1),
        "Number of species-specific orthogroups": group.filter("is_private").n_unique(),
        "Number of genes in species-specific orthogroups": private,
        "Percentage of genes in species-specific orthogroups": percent(private, pl.len()),
    }
    return genes.group_by("species", maintain_order=True).agg(**figures)


def percent(part: pl.Expr, whole: pl.Expr | int) -> pl.Expr:
    return (part / whole * 100).round(1)
