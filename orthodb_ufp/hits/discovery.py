"""The genes' species, where the user has not said where to find them."""

import logging
import shlex
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from orthodb_ufp.common.numbering import ENDS, renumbered
from orthodb_ufp.errors import STANDARD_INPUT, InputError
from orthodb_ufp.hits.folders import SPECIES_TABLE, HitFile
from orthodb_ufp.hits.names import DATABASES, Named, candidates, uses
from orthodb_ufp.hits.species import list_genes, listing_of

log = logging.getLogger(__name__)

CONVENTIONS = {
    # A code that starts with 9 stands for a whole group of species.
    "UniProt's sp|P12345|NAME_SPECIES": r"^(?:sp|tr)\|[^|]+\|[^|]+_([A-Z][A-Z0-9]*)$",
    "species|gene": r"^([^|]+)\|.",
}


def beside(paths: Sequence[Path], files: Sequence[HitFile]) -> tuple[pl.DataFrame, Path] | None:
    """The genes that the files around the hits list, and the path that does."""
    numbered = {file.path.parent: file.numbers for file in files if file.numbers}
    if numbered:
        log.info("Species and gene IDs are from OrthoFinder's lists in %s.", ", ".join(map(str, numbered)))
        listing = pl.concat(numbers.listing for numbers in numbered.values())
        return listing, Path(listing["file"][0])
    folders = [it for path in paths if path != STANDARD_INPUT for it in (path, around(path)) if it.is_dir()]
    for folder in dict.fromkeys(folders):
        tables = sorted(path for path in folder.glob("[sS]*") if SPECIES_TABLE.fullmatch(path.name))
        for path in [*tables, *filter(Path.is_dir, [folder / "proteomes"])]:
            log.info("Species are from %s.", path)
            return list_genes(path), path
    return None


def around(path: Path) -> Path:
    return path / ".." if path.name in ("", "..") else path.parent


def from_names(named: Named, arguments: Sequence[str | Path]) -> pl.DataFrame:
    """The genes by a convention that all IDs follow, or by REvolutionH-tl's file names."""
    ids = named.names.to_frame("id").with_columns(line=None)
    for convention, pattern in CONVENTIONS.items():
        listing = listing_of(ids, pl.col("id").str.extract(pattern), named.files[0].path)
        if follows(named, listing):
            log.info("Species are from the IDs, which all have the form %s.", convention)
            return listing.drop_nulls("species").sort("id")
    if (by_file := from_file_names(named)) is not None:
        log.info("Species are from the names of the files.")
        return by_file
    given = [*map(str, arguments[:3]), *["..."] * (len(arguments) > 3)]
    raise InputError(
        f"give --species, as there is no species.tsv or proteomes/ beside the input, and IDs such as "
        f"{named.names.min()!r:.100} do not name their species. With one FASTA file a species in proteomes/, "
        f"or a table of gene ID and species in its place, type:\n"
        f"  ufp load {shlex.join(given)} --species proteomes/"
    )


def follows(named: Named, listing: pl.DataFrame) -> bool:
    """Whether the names that fit a convention account for all, and their species behave like species."""
    genes = listing.drop_nulls("species")
    count = genes["species"].n_unique()
    if count < 2 or genes["species"].str.contains(f"^(?:{DATABASES})$").all():
        return False
    fitting = candidates(named.names, genes["id", "species"]).unique("name").sort("name")
    if len(fitting) < len(named.names):
        return False
    species = fitting["species"].rank("dense")
    pairs = pl.concat(renumbered(species, rows[ENDS]).unique() for rows in named.rows())
    return 4 * pairs.n_unique() >= count**2


def from_file_names(named: Named) -> pl.DataFrame | None:
    species = {file.path.name.partition(".vs.")[0] for file in named.files}
    pairs = [file.pair(species) for file in named.files]
    if not all(".alignment_hits" in file.path.name for file in named.files) or not all(map(all, pairs)):
        return None
    used = pl.concat(it.with_columns(side=side) for side, it in enumerate(uses(named.rows())))
    names = pl.Series([name for pair in pairs for name in pair])
    rows = used.select(
        id=named.names.gather(used["name"]), species=names.gather(2 * used["file"] + used["side"]), line=None
    )
    return listing_of(rows.sort("species", "id"), pl.col("species"), named.files[0].path)
