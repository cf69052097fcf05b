"""Parse the files of a load into tables, in which the IDs are still as they were written."""

import logging
import sys
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.hits.find import InputFiles, no_hits_error
from orthodb_ufp.input.hits.formats.arcs import read_arc_table
from orthodb_ufp.input.hits.formats.columns import parse_columns
from orthodb_ufp.input.hits.formats.gene_lists import list_proteins, listing_of, read_gene_list
from orthodb_ufp.input.hits.formats.isoforms import read_isoforms, with_isoforms
from orthodb_ufp.input.hits.parse.hit_files import parse_hit_files
from orthodb_ufp.input.hits.parse.rows import ParsedRows, merge_names, number_names

log = logging.getLogger(__name__)


class ParsedInput(NamedTuple):
    """This is the content of a load's files."""

    files: InputFiles
    rows: ParsedRows  # the hits or arcs
    listing: pl.DataFrame | None  # the genes and their species; None if the IDs must tell the species
    isoforms: pl.DataFrame | None


def parse_hits(
    files: InputFiles, columns: str | None, workers: Workers, host_genes: pl.DataFrame | None
) -> ParsedInput:
    """Parse the lists of genes and isoforms, and then the hits, whose `columns` the user may have named."""
    layout = None if columns is None else parse_columns(columns)
    listing = parse_listing(files, host_genes)
    isoforms = read_isoforms(files.isoforms) if files.isoforms else None
    if listing is not None and isoforms is not None:
        listing = with_isoforms(listing, isoforms)
    known = set(listing["id"]) if listing is not None and listing["id"].str.contains(",").any() else set()
    rows = merge_names(parse_hit_files(files.pairs, layout, known, workers), files.pairs)
    if not rows.row_count():
        raise no_hits_error(files.given[0], "check that the search finished")
    return ParsedInput(files, rows, listing, isoforms)


def parse_arcs(files: InputFiles, host_genes: pl.DataFrame | None) -> ParsedInput:
    """Parse the list of genes, and then the arcs, which stay in memory as one chunk."""
    listing = parse_listing(files, host_genes)
    arcs = read_arc_table(files.given[0]).with_columns(file=pl.lit(0, pl.UInt32))
    rows = merge_names([number_names([arcs], len(arcs), Scratch(None, sys.maxsize))], files.pairs)
    return ParsedInput(files, rows, listing, None)


def parse_listing(files: InputFiles, host_genes: pl.DataFrame | None) -> pl.DataFrame | None:
    """List the genes that the user's files do, or else those of the host database."""
    if files.id_lists:
        return pl.concat(lists.listing for lists in files.id_lists)
    if files.genomes:
        return list_proteins(files.genomes)
    if files.species:
        return read_gene_list(files.species)
    if host_genes is None:
        return None
    log.info("Species are from the database.")
    return listing_of(host_genes.select("id", "species", line=None), pl.col("species"), Path("the database"))
