"""All that a load reads, as checked tables of gene numbers."""

import logging
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orthodb_ufp.config import Config
from orthodb_ufp.errors import InputError, NoHitsError
from orthodb_ufp.hits import blast_xml
from orthodb_ufp.hits.attaching import attached, in_use
from orthodb_ufp.hits.columns import Layout, parse_columns
from orthodb_ufp.hits.coverage import check_cap, check_coverage
from orthodb_ufp.hits.discovery import beside, from_names
from orthodb_ufp.hits.folders import HitFile, hit_files
from orthodb_ufp.hits.isoforms import collapse, read_isoforms, with_isoforms
from orthodb_ufp.hits.mappings import Column, read_mapping, require_filled
from orthodb_ufp.hits.names import Named, name_rows, require_real_ids, with_genes
from orthodb_ufp.hits.species import genes_of, list_genes, listing_of, without_headings
from orthodb_ufp.hits.tables import refuse
from orthodb_ufp.hits.tabular import tabular_hits
from orthodb_ufp.hits.text import read_pieces
from orthodb_ufp.numbering import ENDS
from orthodb_ufp.progress import Progress, silent
from orthodb_ufp.spelling import shown

log = logging.getLogger(__name__)

SOURCE = Column("source", r"source|from|query|qseqid|(query|source)?gene[a1]?(id)?|queryid")
TARGET = Column("target", r"target|to|subject|sseqid|(best)?match|gene[b2]|(target|subject)(gene|id)")


class Input(NamedTuple):
    genes: pl.DataFrame  # id and species, sorted by species and ID
    pairs: pl.DataFrame  # source, target and for hits the highest bitscore; each pair once, and sorted
    paths: list[Path]  # as the user gave them, and then where the species came from


def read_hits(
    paths: Sequence[Path], config: Config, progress: Progress = silent, theirs: pl.DataFrame | None = None
) -> Input:
    """`theirs` has the `id` and `species` of each gene in the database that ufp is attached to."""
    layout = None if config.columns is None else parse_columns(config.columns)
    files = hit_files(paths, [it for it in (config.species, config.isoforms, config.species_tree) if it])
    listing, source = listed(paths, files, config, theirs)
    isoforms = read_isoforms(config.isoforms) if config.isoforms else None
    if listing is not None and isoforms is not None:
        listing = with_isoforms(listing, isoforms)
    known = set(listing["id"]) if listing is not None and listing["id"].str.contains(",").any() else set()
    named = name_rows(all_blocks(files, layout, known, progress), files)
    if named is None:
        raise InputError("holds no hits", paths[0])
    require_real_ids(named)
    genes = genes_for(named, listing, source, paths)
    rows = with_genes(named, genes, per_pair=True)
    hits = highest(rows, len(genes))
    if is_pooled(rows, genes):
        check_cap(hits)
    if config.isoforms and isoforms is not None:
        genes, rows = collapse(genes, hits, isoforms, config.isoforms)
        hits = highest(rows, len(genes))
    if theirs is not None:
        genes, hits = attached(genes, hits, theirs, skip=config.skip_unmatched)
    check_coverage(genes, hits, allow_incomplete=config.allow_incomplete)
    return Input(genes, hits, [*paths, *filter(None, [source, config.isoforms])])


def read_arcs(path: Path, config: Config, theirs: pl.DataFrame | None = None) -> Input:
    files = [HitFile(path)]
    listing, source = listed([path], files, config, theirs)
    table = read_mapping(path, SOURCE, TARGET, many_to_one=False)
    require_filled(table, [SOURCE, TARGET], path)
    named = name_rows([table.select("line", *ENDS, file=pl.lit(0, pl.UInt32))], files)
    if named is None:
        raise InputError("holds no arcs", path)
    genes = genes_for(named, listing, source, ["--arcs", path])
    arcs = with_genes(named, genes, per_pair=False)
    if theirs is not None:
        genes, arcs = attached(genes, arcs, theirs, skip=config.skip_unmatched)
    a, b = genes[arcs["source"]], genes[arcs["target"]]
    refuse(
        arcs.with_columns(a=a["id"], b=b["id"], species=a["species"], other=b["species"]),
        pl.col("species") == pl.col("other"),
        path,
        lambda row: (
            f"{row['a']!r} and {row['b']!r} are both in {row['species']}, "
            "but a best match is in another species"
        ),
    )
    return Input(genes, arcs.select(ENDS).unique().sort(ENDS), [path, *filter(None, [source])])


