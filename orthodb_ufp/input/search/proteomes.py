"""Read genomes for a search: the longest protein of each gene, and what is known of the genes."""

from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.progress import Progress
from orthodb_ufp.common.work.chunks import Chunk
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.input.genomes.find import Download
from orthodb_ufp.input.genomes.formats.sequences import LENGTH, SEQUENCE, only_proteins
from orthodb_ufp.input.genomes.isoforms import report_isoforms, without_alleles
from orthodb_ufp.input.genomes.matching import Annotator
from orthodb_ufp.input.genomes.read import add_annotations, add_own_files, read_records
from orthodb_ufp.input.hits.formats.gene_lists import checked_genes

CODING = ".cds"
"""Beside a proteome's file, one with this suffix has the coding sequences that are known."""


class Proteome(NamedTuple):
    """A proteome has the proteins of one species that are searched. They wait in a file, in order of ID."""

    species: str
    path: Path
    digest: str  # of the IDs and their sequences
    rank: str  # follows from the sequences alone. Of two proteomes, the one of lower rank has the queries.

    def read(self) -> pl.DataFrame:
        """Read each protein's `id` and `sequence`."""
        return pl.read_ipc(self.path.read_bytes())

    def read_with_cds(self) -> pl.DataFrame:
        """Read the same, and each one's `cds` or null."""
        coding = pl.read_ipc(self.path.with_suffix(CODING).read_bytes())
        return self.read().join(coding, on="id", how="left", maintain_order="left")


class Numbered(NamedTuple):
    """This is a proteome as a search takes it, in which identical proteins are one sequence."""

    species: str
    digest: str
    proteins: pl.DataFrame  # the `id` of each, and the `number` and `residues` of its sequence
    sequences: Chunk  # in alphabetical order
    letters: int


def numbered(proteome: Proteome, scratch: Scratch) -> Numbered:
    """Number a proteome's distinct sequences, which wait in the scratch space."""
    rows = proteome.read()
    proteins = rows.select("id", number=SEQUENCE.rank("dense") - 1, residues=LENGTH)
    sequences = rows.select(SEQUENCE.unique().sort())
    letters = sequences.select(LENGTH.sum()).item()
    return Numbered(proteome.species, proteome.digest, proteins, scratch.keep(sequences), letters)


def read_proteomes(
    download: Download, more: Path | None, scratch: Path, progress: Progress, *, keep_isoforms: bool
) -> tuple[list[Proteome], pl.DataFrame]:
    """Return each genome's proteome, and the `ANNOTATIONS` of all proteins, also from the files at `more`."""
    listings, paths = [], {}
    for number, genome in enumerate(download.genomes):
        progress("Reading proteomes", number, len(download.genomes))
        proteins = pl.concat(only_proteins(records, path) for path, records in read_records(genome, download))
        paths[genome.species] = scratch / f"{number}.arrow"
        proteins["id", "sequence"].write_ipc(paths[genome.species])
        proteins["id", "cds"].drop_nulls().write_ipc(paths[genome.species].with_suffix(CODING))
        listings.append(proteins.drop("sequence", "cds").with_columns(species=pl.lit(genome.species)))
    checked_genes(listing := pl.concat(listings))

    annotator = Annotator(listing)
    if more:
        add_annotations(annotator, more)
    add_own_files(annotator, download, progress)
    if keep_isoforms:
        annotations = annotator.annotations()
    else:
        annotations = without_alleles(
            annotator.annotations(lambda name: pl.read_ipc(paths[name].read_bytes()))
        )
        report_isoforms(annotations)

    proteomes = []
    for (species,), genes in annotations["species", "id", "gene"].group_by("species", maintain_order=True):
        proteins = pl.read_ipc(paths[species].read_bytes())
        proteins = proteins if keep_isoforms else longest_isoforms(proteins, genes)
        proteomes.append(as_proteome(species, proteins.sort("id"), paths[species]))
    return proteomes, annotations


def longest_isoforms(proteins: pl.DataFrame, genes: pl.DataFrame) -> pl.DataFrame:
    """Keep the longest protein of each gene. Ties go by the sequence, and only then by the ID."""
    ranked = proteins.join(genes.select("id", gene=pl.coalesce("gene", "id")), on="id")
    ranked = ranked.sort(LENGTH, SEQUENCE, "id", descending=[True, False, False])
    return ranked.unique("gene", keep="first").unique("id").drop("gene")


def as_proteome(species: str, proteins: pl.DataFrame, path: Path) -> Proteome:
    """Save a species' `id` and `sequence` as its proteome."""
    proteins.write_ipc(path)
    distinct = proteins.select(SEQUENCE.unique().sort())
    digest, rank = (
        blake2b(it.write_csv().encode(), digest_size=16).hexdigest() for it in (proteins, distinct)
    )
    return Proteome(species, path, digest, rank)
