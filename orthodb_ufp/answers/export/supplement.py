"""Export the supplementary tables of a genome paper as one workbook."""

from collections.abc import Iterator
from typing import BinaryIO

import polars as pl

from orthodb_ufp.answers.export.branches import branch_table
from orthodb_ufp.answers.export.functions import function_table
from orthodb_ufp.answers.export.group_tables import GENE_LIST, by_species
from orthodb_ufp.answers.export.presence import presence_table, species_statistics
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.single_copy import single_copies
from orthodb_ufp.answers.export.synteny import block_table, placed_species
from orthodb_ufp.answers.export.xlsx import Sheet, write_sheets

LEGENDS = {
    "species": "The genes and orthogroups of each species.",
    "orthogroups": "Each orthogroup, and each gene that is in none, as core, shell or cloud.",
    "gene counts": "The number of each orthogroup's genes in each species.",
    "single-copy": "The orthogroups with one gene in each species, which may stand for its own copies.",
    "branches": "The gains, duplications and losses on each branch of the species tree.",
    "blocks": "The runs of orthologs that two genomes have in the same order.",
    "functions": "The names, descriptions and GO terms that were carried over from orthologs.",
}


def write_supplement(selection: Selection, output: BinaryIO) -> None:
    """Write a sheet for each table that the store has the data for, after one that lists them."""
    sheets = list(sheets_of(selection))
    contents = pl.DataFrame([{"sheet": sheet.title, "holds": LEGENDS[sheet.title]} for sheet in sheets])
    write_sheets([Sheet("contents", [contents]), *sheets], output)


def sheets_of(selection: Selection) -> Iterator[Sheet]:
    yield Sheet("species", [species_statistics(selection)])
    presence, header = presence_table(selection)
    yield Sheet("orthogroups", [presence], header)
    members, species = selection.members()
    header = ["group", *species]
    yield Sheet("gene counts", [by_species(members, species, pl.len()).fill_null(0)], header)
    yield Sheet("single-copy", [by_species(*single_copies(selection), GENE_LIST)], header)
    yield Sheet("branches", [branch_table(selection.grouping)])
    if len(placed_species(selection)) > 1:
        yield Sheet("blocks", [block_table(selection)])
    if selection.options.from_species:
        yield Sheet("functions", [function_table(selection)])
