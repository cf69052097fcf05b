"""Take each protein for its gene, as isoforms would otherwise pass for recent duplicates of one another."""

import logging
from pathlib import Path

import polars as pl

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.gene_details import DETAILS, go_terms
from orthodb_ufp.common.spelling import quote
from orthodb_ufp.errors import InputError, place
from orthodb_ufp.input.genomes.formats.features import as_table
from orthodb_ufp.input.genomes.isoforms import report_isoforms, warn_of_likely_isoforms, without_alleles
from orthodb_ufp.input.genomes.matching import ANNOTATIONS, Annotator, Sequences
from orthodb_ufp.input.genomes.read import add_annotations, add_own_files
from orthodb_ufp.input.hits.formats.gene_lists import checked_genes, listing_of
from orthodb_ufp.input.hits.formats.isoforms import with_known_species
from orthodb_ufp.input.hits.parse import ParsedInput
from orthodb_ufp.input.hits.resolve.host_genes import with_host_genes
from orthodb_ufp.input.hits.resolve.names import candidate_genes, is_unmatched
from orthodb_ufp.input.hits.sequences import sequences_by_species

log = logging.getLogger(__name__)

KEY = ["species", "id"]


def genes_of_proteins(
    proteins: pl.DataFrame, parsed: ParsedInput, config: Config, host_genes: pl.DataFrame | None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the genes with their `STORED_DETAILS`, and the numbers of each `protein` and its `gene`.

    A table of isoforms decides if there is one, and else the annotations. The host database has the last
    word, as its nodes are the genes. Any other protein is its own gene.
    """
    files = parsed.files
    is_searched = files.aligner and not config.annotations  # so that the search has seen to them
    is_settled = config.keep_isoforms or files.isoforms or host_genes is not None or is_searched
    sequences = None if is_settled else sequences_by_species(files)
    rows = annotations_of(proteins, parsed, sequences)
    rows = rows if is_settled else without_alleles(rows)
    rows = proteins.with_row_index("protein").join(rows, on=KEY, maintain_order="left_right")
    rows = rows.with_columns(annotated="gene")
    if config.keep_isoforms or files.isoforms:
        rows = rows.unique("protein", keep="first", maintain_order=True).with_columns(
            gene=pl.lit(None, pl.String)
        )
    if files.isoforms and parsed.isoforms is not None:
        has_longest = bool(files.aligner and files.annotations)
        rows = rows.with_columns(
            gene=genes_in_table(proteins, parsed.isoforms, files.isoforms, is_searched=has_longest)
        )
    if host_genes is not None:
        rows = with_host_genes(rows, host_genes)
    if not (config.keep_isoforms or (files.aligner and not files.isoforms and not config.annotations)):
        report_isoforms(rows)  # or else the search has done so
        if not (files.genomes or files.id_lists or files.aligner):
            warn_of_likely_isoforms(rows.filter(pl.col("gene").is_null()))
    names = pl.concat_list("id", "annotated", "alias")
    rows = rows.with_columns(id=pl.coalesce("gene", "id"), names=names, line=None).drop("gene")
    genes = checked_genes(
        listing_of(rows, pl.col("species"), files.isoforms or [*files.annotations, Path("-")][0])
    )
    details = rows.group_by(KEY).agg(pl.col(*DETAILS).drop_nulls().first(), go=go_terms(pl.col("go")))
    links = rows.join(genes.with_row_index("gene"), on=KEY).select("protein", "gene").cast(pl.Int32)
    genes = with_aliases(genes.join(details, on=KEY, maintain_order="left"), rows)
    return genes, links.unique().sort("protein", "gene")


def with_details(genes: pl.DataFrame, parsed: ParsedInput) -> pl.DataFrame:
    """Add the `STORED_DETAILS` of genes that are to stay as they are, as those of given arcs do."""
    rows = annotations_of(genes, parsed).with_columns(names=pl.concat_list("gene", "alias"))
    details = rows.group_by(KEY).agg(pl.col(*DETAILS).first(), go=go_terms(pl.col("go")))
    return with_aliases(genes.join(details, on=KEY, maintain_order="left"), rows)


def with_aliases(genes: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Add each gene's `aliases`: all the `names` in its rows, but for its own ID."""
    others = rows.select(*KEY, aliases="names").explode("aliases", empty_as_null=False)
    others = others.filter(pl.col("aliases") != pl.col("id"), ~pl.col("aliases").str.contains(r"\p{Cc}"))
    return genes.join(others.unique().sort("aliases").group_by(KEY).all(), KEY, "left", maintain_order="left")


def annotations_of(
    proteins: pl.DataFrame, parsed: ParsedInput, sequences: Sequences | None = None
) -> pl.DataFrame:
    """List the proteins' `ANNOTATIONS`, from their headers and from the files that the load has found."""
    proteins = proteins.with_columns(header=pl.lit(None, pl.String))
    if parsed.listing is not None and parsed.listing["header"].count():
        proteins = proteins.update(parsed.listing[*KEY, "header"].unique(KEY, keep="first"), on=KEY)
    elif not (parsed.files.annotations or parsed.files.genomes or parsed.files.id_lists):
        return as_table(proteins.drop("header"), ANNOTATIONS)
    annotator = Annotator(proteins)
    for path in parsed.files.annotations:
        add_annotations(annotator, path)
    if parsed.files.genomes:
        add_own_files(annotator, parsed.files.genomes)
    return annotator.annotations(sequences)


def genes_in_table(
    proteins: pl.DataFrame, isoforms: pl.DataFrame, path: Path, *, is_searched: bool
) -> pl.Series:
    """Find the ID of each protein's gene in a table of isoforms, or null.

    If the hits are from a search that had annotations, it may have left isoforms out.
    """
    isoforms = with_known_species(isoforms, proteins["species"])
    found = candidate_genes(isoforms["isoform"], proteins)
    found = found.filter((found["species"] == isoforms["species"].gather(found["name"])).fill_null(True))
    found = found.filter(pl.col("id").n_unique().over("name") == 1)
    if found.is_empty():
        cause = f"none of its isoforms, such as {quote(isoforms['isoform'][0])}, is among the IDs"
        raise InputError(f"{cause}, such as {quote(proteins['id'][0])}; it needs the isoform first", path)
    unused = isoforms.filter(is_unmatched(isoforms["isoform"], found))
    if len(unused) and not is_searched:
        message = "%s: passed over isoforms that fit none of the IDs, or several, such as %s: %s."
        log.warning(message, place(path, unused["line"][0]), quote(unused["isoform"][0]), f"{len(unused):,}")
    found = found.sort("exact", descending=True, maintain_order=True)
    found = found.hstack(isoforms[found["name"]].select("line", to="gene"))
    for id, line in found.filter(pl.col("to").n_unique().over("gene", "exact") > 1, "exact")[
        "id", "line"
    ].rows():
        cause = f"isoform {quote(id)} is in several genes; spell the table's species as those of the hits are"
        raise InputError(cause, path, line)
    found = found.unique("gene", keep="first", maintain_order=True)
    checked_genes(listing_of(found.with_columns(id="to"), pl.col("species"), path))
    return pl.repeat(None, len(proteins), dtype=pl.String, eager=True).scatter(found["gene"], found["to"])
