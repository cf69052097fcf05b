"""Find the protein of each gene of a load, where its input has the sequences."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path

import polars as pl

from orthodb_ufp.common.schemas import gene_key
from orthodb_ufp.common.text.archives import is_archive
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.files import SEARCH_FOLDER
from orthodb_ufp.input.genomes.find import Download, find_genomes
from orthodb_ufp.input.genomes.formats.fasta import read_fasta
from orthodb_ufp.input.genomes.formats.sequences import (
    LENGTH,
    NO_RESIDUE,
    PLACEHOLDER,
    SEQUENCE,
    is_nucleotides,
    tidied,
)
from orthodb_ufp.input.genomes.read import read_records
from orthodb_ufp.input.hits.find import InputFiles
from orthodb_ufp.input.hits.formats.orthofinder import working_directories

SEARCHED = Path(SEARCH_FOLDER, "proteins")
"""A search leaves a file in this folder for each species, with the proteins that it searched."""


def gene_sequences(genes: pl.DataFrame, proteomes: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Yield each gene's `key` once, with the `sequence` and `cds` of its longest protein."""
    genes = genes.with_row_index("gene")
    species = "searched_as" if "searched_as" in genes else "species"
    names = genes.select("gene", species=species, id=pl.concat_list("id", pl.col("aliases").fill_null([])))
    names = names.explode("id", empty_as_null=False)
    for proteins in proteomes:
        found = proteins.join(names, on=["species", "id"])
        if found.is_empty():  # as the hits name the species otherwise
            found = proteins.join(names.unique("id", keep="none"), on="id")
        found = found.with_columns(tidied(SEQUENCE).str.replace_all(NO_RESIDUE, "X"))
        found = found.filter(~SEQUENCE.str.contains(PLACEHOLDER))
        longest = found.sort(LENGTH, SEQUENCE, descending=[True, False]).unique("gene", keep="first")
        names = names.join(longest, on="gene", how="anti")
        longest = longest.sort("gene")
        yield longest.select(
            genes.select(key=gene_key()).to_series().gather(longest["gene"]), "sequence", "cds"
        )


def sequences_by_species(files: InputFiles) -> Callable[[str], pl.DataFrame | None]:
    """Make a function that gives the proteins of a species. The files are read when it is first used."""

    @cache
    def read() -> dict[str, pl.DataFrame]:
        return {rows["species"][0]: rows["id", "sequence"] for rows in protein_files(files) if len(rows)}

    def sequences(species: str) -> pl.DataFrame | None:
        known = read()
        if species in known or not known:
            return known.get(species)
        return pl.concat(known.values()).unique("id", keep="none")

    return sequences


def protein_files(files: InputFiles) -> Iterator[pl.DataFrame]:
    """Yield the `species`, `id`, `sequence` and `cds` of the proteins of one genome after another."""
    for folder in sorted({file.path.parent for file in files.pairs}):
        yield from map(read_searched, sorted((folder / SEARCHED).glob("*.parquet")))
    for lists in files.id_lists:
        folders = working_directories(Path(lists.listing["file"][0]).parent)
        for number, species in lists.species.items():
            paths = [folder / f"Species{number}.fa" for folder in folders]
            for path in [path for path in paths if species and path.is_file()][:1]:
                yield read_fasta(path).select(
                    pl.col("id").replace(lists.ids),
                    "sequence",
                    species=pl.lit(species),
                    cds=pl.lit(None, pl.String),
                )
    yield from genome_proteins(files.annotations, files.genomes)


def genome_proteins(paths: Iterable[Path], genomes: Download | None = None) -> Iterator[pl.DataFrame]:
    """Yield the same of some genomes, and of those in the folders and archives among these paths."""
    others = [path for path in paths if path.is_dir() or is_archive(path)]
    for download in filter(None, [genomes, *map(find_genomes, others)]):
        for genome in download.genomes:
            records = pl.concat(rows for _, rows in read_records(genome, download))
            if not is_nucleotides(records.select(tidied(SEQUENCE))):
                yield records.select("id", "sequence", "cds", species=pl.lit(genome.species))


def read_searched(path: Path) -> pl.DataFrame:
    try:
        return pl.read_parquet(path.read_bytes(), columns=["species", "id", "sequence", "cds"])
    except (OSError, pl.exceptions.PolarsError):
        raise InputError("is damaged; run the same `ufp search` or `ufp run` again", path) from None