def listed(
    paths: Sequence[Path], files: Sequence[HitFile], config: Config, theirs: pl.DataFrame | None
) -> tuple[pl.DataFrame | None, Path | None]:
    """The genes that the user's files list, and the path that does; or else those of the database."""
    if config.species:
        return list_genes(config.species), config.species
    if (found := beside(paths, files)) or theirs is None:
        return found or (None, None)
    log.info("Species are from the database.")
    return listing_of(theirs.with_columns(line=None), pl.col("species"), Path("the database")), None


def genes_for(
    named: Named, listing: pl.DataFrame | None, source: Path | None, arguments: Sequence[str | Path]
) -> pl.DataFrame:
    if listing is None:
        return genes_of(from_names(named, arguments))
    return genes_of(without_headings(listing, named.names) if source else in_use(listing, named.names))


def all_blocks(
    files: Sequence[HitFile], layout: Layout | None, known: Collection[str], progress: Progress
) -> Iterator[pl.DataFrame]:
    for index, file in enumerate(files):
        progress("Reading hits", index if len(files) > 1 else 0, len(files) if len(files) > 1 else 0)
        started = False
        try:
            for block in file_blocks(file, layout, known, progress if len(files) == 1 else silent):
                started = True
                yield block.with_columns(file=pl.lit(index, pl.UInt32))
        except NoHitsError as error:
            if file.named or started or len(files) == 1:
                raise
            log.warning("Passed over %s", error)


def file_blocks(
    file: HitFile, layout: Layout | None, known: Collection[str], progress: Progress
) -> Iterator[pl.DataFrame]:
    pieces = read_pieces(file.path, lambda _, done, total: progress("Reading hits", done, total))
    first = next((piece for piece in pieces if piece.text.strip()), None)
    if first is None:
        return
    if blast_xml.START.match(first.text):
        blocks = blast_xml.xml_hits(file.path, chain([first], pieces))
    else:
        blocks = tabular_hits(file.path, chain([first], pieces), layout, known)
    for block in blocks:
        yield with_own_ids(block, file.numbers.ids, file.path) if file.numbers else block


def with_own_ids(block: pl.DataFrame, ids: dict[str, str], path: Path) -> pl.DataFrame:
    for end in ENDS:
        used = {key: ids.get(key) for key in block[end].unique()}
        unknown = pl.col(end).is_in([key for key, name in used.items() if name is None])
        refuse(
            block.with_columns(key=end),
            unknown,
            path,
            lambda row: f"{shown(row['key'])} is not in SequenceIDs.txt",
        )
        block = block.with_columns(pl.col(end).replace_strict(used, return_dtype=pl.String))
    return block


def highest(rows: pl.DataFrame, genes: int) -> pl.DataFrame:
    pair = pl.col("source").cast(pl.Int64) * genes + pl.col("target")
    best = rows.group_by(pair.alias("pair")).agg(pl.col(ENDS).first(), pl.col("bitscore").max())
    return best.sort("pair").drop("pair")


def is_pooled(rows: pl.DataFrame, genes: pl.DataFrame) -> bool:
    """Whether some file has subjects in several species. Genes are sorted by species."""
    span = rows.group_by("file").agg(low=pl.col("target").min(), high=pl.col("target").max())
    return bool((genes["species"].gather(span["low"]) != genes["species"].gather(span["high"])).any())
