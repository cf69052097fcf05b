"""Find the protein of each gene of a load, where its input has the sequences."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from orthodb_ufp.errors import InputError
from orthodb_ufp.genomes.files import SEARCH_FOLDER
from orthodb_ufp.genomes.find import find_genomes
from orthodb_ufp.genomes.formats.fasta import read_fasta
from orthodb_ufp.genomes.formats.sequences import (
    LENGTH,
    NO_RESIDUE,
    PLACEHOLDER,
    SEQUENCE,
    is_nucleotides,
    tidied,
)
from orthodb_ufp.genomes.read import read_records
from orthodb_ufp.hits.find import InputFiles
from orthodb_ufp.hits.formats.orthofinder import working_directories
from orthodb_ufp.hits.resolve import Input
from orthodb_ufp.text.archives import is_archive

SEARCHED = Path(SEARCH_FOLDER, "proteins")
"""A search leaves a file in this folder for each species, with the proteins that it searched."""


def gene_sequences(given: Input) -> Iterator[pl.DataFrame]:
    """Yield rows of `given.genes` as `gene`, each once, with the `sequence` of its longest protein."""
    genes = given.genes.with_row_index("gene")
    species = "searched_as" if "searched_as" in genes else "species"
    names = genes.select("gene", species=species, id=pl.concat_list("id", pl.col("aliases").fill_null([])))
    names = names.explode("id", empty_as_null=False)
    for proteins in protein_files(given.files):
        found = proteins.join(names, on=["species", "id"])
        if found.is_empty():  # as the hits name the species otherwise
            found = proteins.join(names.unique("id", keep="none"), on="id")
        found = found.with_columns(tidied(SEQUENCE).str.replace_all(NO_RESIDUE, "X"))
        found = found.filter(~SEQUENCE.str.contains(PLACEHOLDER))
        longest = found.sort(LENGTH, SEQUENCE, descending=[True, False]).unique("gene", keep="first")
        names = names.join(longest, on="gene", how="anti")
        yield longest["gene", "sequence"].sort("gene")


def protein_files(files: InputFiles) -> Iterator[pl.DataFrame]:
    """Yield the `species`, `id` and `sequence` of the proteins of one genome after another."""
    for folder in sorted({file.path.parent for file in files.pairs}):
        yield from map(read_searched, sorted((folder / SEARCHED).glob("*.parquet")))
    for lists in files.id_lists:
        folders = working_directories(Path(lists.listing["file"][0]).parent)
        for number, species in lists.species.items():
            paths = [folder / f"Species{number}.fa" for folder in folders]
            for path in [path for path in paths if species and path.is_file()][:1]:
                yield read_fasta(path).select(
                    pl.col("id").replace(lists.ids), "sequence", species=pl.lit(species)
                )
    others = [path for path in files.annotations if path.is_dir() or is_archive(path)]
    for download in filter(None, [files.genomes, *map(find_genomes, others)]):
        for genome in download.genomes:
            records = pl.concat(rows for _, rows in read_records(genome, download))
            if not is_nucleotides(records.select(tidied(SEQUENCE))):
                yield records.select("id", "sequence", species=pl.lit(genome.species))


def read_searched(path: Path) -> pl.DataFrame:
    try:
        return pl.read_parquet(path.read_bytes(), columns=["species", "id", "sequence"])
    except (OSError, pl.exceptions.PolarsError):
        raise InputError("is damaged; run the same `ufp search` or `ufp run` again", path) from None
