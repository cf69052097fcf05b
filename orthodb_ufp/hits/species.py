"""The genes and their species, from a table or a folder of FASTA files."""

import unicodedata
from pathlib import Path

import polars as pl

from orthodb_ufp.errors import InputError
from orthodb_ufp.hits.tables import read_table, refuse
from orthodb_ufp.hits.text import read_lines

FASTA_SUFFIXES = (".fa", ".faa", ".fas", ".fasta", ".pep")
SPECIES_HEADING = r"(?i)^(species|organism|taxon|genome)([ _]?(name|id))?$"


def read_species(path: Path) -> pl.DataFrame:
    """The `id` and `species` of each gene, sorted by species and ID. A gene's number is its row."""
    listed = read_fasta_folder(path) if path.is_dir() else read_species_table(path)
    genes = listed.unique(["id", "species"], keep="first", maintain_order=True)
    if genes.is_empty():
        raise InputError("lists no genes", path)
    require_one_species_each(genes)
    require_one_spelling_each(genes)
    return genes.select("id", "species").sort("species", "id")


def require_one_species_each(genes: pl.DataFrame) -> None:
    again = genes.filter(~pl.col("id").is_first_distinct())
    if not again.is_empty():
        gene, path, line = again.select("id", "file", "line").row(0)
        species = " and ".join(genes.filter(id=gene)["species"].head(2))
        cause = f"gene {gene!r} is in {species}, so its hits are ambiguous; give each gene its own ID"
        raise InputError(f"{cause} (IDs in several species: {again['id'].n_unique()})", Path(path), line)


def require_one_spelling_each(genes: pl.DataFrame) -> None:
    """A species split by a slip of the hand would make its paralogs look like orthologs."""
    seen: dict[str, str] = {}
    for species, path, line in genes.filter(pl.col("species").is_first_distinct())[
        "species", "file", "line"
    ].rows():
        plain = spelling(species)
        if seen.setdefault(plain, species) != species:
            cause = (
                f"species {species!r} looks like another spelling of {seen[plain]!r}; use one, or rename it"
            )
            raise InputError(cause, Path(path), line)


def spelling(species: str) -> str:
    """What the usual ways to write one species' name have in common."""
    return unicodedata.normalize("NFKC", species).casefold().replace("_", " ").strip(".,; ")


def read_species_table(path: Path) -> pl.DataFrame:
    rows = pl.concat(read_table(path, 2, {"id": 0, "species": 1}, "gene ID, species"))
    if rows["species"].n_unique() > rows["id"].n_unique():
        raise InputError("has more species than genes; the gene ID must be the first column", path)
    heading = pl.col("species").str.contains(SPECIES_HEADING) & (pl.col("id").n_unique().over("species") == 1)
    return rows.filter(~heading).with_columns(file=pl.lit(str(path)))


def read_fasta_folder(folder: Path) -> pl.DataFrame:
    """Each file is a species, named as the file is, less its suffixes."""
    files: dict[str, Path] = {}
    for path in sorted(folder.iterdir()):
        name = Path(path.name.removesuffix(".gz"))
        if name.suffix.lower() in FASTA_SUFFIXES and not name.name.startswith("."):
            files.setdefault(name.stem, path)
            if files[name.stem] != path:
                raise InputError(f"is a second file of {name.stem}, beside {files[name.stem].name}", path)
    if not files:
        raise InputError(f"holds no FASTA file ({', '.join(FASTA_SUFFIXES)}, plain or .gz)", folder)
    return pl.concat(
        read_fasta_ids(path).with_columns(species=pl.lit(species), file=pl.lit(str(path)))
        for species, path in files.items()
    )


def read_fasta_ids(path: Path) -> pl.DataFrame:
    """A record's ID is the first word of its header, as it is for the aligners."""
    lines = pl.concat(read_lines(path))
    if lines.is_empty():
        raise InputError("holds no sequences", path)
    is_header = pl.col("text").str.starts_with(">")
    refuse(lines.head(1), ~is_header, path, lambda _: "is not FASTA: the first line must start with '>'")
    ids = lines.filter(is_header).select("line", id=pl.col("text").str.extract(r"^>[ \t]*([^ \t]+)"))
    refuse(ids, pl.col("id").is_null(), path, lambda _: "a FASTA header without an ID")
    refuse(ids, ~pl.col("id").is_first_distinct(), path, lambda row: f"a second record named {row['id']!r}")
    return ids
