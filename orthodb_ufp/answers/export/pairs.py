"""Export the orthologs alone: two IDs a line, as the Quest for Orthologs takes them, or with their names."""

import logging
from typing import BinaryIO

import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import as_cells, write_table
from orthodb_ufp.common.numbering import ENDS

log = logging.getLogger(__name__)

SIDES = {"source": "_a", "target": "_b"}


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the pairs."""
    names = names_of_genes(selection)
    chunks = (pairs.select(names[pairs[end]].alias(end) for end in ENDS) for pairs in selection.orthologs())
    write_table(chunks, output, header=False)


def write_named(selection: Selection, output: BinaryIO) -> None:
    """Write the pairs with their species, names, relation and probability, for a spreadsheet."""
    genes = as_cells(selection.snapshot.genes.select(gene="id", species="species", name="name"))

    def table(pairs: pl.DataFrame) -> pl.DataFrame:
        pairs = pairs.filter(verdict="ortholog")
        sides = (genes[pairs[end]].select(pl.all().name.suffix(side)) for end, side in SIDES.items())
        return pl.concat([*sides, pairs["relation", "probability"]], how="horizontal")

    write_table(map(table, selection.pairs()), output, header=True)


def names_of_genes(selection: Selection) -> pl.Series:
    """Name each gene of the store. If IDs would not tell which genes are written, all go by their keys."""
    genes = selection.snapshot.genes
    written = selection.genes(selection.orthologs())["row"]
    if selection.options.bare_ids:
        return selection.bare_ids(written)
    if genes["id"].is_duplicated()[written].any():
        log.info("Some IDs are in several species, so each gene is written as species|ID.")
        return genes["key"]
    return genes["id"]
