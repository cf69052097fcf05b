"""Read the proteins of a download, and the annotations that give them their genes."""

from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

import polars as pl

from orthodb_ufp.common.files import printable
from orthodb_ufp.common.progress import Progress, silent
from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.common.text.archives import is_archive
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.files import Kind, kind_of_annotation
from orthodb_ufp.input.genomes.find import WITH_FEATURES, Download, Genome, find_genomes
from orthodb_ufp.input.genomes.formats import gff
from orthodb_ufp.input.genomes.formats.fasta import RECORDS, read_fasta
from orthodb_ufp.input.genomes.formats.features import LOCI, as_table, loci_of
from orthodb_ufp.input.genomes.formats.gaf import read_gaf
from orthodb_ufp.input.genomes.formats.genbank import read_genbank
from orthodb_ufp.input.genomes.formats.positions import read_positions
from orthodb_ufp.input.genomes.formats.tables import read_feature_table, read_plain_table
from orthodb_ufp.input.genomes.matching import Annotator, Source, examples_of, sources_of
from orthodb_ufp.input.genomes.splicing import translate_features
from orthodb_ufp.input.genomes.translation import translate_file, with_coding_sequences

Reader = Callable[[Path], pl.DataFrame]

FEATURES: dict[Kind, Reader] = {
    Kind.GFF3: gff.read_features,
    Kind.GTF: gff.read_features,
    Kind.FEATURE_TABLE: read_feature_table,
    Kind.GENBANK: lambda path: read_genbank(path)[0],
}


def read_records(genome: Genome, download: Download) -> Iterator[tuple[Path, pl.DataFrame]]:
    """Yield each file of a genome's proteins, and the `RECORDS` that are new in it, with `cds` and `file`."""
    seen = pl.Series(dtype=pl.String)
    for path in genome.proteins:
        records = read_proteins(path, download.kinds[path], genome).filter(
            ~pl.col("id").is_in(seen.implode())
        )
        if len(records) or not len(seen):
            yield path, records.with_columns(file=pl.lit(printable(path)))
        seen = pl.concat([seen, records["id"]])


def read_proteins(path: Path, kind: Kind, genome: Genome) -> pl.DataFrame:
    if kind == Kind.CODING:
        return translate_file(path)
    if kind in (Kind.GFF3, Kind.GTF):
        return translate_features(path, genome.contigs or [path])
    records = read_genbank(path)[1] if kind == Kind.GENBANK else read_fasta(path)
    records = records[RECORDS.names()].with_columns(cds=pl.lit(None, pl.String))
    return with_coding_sequences(records, genome.coding) if genome.coding else records


def add_own_files(annotator: Annotator, download: Download, progress: Progress = silent) -> None:
    """Give an annotator of a download's own proteins the annotation files that came with them."""
    annotated = [it for it in download.genomes if it.annotations]
    for done, genome in enumerate(annotated):
        progress("Reading annotations", done, len(annotated))
        for path in genome.annotations:
            if len(annotator.unmatched(genome.species)):
                [source] = read_sources(path, download.kinds[path])
                annotator.add(source._replace(species=genome.species))
    lacks_files = len(annotated) < len(download.genomes)
    strays = [source for source in loose_sources(download) if not annotator.add(source)]
    for source in strays:
        bare = [species for species in annotator.proteins if species not in annotator.largest]
        if lacks_files and bare and source.size and download.kinds[source.path] in WITH_FEATURES:
            ids = (annotator.proteins[species]["id"][0] for species in bare)
            raise InputError(
                f"fits the proteins of no genome. Its IDs look like {examples_of(source)}, and those of the "
                f"genomes without an annotation like {quote_some(ids)}; give their own file, or take it away",
                source.path,
            )


def add_annotations(annotator: Annotator, path: Path) -> None:
    """Give an annotator what the user named with `--annotations`: a file, a folder or a zip archive."""
    if not (path.is_dir() or is_archive(path)):
        sources = read_sources(path, kind_of_annotation(path))
    else:
        download = find_genomes(path)
        if not (download.genomes or download.loose):
            raise InputError("holds no GFF3, GTF, GenBank or FASTA file, and no table of genes", path)
        sources = chain(
            *(sources_of_genome(it, download) for it in download.genomes), loose_sources(download)
        )
    fitting = [annotator.add(source) for source in sources]
    if not any(fitting):
        raise InputError(
            "fits the proteins of no species; give the annotations of these very proteins, or leave it out",
            path,
        )


def loose_sources(download: Download) -> Iterator[Source]:
    for path in download.loose:
        yield from read_sources(path, download.kinds[path])


def sources_of_genome(genome: Genome, download: Download) -> Iterator[Source]:
    """Yield a genome's annotation files, and then its headers, as sources for proteins from elsewhere."""
    for path in genome.annotations:
        yield from (it._replace(species=genome.species) for it in read_sources(path, download.kinds[path]))
    if download.kinds[genome.proteins[0]] in (Kind.PROTEINS, Kind.CODING):
        records = pl.concat(it for _, it in read_records(genome, download))
        yield header_source(genome.proteins[0], records)._replace(species=genome.species)


def read_sources(path: Path, kind: Kind) -> Iterator[Source]:
    """Read an annotation file, as one source or one for each of its species."""
    if kind in FEATURES:
        yield Source(path, loci_of(FEATURES[kind](path), path))
    elif kind == Kind.POSITIONS:
        yield Source(path, read_positions(path), is_pooled=True)
    elif kind == Kind.GAF:
        yield Source(path, read_gaf(path), is_pooled=True)
    elif kind == Kind.PLAIN_TABLE:
        yield from sources_of(path, read_plain_table(path))
    else:
        yield header_source(path, read_fasta(path))


def header_source(path: Path, records: pl.DataFrame) -> Source:
    return Source(path, as_table(records.select(protein="id", rank=0), LOCI).with_columns(records["header"]))
