"""Read the genes and their species, from a table or from genomes."""

from pathlib import Path

import polars as pl

from orthodb_ufp.common.files import printable
from orthodb_ufp.common.limits import LONGEST_NAME
from orthodb_ufp.common.spelling import normalised_name, quote
from orthodb_ufp.common.text.mappings import SPECIES, Column, read_mapping, require_filled
from orthodb_ufp.common.text.tables import warn_of_titles
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.find import Download
from orthodb_ufp.input.genomes.read import read_records

GENE = Column("gene", r"(gene|protein|seq|sequence|locus)(stable)?(s|id|name|accession|tag)?|id|accession")

LISTING = pl.Schema(
    {"id": pl.String, "species": pl.String, "file": pl.String, "line": pl.UInt32, "header": pl.String}
)
"""Genes as a user's files list them, which `checked_genes` has yet to check."""


def list_proteins(download: Download) -> pl.DataFrame:
    """Read a `LISTING` from the proteins of some genomes."""
    return pl.concat(
        listing_of(records, pl.lit(genome.species), path)
        for genome in download.genomes
        for path, records in read_records(genome, download)
    )


def read_gene_list(path: Path) -> pl.DataFrame:
    """Read a `LISTING` from a table of genes and species."""
    table = read_mapping(path, GENE, SPECIES, many_to_one=True)
    require_filled(table, [GENE, SPECIES], path)
    if table.is_empty():
        raise InputError("lists no genes; give an ID and its species on each line", path)
    return listing_of(table.rename({"gene": "id"}), pl.col("species"), path)


def listing_of(rows: pl.DataFrame, species: pl.Expr, path: Path) -> pl.DataFrame:
    """Make a `LISTING` from the `id` and `line` of the rows of one file, and any `header`."""
    header = pl.col("header") if "header" in rows else pl.lit(None)
    return rows.with_columns(species=species, file=pl.lit(printable(path)), header=header)[
        LISTING.names()
    ].cast(LISTING)


def without_headings(listing: pl.DataFrame, used: pl.Series) -> pl.DataFrame:
    """Drop a table's first rows if they are words that nothing else mentions, as in an unusual heading."""
    lone = pl.col("species").is_unique() & ~pl.col("id").is_in(used.implode())
    is_heading = (lone & ~pl.col("id").str.contains("[0-9]") & (pl.col("file").n_unique() == 1)).cum_min()
    headings = listing.filter(is_heading).with_columns(text=pl.format("{}\t{}", "id", "species"))
    if not 0 < len(headings) < len(listing):
        return listing
    warn_of_titles(headings, Path(headings["file"][0]))
    return listing.slice(len(headings))


def checked_genes(listing: pl.DataFrame) -> pl.DataFrame:
    """Check a listing, and return each gene's `id` and `species`, sorted. A gene's number is its row."""
    for column, what in (("id", "ID"), ("species", "species")):
        name = pl.col(column)
        faults = {
            f"is longer than the limit of {LONGEST_NAME:,} bytes": name.str.len_bytes() > LONGEST_NAME,
            "holds a control character": name.str.contains(r"\p{Cc}"),
        }
        for cause, wrong in faults.items():
            for text, path, line in listing.filter(wrong).head(1)[column, "file", "line"].rows():
                raise InputError(f"the {what} {quote(text)} {cause}; rename it", Path(path), line)
    species, composed = pl.col("species"), pl.col("species").str.normalize("NFC")  # as macOS may not have it
    listing = listing.with_columns(
        pl.when(composed.is_in(species.implode())).then(composed).otherwise(species)
    )
    require_one_spelling_each(listing)
    return listing.select("id", "species").unique().sort("species", "id")


def require_one_spelling_each(listing: pl.DataFrame) -> None:
    """Refuse two spellings of one species, which would make its paralogs look like orthologs."""
    seen: dict[str, str] = {}
    firsts = listing.filter(pl.col("species").is_first_distinct())
    for species, path, line in firsts["species", "file", "line"].rows():
        plain = normalised_name(species)
        if seen.setdefault(plain, species) != species:
            cause = (
                f"species {species!r} looks like another spelling of {seen[plain]!r}; use one, or rename it"
            )
            raise InputError(cause, Path(path), line)
