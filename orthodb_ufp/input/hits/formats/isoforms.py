"""Read a table of isoforms and their genes."""

from pathlib import Path

import polars as pl

from orthodb_ufp.common.spelling import normalised_name, quote
from orthodb_ufp.common.text.mappings import SPECIES, Column, read_mapping, require_filled
from orthodb_ufp.common.text.tables import refuse_rows
from orthodb_ufp.errors import InputError

ISOFORM = Column("isoform", r"(isoform|protein|transcript|peptide|mrna)(stable)?(s|id|name|accession)?")
GENE = Column("gene", r"(gene|locus|parent)(stable)?(s|id|name|tag)?")


def read_isoforms(path: Path) -> pl.DataFrame:
    """Read each `isoform` once, with its `gene` and `line`, and its `species` if the table has that."""
    table = read_mapping(path, ISOFORM, GENE, many_to_one=True, optional=[SPECIES])
    table = table.with_columns(species=pl.col("species").replace("", None) if "species" in table else None)
    table = table.filter(pl.col("isoform") != "")  # as Ensembl lists a gene with no protein
    require_filled(table, [GENE], path)
    table = table.unique(["isoform", "species", "gene"], keep="first", maintain_order=True)
    if table.is_empty():
        raise InputError("lists no isoforms; give an isoform and its gene on each line", path)
    refuse_rows(
        table.with_columns(first=pl.col("gene").first().over("isoform", "species")),
        ~pl.struct("isoform", "species").is_first_distinct(),
        path,
        lambda row: (
            f"isoform {quote(row['isoform'])} is in {quote(row['first'])} and in {quote(row['gene'])}; "
            "keep one, or tell them apart by a column `species`"
        ),
    )
    return table.select("isoform", "gene", "line", pl.col("species").cast(pl.String))


def with_isoforms(listing: pl.DataFrame, isoforms: pl.DataFrame) -> pl.DataFrame:
    """List also the isoforms of listed genes, each with its gene's species."""
    isoforms = with_known_species(isoforms, listing["species"])
    unlisted = isoforms.join(listing, left_on="isoform", right_on="id", how="anti").drop("line")
    added = listing.join(unlisted, left_on="id", right_on="gene", maintain_order="left")
    added = added.filter((pl.col("species_right") == pl.col("species")).fill_null(True))
    return pl.concat([listing, added.with_columns(id="isoform").select(listing.columns)])


def with_known_species(isoforms: pl.DataFrame, known: pl.Series) -> pl.DataFrame:
    """Spell the table's species as the `known` ones are. Any other name says nothing, and becomes null."""
    names = {normalised_name(name): name for name in known.unique()}
    meant = {it: names.get(normalised_name(it)) for it in isoforms["species"].drop_nulls().unique()}
    return isoforms.with_columns(pl.col("species").replace(meant)) if meant else isoforms
