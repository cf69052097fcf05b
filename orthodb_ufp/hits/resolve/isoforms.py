"""Collapse isoforms, which would otherwise pass for recent duplicates of one another."""

import logging
from pathlib import Path

import polars as pl

from orthodb_ufp.errors import InputError, place
from orthodb_ufp.hits.formats.gene_lists import checked_genes, listing_of
from orthodb_ufp.hits.resolve.names import candidate_genes, is_unmatched
from orthodb_ufp.text.spelling import quote

log = logging.getLogger(__name__)


def collapse_isoforms(
    proteins: pl.DataFrame, isoforms: pl.DataFrame, path: Path
) -> tuple[pl.DataFrame, pl.Series]:
    """Return the genes, and the number of each protein's gene. An unlisted protein is its own gene."""
    found = candidate_genes(isoforms["isoform"], proteins).filter(pl.col("id").n_unique().over("name") == 1)
    if found.is_empty():
        cause = f"none of its isoforms, such as {quote(isoforms['isoform'][0])}, is among the IDs"
        raise InputError(f"{cause}, such as {quote(proteins['id'][0])}; it needs the isoform first", path)
    if len(unused := isoforms.filter(is_unmatched(isoforms["isoform"], found))):
        message = "%s: passed over isoforms that fit none of the IDs, or several, such as %s: %s."
        log.warning(message, place(path, unused["line"][0]), quote(unused["isoform"][0]), f"{len(unused):,}")
    found = found.sort("exact", descending=True, maintain_order=True).unique("gene", keep="first")
    rows = isoforms[found["name"]]
    renamed = proteins.with_columns(
        id=proteins["id"].clone().scatter(found["gene"], rows["gene"]),
        line=pl.repeat(None, len(proteins), dtype=pl.UInt32, eager=True).scatter(found["gene"], rows["line"]),
    )
    genes = checked_genes(listing_of(renamed, pl.col("species"), path))
    number = renamed.join(genes.with_row_index("gene"), ["id", "species"], maintain_order="left")["gene"]
    log.info("Collapsed isoforms: %s IDs are %s genes.", f"{len(proteins):,}", f"{len(genes):,}")
    return genes, number.cast(pl.Int32)
