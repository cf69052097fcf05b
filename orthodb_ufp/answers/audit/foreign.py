"""Tell a species that the store lacks from one that the calls only name in another way.

Strains share IDs, and so do genomes that one program annotated, so an ID alone does not settle that.
"""

from collections.abc import Mapping

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.input.calls.rows import SIDES

PUBLIC_ID = r"^[A-Za-z]+:\w|UniProtKB=|^(?:sp|tr)\||^ENS[A-Z]+\d{11}|^(?:FB[a-z]{2}|WBGene|[NX]P_)\d{6}"
"""A database gives such an ID to one species only."""


def without_namesakes(
    calls: pl.DataFrame, meanings: Mapping[str, str | None], species_of_gene: pl.Series
) -> pl.DataFrame:
    """Take back each match of a foreign species' gene, and name that species as the call's `foreign`.

    `meanings` has the store's species, or None, for each name in all of the calls. A name without one is
    foreign if at least half of the names have one, or if the calls have another name for the species found.
    """
    unknown = [name for name, species in meanings.items() if species is None]
    named = [species for species in meanings.values() if species is not None]
    has_store_names = len(named) >= len(unknown)
    calls = calls.with_columns(foreign=pl.lit(None, pl.String))
    for side, end in zip(SIDES, ENDS, strict=True):
        name = calls[f"species_{side}"]
        found_in = species_of_gene.gather(calls[end].list.first())
        is_taken = found_in.is_not_null() if has_store_names else found_in.is_in(named)
        is_namesake = name.is_in(unknown) & is_taken & ~calls[f"gene_{side}"].str.contains(PUBLIC_ID)
        is_namesake = is_namesake.fill_null(False)
        calls = calls.with_columns(
            pl.when(~is_namesake).then(end).alias(end),
            foreign=pl.when(is_namesake).then(name).otherwise("foreign"),
        )
    return calls
