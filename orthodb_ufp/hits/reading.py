"""All that a load reads, as checked tables of gene numbers."""

import logging
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS, pair_codes, renumbered
from orthodb_ufp.config import Config
from orthodb_ufp.errors import InputError
from orthodb_ufp.hits.attaching import attached, in_use
from orthodb_ufp.hits.bundles import bundle
from orthodb_ufp.hits.columns import parse_columns
from orthodb_ufp.hits.coverage import check_cap, check_coverage
from orthodb_ufp.hits.discovery import beside, from_names
from orthodb_ufp.hits.folders import HitFile, hit_files, no_hits
from orthodb_ufp.hits.isoforms import collapse, read_isoforms, with_isoforms
from orthodb_ufp.hits.names import Meanings, Named, meanings, name_rows, require_real_ids
from orthodb_ufp.hits.parsing import parse_files
from orthodb_ufp.hits.species import genes_of, list_genes, listing_of, without_headings
from orthodb_ufp.text.mappings import Column, read_mapping, require_filled
from orthodb_ufp.text.tables import refuse_rows
from orthodb_ufp.work.chunks import ChunkedTable
from orthodb_ufp.work.pair_tables import partition_by_source, renumbered_frames, sort_partitions
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import Item, Workers

log = logging.getLogger(__name__)

SOURCE = Column("source", r"source|from|query|qseqid|(query|source)?gene[a1]?(id)?|queryid")
TARGET = Column("target", r"target|to|subject|sseqid|(best)?match|gene[b2]|(target|subject)(gene|id)")


class Input(NamedTuple):
    genes: pl.DataFrame  # id and species, sorted by species and ID
    pairs: ChunkedTable  # source, target and for hits the highest bitscore; each pair once, and sorted
    paths: list[Path]  # as the user gave them, and then where the species came from


def read_hits(
    paths: Sequence[Path], config: Config, workers: Workers, host_genes: pl.DataFrame | None = None
) -> Input:
    """`theirs` has the `id` and `species` of each gene in the database that ufp is attached to."""
    layout = None if config.columns is None else parse_columns(config.columns)
    files = hit_files(paths, [it for it in (config.species, config.isoforms, config.species_tree) if it])
    listing, source = listed(paths, files, config, host_genes)
    isoforms = read_isoforms(config.isoforms) if config.isoforms else None
    if listing is not None and isoforms is not None:
        listing = with_isoforms(listing, isoforms)
    known = set(listing["id"]) if listing is not None and listing["id"].str.contains(",").any() else set()
    named = name_rows(parse_files(files, layout, known, workers), files)
    if not named.total():
        raise no_hits(paths[0], "check that the search finished")
    require_real_ids(named)
    genes = genes_for(named, listing, source, paths)
    meant = meanings(named, genes, per_pair=True)
    hits = highest(meant.rows, named.bundles, named.total(), len(genes), workers)
    check_cap(len(genes), hits, workers, partial(is_pooled, meant, genes))
    if config.isoforms and isoforms is not None:
        genes, hits = among(*collapse(genes, isoforms, config.isoforms), hits, workers)
    if host_genes is not None:
        genes, hits = among(*attached(genes, host_genes, skip=config.skip_unmatched), hits, workers)
    check_coverage(genes, hits, workers, allow_incomplete=config.allow_incomplete)
    return Input(genes, hits, [*paths, *filter(None, [source, config.isoforms])])


def read_arcs(path: Path, config: Config, host_genes: pl.DataFrame | None = None) -> Input:
    files = [HitFile(path)]
    listing, source = listed([path], files, config, host_genes)
    table = read_mapping(path, SOURCE, TARGET, many_to_one=False)
    require_filled(table, [SOURCE, TARGET], path)
    if table.is_empty():
        raise InputError("holds no arcs; give two gene IDs on each line", path)
    rows = table.select("line", *ENDS, file=pl.lit(0, pl.UInt32))
    named = name_rows([bundle([rows], len(rows), Scratch(None, sys.maxsize))], files)
    genes = genes_for(named, listing, source, ["--arcs", path])
    [arcs] = meanings(named, genes, per_pair=False).rows(named.bundles[0], ["line", *ENDS])
    if host_genes is not None:
        genes, number = attached(genes, host_genes, skip=config.skip_unmatched)
        arcs = renumbered(number, arcs)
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
    return Input(genes, ChunkedTable(arcs.select(ENDS).unique().sort(ENDS)), [path, *filter(None, [source])])


def listed(
    paths: Sequence[Path], files: Sequence[HitFile], config: Config, host_genes: pl.DataFrame | None
) -> tuple[pl.DataFrame | None, Path | None]:
    """The genes that the user's files list, and the path that does; or else those of the database."""
    if config.species:
        return list_genes(config.species), config.species
    if (found := beside(paths, files)) or host_genes is None:
        return found or (None, None)
    log.info("Species are from the database.")
    return listing_of(host_genes.with_columns(line=None), pl.col("species"), Path("the database")), None


def genes_for(
    named: Named, listing: pl.DataFrame | None, source: Path | None, arguments: Sequence[str | Path]
) -> pl.DataFrame:
    if listing is None:
        return genes_of(from_names(named, arguments))
    return genes_of(without_headings(listing, named.names) if source else in_use(listing, named.names))


def highest(
    blocks: Callable[[Item], Iterable[pl.DataFrame]],
    items: Sequence[Item],
    rows: int,
    genes: int,
    workers: Workers,
) -> ChunkedTable:
    """Each pair in the `blocks` of all items once, in order, with its highest score."""
    partitions = workers.tasks_for(rows, 2)
    return sort_partitions(
        workers.shuffle(blocks, items, partial(partition_by_source, genes, partitions), partitions),
        workers,
        once_each,
    )


def once_each(rows: pl.DataFrame) -> pl.DataFrame:
    starts = np.flatnonzero(np.diff(pair_codes(rows), prepend=-1))
    if len(starts) == len(rows):
        return rows
    return rows[starts].with_columns(bitscore=np.maximum.reduceat(rows["bitscore"].to_numpy(), starts))


def among(
    genes: pl.DataFrame, number: pl.Series, hits: ChunkedTable, workers: Workers
) -> tuple[pl.DataFrame, ChunkedTable]:
    """These genes, and the hits among them. `number` gives each former gene's row in `genes`."""
    return genes, highest(
        partial(renumbered_frames, number, None), hits.chunks, len(hits), len(genes), workers
    )


def is_pooled(meant: Meanings, genes: pl.DataFrame) -> bool:
    """Whether some file has subjects in several species."""
    species = genes["species"].rle_id()
    blocks = (rows for bundle in meant.named.bundles for rows in meant.rows(bundle, ["file", "target"]))
    found = pl.concat(rows.select("file", species.gather(rows["target"])).unique() for rows in blocks)
    return found.n_unique() > found["file"].n_unique()
