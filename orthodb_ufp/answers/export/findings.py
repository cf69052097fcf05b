"""Export what a load found besides best matches: transfers, ohnologs, and gene models that look wrong."""

from typing import BinaryIO

import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import write_tsv
from orthodb_ufp.common.schemas import unique_id, with_numbers
from orthodb_ufp.errors import InputError
from orthodb_ufp.steps.annotation.readiness import require_all_species
from orthodb_ufp.steps.groups.level_names import current_levels
from orthodb_ufp.steps.groups.levels import Levels
from orthodb_ufp.steps.groups.short_genes import short_genes
from orthodb_ufp.storage.archive import archived
from orthodb_ufp.storage.species_history import doubled_clades


def write_transfers(selection: Selection, output: BinaryIO) -> None:
    """Write each transfer, with the genes that descend from it and the donor's that are nearest to them."""
    levels, rows = levels_of(selection), archived(selection.snapshot, "transfers").whole
    genes = selection.snapshot.genes
    rows = rows.with_columns(
        listed(side, genes, genes["species"]).alias(f"{side}_in") for side in ("genes", "donors")
    )
    rows = rows.filter(pl.col("genes_in").list.len() > 0, pl.col("donors_in").list.len() > 0)
    rows = rows.with_columns(listed("genes", genes, genes["family"]).list.first().alias("family"))
    table = rows.filter(is_chosen(selection, pl.concat_list("genes_in", "donors_in"))).select(
        genes=id_lists("genes", genes),
        donor=branches("donors_in", levels),
        recipient=branches("genes_in", levels),
        probability="probability",
        donor_genes=id_lists("donors", genes),
        family="family",
    )
    write_tsv(table, output, header=True)


def write_ohnologs(selection: Selection, output: BinaryIO) -> None:
    """Write each two genes of a genome that a whole-genome duplication made."""
    levels, genes = levels_of(selection), selection.snapshot.genes
    pairs = with_numbers(archived(selection.snapshot, "ohnologs").whole, genes)
    branch = levels.names.gather([levels.ancestor(clade) for clade in doubled_clades(selection.snapshot.run)])
    a, b = genes[pairs["source"]], genes[pairs["target"]]
    table = a.select(
        "species", "family", gene_a="id", gene_b=b["id"], branch=branch.gather(pairs["doubling"] - 1)
    )
    chosen = table.filter(is_chosen(selection, pl.concat_list("species")))
    write_tsv(chosen["gene_a", "gene_b", "species", "branch"], output, header=True)


def write_gene_models(selection: Selection, output: BinaryIO) -> None:
    """Write each gene that looks split, fused or cut short, with the genes that show it."""
    levels_of(selection)
    genes = selection.snapshot.genes
    short = short_genes(selection.snapshot, selection.workers).filter("is_short")
    short = short.select(
        "share",
        key=genes["key"].gather(short["gene"]),
        kind=pl.lit("short"),
        relatives=pl.concat_list(genes["key"].gather(short["ortholog"])),
    )
    stored = archived(selection.snapshot, "gene_models").whole
    rows = pl.concat([stored, short.join(stored, "key", "anti")], how="diagonal")
    rows = genes.join(rows, "key", maintain_order="left_right").filter(
        is_chosen(selection, pl.concat_list("species"))
    )
    table = rows.select(
        pl.col("id").alias("gene"),
        "species",
        "kind",
        id_lists("pieces", genes),
        id_lists("relatives", genes),
        pl.col("share").round(2),
        "contig",
        "start",
        "end",
        "strand",
    )
    write_tsv(table, output, header=True)


def levels_of(selection: Selection) -> Levels:
    """Return the levels of a store that has findings, and refuse any other."""
    snapshot = selection.snapshot
    require_all_species(snapshot, "list these from")
    if not (snapshot.run and snapshot.run.model):
        raise InputError(
            "only a load of hits with --method tree looks for these; load the hits so, with this release"
        )
    return current_levels(snapshot.run, snapshot.species)


def is_chosen(selection: Selection, species: pl.Expr) -> pl.Expr:
    """Mark the rows that have a chosen `family`, and a chosen one among these `species`."""
    has_species = species.list.eval(pl.element().is_in(list(selection.species))).list.any()
    has_family = pl.col("family").is_in(list(selection.families))
    return (has_species | (not selection.species)) & (has_family | (not selection.families))


def listed(column: str, genes: pl.DataFrame, values: pl.Series) -> pl.Expr:
    """Put the `values` of their genes in the place of lists of keys. A gene that is gone is left out."""
    value = pl.element().replace_strict(genes["key"], values, default=None, return_dtype=pl.String)
    return pl.col(column).list.eval(value).list.drop_nulls()


def id_lists(column: str, genes: pl.DataFrame) -> pl.Expr:
    """Write lists of keys as the genes' IDs, joined by commas."""
    return listed(column, genes, genes.select(unique_id(())).to_series()).list.join(", ")


def branches(column: str, levels: Levels) -> pl.Expr:
    """Name the branch above the last common ancestor of each list of species."""
    return pl.col(column).map_elements(lambda species: levels.names[levels.ancestor(set(species))], pl.String)
