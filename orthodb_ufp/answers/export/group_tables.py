"""Export the groups at one level as tables: their genes, their counts, and those with single copies."""

import logging
from typing import BinaryIO

import numpy as np
import polars as pl

from orthodb_ufp.answers.export.folders import Files
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.single_copy import single_copies
from orthodb_ufp.answers.export.text import as_tsv, write_tsv
from orthodb_ufp.common.numbering import row_in
from orthodb_ufp.common.spelling import normalised_name, quote
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.find import find_genomes
from orthodb_ufp.input.genomes.read import read_records
from orthodb_ufp.storage.archive import archived

log = logging.getLogger(__name__)

GENE_LIST = pl.col("id").str.join(", ")
TOO_MANY_FOR_CAFE = 100
"""Its makers advise against groups with so many copies in a species."""


def write_orthogroups(selection: Selection, output: BinaryIO) -> None:
    """Write each group's genes, with a column for each species."""
    members, species = selection.members()
    if count := (selection.grouping.groups[0] < 0).sum():
        log.info("Genes in no group: %s. `ufp query ungrouped_genes` lists them.", f"{count:,}")
    write_tsv(by_species(members, species, GENE_LIST), output, header=["Orthogroup", *species])


def write_gene_counts(selection: Selection, output: BinaryIO, *, fit: bool = True) -> None:
    """Write how many genes each group has in each species, for the groups that CAFE 5 can fit or the rest.

    A split gene counts once.
    """
    members, species = selection.members()
    split = archived(selection.snapshot, "gene_models").whole.filter(kind="split")
    keys = selection.snapshot.genes["key"].gather(members["gene"])
    members = members.with_columns(keys.replace(split["key"], split["pieces"].list.first()))
    levels = selection.grouping.levels
    below_root = levels.depth[levels.ancestor(set(species))] + 1
    members = members.with_columns(side=levels.ancestors[levels.numbers(members["species"]), below_root])
    is_at_root = pl.col("side").n_unique().over("group") > 1
    members = members.with_columns(copies=pl.col("key").n_unique().over("group", "species"))
    is_fit = is_at_root & (pl.col("copies").max().over("group") < TOO_MANY_FOR_CAFE)
    if fit and (count := members.filter(~is_fit)["group"].n_unique()):
        log.info("Groups that CAFE cannot fit: %s. `--format gene-counts-rest` has them.", f"{count:,}")
    counts = by_species(members.filter(is_fit == fit), species, pl.col("copies").first()).fill_null(0)
    groups = selection.grouping.table.select(
        group="id", desc=pl.coalesce("name", "description", pl.lit("(null)"))
    )
    table = counts.join(groups, on="group", maintain_order="left").select("desc", *counts.columns)
    write_tsv(table, output, header=["Desc", "Family ID", *species])


def write_single_copy(selection: Selection, output: BinaryIO) -> None:
    """Write the single-copy groups, laid out as the orthogroups are."""
    output.write(group_list(*single_copies(selection)))


def single_copy_files(selection: Selection) -> Files:
    """Yield the name and content of that table, and of a FASTA file for each of its groups."""
    members, species = single_copies(selection)
    header = pl.format(">{} {}\n{}\n", pl.col("species").str.replace_all(r"\s", "_"), "id", "sequence")
    records = (
        with_sequences(members, selection).group_by("group", maintain_order=True).agg(header.str.join(""))
    )
    yield "single-copy.tsv", group_list(members, species)
    yield from ((f"{group}.fa", text.encode()) for group, text in records.iter_rows())


def with_sequences(members: pl.DataFrame, selection: Selection) -> pl.DataFrame:
    """Add each gene's longest protein. Where several genomes have its ID, their names must tell which."""
    assert selection.options.proteomes is not None
    genes, download = (
        selection.snapshot.genes[members["gene"]],
        find_genomes(selection.options.proteomes),
    )
    names = genes.select(
        row=pl.int_range(pl.len()),
        own=pl.col("species").replace_strict({it: normalised_name(it) for it in selection.snapshot.species}),
        id=pl.concat_list("id", pl.col("aliases").fill_null([])),
    ).explode("id", empty_as_null=False)
    found = [
        names.join(records["id", "sequence"], on="id").with_columns(
            genome=pl.lit(normalised_name(genome.species))
        )
        for genome in download.genomes
        for _, records in read_records(genome, download)
    ]
    sequence, is_own = pl.col("sequence"), pl.col("own") == pl.col("genome")
    best = (
        pl.concat(found or [names.clear().with_columns(sequence=pl.lit(""), genome=pl.lit(""))])
        .filter(is_own | (sequence.n_unique().over("row", "id") == 1) & ~is_own.any().over("row"))
        .sort("row", sequence.str.len_bytes(), sequence, descending=[False, True, False])
        .unique("row", keep="first", maintain_order=True)
    )
    if len(lacking := genes.with_row_index("row").join(best, on="row", how="anti", maintain_order="left")):
        raise InputError(
            f"has no protein that is plainly that of {quote(lacking['id'][0])} in {lacking['species'][0]} "
            f"(genes without one: {len(lacking):,}); give the genomes that were searched",
            selection.options.proteomes,
        )
    return members.with_columns(best["sequence"])


def group_list(members: pl.DataFrame, species: list[str]) -> bytes:
    """Write a row for each group, with its genes in a column for each species."""
    return as_tsv(by_species(members, species, GENE_LIST), ["Orthogroup", *species])


def by_species(members: pl.DataFrame, species: list[str], cell: pl.Expr) -> pl.DataFrame:
    """Make a row for each `group`, in the members' order, and a numbered column for each species."""
    cells = members.group_by("group", "species", maintain_order=True).agg(cell=cell)
    groups = cells["group"].unique(maintain_order=True)
    column, row = cells.select(row_in(pl.Series(species), pl.col("species")), row_in(groups, pl.col("group")))
    places = np.full((len(species), len(groups)), len(cells))
    places[column, row] = np.arange(len(cells))
    values = cells["cell"].extend_constant(None, 1).rechunk()
    return pl.DataFrame([groups, *(values.gather(it).alias(str(number)) for number, it in enumerate(places))])
