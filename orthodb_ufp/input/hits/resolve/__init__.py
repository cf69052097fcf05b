"""Resolve the names in parsed rows to genes, each with its species and its number."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.compiled import BoolArray
from orthodb_ufp.common.config import Config
from orthodb_ufp.common.numbering import ENDS, renumbered
from orthodb_ufp.common.text.tables import refuse_rows
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.hits.find import InputFiles
from orthodb_ufp.input.hits.formats.gene_lists import checked_genes, without_headings
from orthodb_ufp.input.hits.parse import ParsedInput
from orthodb_ufp.input.hits.resolve.host_genes import host_genes_named, match_host_genes
from orthodb_ufp.input.hits.resolve.isoforms import genes_of_proteins, with_details
from orthodb_ufp.input.hits.resolve.merging import (
    highest_score_per_pair,
    hits_of_genes,
    linked_frames,
    renumber_hits,
)
from orthodb_ufp.input.hits.resolve.names import NameMap, map_names, require_real_ids
from orthodb_ufp.input.hits.resolve.species import species_from_names


class Input(NamedTuple):
    """This is the input of a load, as tables in which a gene's number is its row in `genes`."""

    genes: pl.DataFrame  # id, species and any `STORED_DETAILS`, sorted by species and ID
    pairs: ChunkedTable  # source, target and for hits the best alignment; each pair once, and sorted
    files: InputFiles
    is_capped: BoolArray | None = None  # of each gene: a cap on targets may have cost it hits
    is_whole: BoolArray | None = None  # of each two species: all their genes were compared; None if all were


class ResolvedHits(NamedTuple):
    """Resolved hits come with what the check of coverage needs to know of the search."""

    input: Input
    as_searched: Input  # before isoforms were collapsed, and before unmatched genes were left out
    is_pooled: Callable[[], bool]  # whether some file has subjects in several species, which is slow to tell


def resolve_hits(
    parsed: ParsedInput, config: Config, workers: Workers, host_genes: pl.DataFrame | None
) -> ResolvedHits:
    """Number the hits' proteins, collapse isoforms into genes, and match those to the host database's."""
    files, rows = parsed.files, parsed.rows
    require_real_ids(rows)
    genes = resolve_genes(parsed, files.given, host_genes)
    name_map = map_names(rows, genes, per_pair=True, by_key=bool(files.placed()))
    hits = highest_score_per_pair(name_map.rows, rows.groups, rows.row_count(), len(genes), workers)
    as_searched = Input(genes, hits, files)
    genes, links = genes_of_proteins(genes, parsed, config, host_genes)
    hits = hits_of_genes(hits, links, len(as_searched.genes), len(genes), workers)
    genes = genes.with_columns(searched_as="species")  # as the host may have another name
    if host_genes is not None:
        genes, number = match_host_genes(genes, host_genes, skip=config.skip_unmatched)
        hits = renumber_hits(hits, number, len(genes), workers)
    return ResolvedHits(
        Input(genes, hits, files), as_searched, partial(is_pooled, name_map, as_searched.genes)
    )


def resolve_arcs(parsed: ParsedInput, config: Config, host_genes: pl.DataFrame | None) -> Input:
    """Number the arcs' genes, match them to the host database's, and refuse an arc within one species."""
    [path], [group] = parsed.files.given, parsed.rows.groups
    genes = resolve_genes(parsed, ["--arcs", path], host_genes)
    [arcs] = map_names(parsed.rows, genes, per_pair=False).rows(group, ["line", *ENDS])
    if host_genes is None:
        genes = with_details(genes, parsed)
    else:
        genes, links = genes_of_proteins(genes, parsed, config, host_genes)
        genes, number = match_host_genes(genes, host_genes, skip=config.skip_unmatched)
        arcs = renumbered(number, *linked_frames(links, arcs))
    a, b = genes[arcs["source"]], genes[arcs["target"]]
    refuse_rows(
        arcs.with_columns(a=a["id"], b=b["id"], species=a["species"], other=b["species"]),
        pl.col("species") == pl.col("other"),
        path,
        lambda row: (
            f"{row['a']!r} and {row['b']!r} are both in {row['species']}, "
            "but a best match is in another species; delete the row"
        ),
    )
    return Input(genes, ChunkedTable(arcs.select(ENDS).unique().sort(ENDS)), parsed.files)


def resolve_genes(
    parsed: ParsedInput, arguments: Sequence[str | Path], host_genes: pl.DataFrame | None
) -> pl.DataFrame:
    """Decide on the genes and their species. An error repeats the user's `arguments` in its advice."""
    if parsed.listing is None:
        return checked_genes(species_from_names(parsed.rows, arguments))
    if parsed.files.species or host_genes is None:
        return checked_genes(without_headings(parsed.listing, parsed.rows.names))
    return checked_genes(host_genes_named(parsed.listing, parsed.rows.names, host_genes))


def is_pooled(name_map: NameMap, genes: pl.DataFrame) -> bool:
    """Tell whether some file has subjects in several species."""
    species = genes["species"].rle_id()
    chunks = (rows for group in name_map.parsed.groups for rows in name_map.rows(group, ["file", "target"]))
    found = pl.concat(rows.select("file", species.gather(rows["target"])).unique() for rows in chunks)
    return found.n_unique() > found["file"].n_unique()
