"""Isoforms, which would otherwise pass for recent duplicates of one another."""

import logging
from pathlib import Path

import polars as pl

from orthodb_ufp.errors import InputError, place
from orthodb_ufp.hits.names import candidates, unfound
from orthodb_ufp.hits.species import genes_of, listing_of
from orthodb_ufp.text.mappings import Column, read_mapping, require_filled
from orthodb_ufp.text.spelling import quote
from orthodb_ufp.text.tables import refuse_rows

log = logging.getLogger(__name__)

ISOFORM = Column("isoform", r"(isoform|protein|transcript|peptide|mrna)(stable)?(s|id|name|accession)?")
GENE = Column("gene", r"(gene|locus|parent)(stable)?(s|id|name|tag)?")


def read_isoforms(path: Path) -> pl.DataFrame:
    """Each `isoform` once, with its `gene` and `line`."""
    table = read_mapping(path, ISOFORM, GENE, many_to_one=True)
    table = table.filter(pl.col("isoform") != "")  # as Ensembl lists a gene with no protein
    require_filled(table, [GENE], path)
    table = table.unique(["isoform", "gene"], keep="first", maintain_order=True)
    if table.is_empty():
        raise InputError("lists no isoforms; give an isoform and its gene on each line", path)
    refuse_rows(
        table.with_columns(first=pl.col("gene").first().over("isoform")),
        ~pl.col("isoform").is_first_distinct(),
        path,
        lambda row: (
            f"isoform {quote(row['isoform'])} is in {quote(row['first'])} and in {quote(row['gene'])}; "
            "keep one"
        ),
    )
    return table.select("isoform", "gene", "line")


def with_isoforms(listing: pl.DataFrame, isoforms: pl.DataFrame) -> pl.DataFrame:
    """Where genes are listed and their isoforms are not, those take their gene's species."""
    unlisted = isoforms.join(listing, left_on="isoform", right_on="id", how="anti").drop("line")
    added = listing.join(unlisted, left_on="id", right_on="gene", maintain_order="left")
    return pl.concat([listing, added.with_columns(id="isoform").select(listing.columns)])


def collapse(proteins: pl.DataFrame, isoforms: pl.DataFrame, path: Path) -> tuple[pl.DataFrame, pl.Series]:
    """The genes, and the number of each protein's. A protein that is no listed isoform is its own gene."""
    found = candidates(isoforms["isoform"], proteins).filter(pl.col("id").n_unique().over("name") == 1)
    if found.is_empty():
        cause = f"none of its isoforms, such as {quote(isoforms['isoform'][0])}, is among the IDs"
        raise InputError(f"{cause}, such as {quote(proteins['id'][0])}; it needs the isoform first", path)
    if len(unused := isoforms.filter(unfound(isoforms["isoform"], found))):
        message = "%s: passed over isoforms that fit none of the IDs, or several, such as %s: %s."
        log.warning(message, place(path, unused["line"][0]), quote(unused["isoform"][0]), f"{len(unused):,}")
    found = found.sort("exact", descending=True, maintain_order=True).unique("gene", keep="first")
    rows = isoforms[found["name"]]
    renamed = proteins.with_columns(
        id=proteins["id"].clone().scatter(found["gene"], rows["gene"]),
        line=pl.repeat(None, len(proteins), dtype=pl.UInt32, eager=True).scatter(found["gene"], rows["line"]),
    )
    genes = genes_of(listing_of(renamed, pl.col("species"), path))
    number = renamed.join(genes.with_row_index("gene"), ["id", "species"], maintain_order="left")["gene"]
    log.info("Collapsed isoforms: %s IDs are %s genes.", f"{len(proteins):,}", f"{len(genes):,}")
    return genes, number.cast(pl.Int32)
