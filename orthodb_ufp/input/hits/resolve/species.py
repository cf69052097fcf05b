"""Work out the genes' species, where the user has not said where to find them."""

import logging
import shlex
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from orthodb_ufp.common.numbering import ENDS, renumbered
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.hits.formats.columns import is_revolutionhtl
from orthodb_ufp.input.hits.formats.gene_lists import listing_of
from orthodb_ufp.input.hits.parse.rows import ParsedRows
from orthodb_ufp.input.hits.resolve.names import DATABASE_PREFIXES, candidate_genes, names_by_file

log = logging.getLogger(__name__)

CONVENTIONS = {
    # A code that starts with 9 stands for a whole group of species.
    "UniProt's sp|P12345|NAME_SPECIES": r"^(?:sp|tr)\|[^|]+\|[^|]+_([A-Z][A-Z0-9]*)$",
    "species|gene": r"^([^|]+)\|.",
}


def species_from_names(parsed: ParsedRows, arguments: Sequence[str | Path]) -> pl.DataFrame:
    """List the genes by a convention that all IDs follow, or by REvolutionH-tl's file names."""
    ids = parsed.names.to_frame("id").with_columns(line=None)
    for convention, pattern in CONVENTIONS.items():
        listing = listing_of(ids, pl.col("id").str.extract(pattern), parsed.files[0].path)
        if follows_convention(parsed, listing):
            log.info("Species are from the IDs, which all have the form %s.", convention)
            return listing.drop_nulls("species").sort("id")
    if (by_file := species_from_file_names(parsed)) is not None:
        log.info("Species are from the names of the files.")
        return by_file
    given = [*map(str, arguments[:3]), *["..."] * (len(arguments) > 3)]
    raise InputError(
        f"give --species, as there is no species.tsv or proteomes/ beside the input, and IDs such as "
        f"{parsed.names.min()!r:.100} do not name their species. With one FASTA file a species in "
        f"proteomes/, or a table of gene ID and species in its place, type:\n"
        f"  ufp load {shlex.join(given)} --species proteomes/"
    )


def follows_convention(parsed: ParsedRows, listing: pl.DataFrame) -> bool:
    """Tell whether the names that fit a convention account for all, and their species act like species."""
    genes = listing.drop_nulls("species")
    count = genes["species"].n_unique()
    if count < 2 or genes["species"].str.contains(f"^(?:{DATABASE_PREFIXES})$").all():
        return False
    fitting = candidate_genes(parsed.names, genes["id", "species"]).unique("name").sort("name")
    if len(fitting) < len(parsed.names):
        return False
    species = fitting["species"].rank("dense")
    pairs = pl.concat(renumbered(species, rows[ENDS]).unique() for rows in parsed.rows())
    return 4 * pairs.n_unique() >= count**2


def species_from_file_names(parsed: ParsedRows) -> pl.DataFrame | None:
    species = {file.path.name.partition(".vs.")[0] for file in parsed.files}
    pairs = [file.species_pair(species) for file in parsed.files]
    if not all(is_revolutionhtl(file.path) for file in parsed.files) or not all(map(all, pairs)):
        return None
    used = pl.concat(it.with_columns(side=side) for side, it in enumerate(names_by_file(parsed.rows())))
    names = pl.Series([name for pair in pairs for name in pair])
    rows = used.select(
        id=parsed.names.gather(used["name"]), species=names.gather(2 * used["file"] + used["side"]), line=None
    )
    return listing_of(rows.sort("species", "id"), pl.col("species"), parsed.files[0].path)
