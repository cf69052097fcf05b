"""Export the orthologs alone, two gene IDs a line: the upload format of the Quest for Orthologs."""

import logging
from typing import BinaryIO

import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import write_table
from orthodb_ufp.common.numbering import ENDS

log = logging.getLogger(__name__)


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the pairs."""
    names = names_of_genes(selection)
    chunks = (pairs.select(names[pairs[end]].alias(end) for end in ENDS) for pairs in selection.orthologs())
    write_table(chunks, output, header=False)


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
