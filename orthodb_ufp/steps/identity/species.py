"""Know a stored species again under another name."""

import re

import polars as pl

from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.errors import StoreError
from orthodb_ufp.steps.identity.scores import Signatures
from orthodb_ufp.steps.identity.traits import with_names

ASSEMBLY = re.compile(r"GC[AF]_(\d{9})|(UP\d{9})")


def same_species(old: pl.DataFrame, new: pl.DataFrame, signatures: Signatures | None) -> dict[str, str]:
    """Map the species that only the `new` table of `TRAITS` has to those that only the `old` one has.

    Two are the same if their names have one accession, or if most of their proteins are identical. Without
    sequences, most of their top hits must be the same, or else most of their names and many scores.
    """
    gone = old.filter(~pl.col("species").is_in(new["species"].unique().implode()))
    gone = gone.filter(pl.col("fate").is_null() | pl.col("fate").is_not_null().all().over("species"))
    come = new.filter(~pl.col("species").is_in(old["species"].unique().implode()))
    candidates = []
    for (stored,), before in gone.group_by("species"):
        for (given,), after in come.group_by("species"):
            named = with_names(before).join(with_names(after), on="name")
            size = max(len(before), len(after))
            by_name = named["key"].n_unique() / size
            if before["protein"].count() and after["protein"].count():
                share = int(before["protein"].is_in(after["protein"].implode()).sum()) / size
            else:
                share = by_name if by_name > 0.5 and have_like_scores(named, signatures) else 0
                share = max(share, signatures.share_of_top_hits(before, after) if signatures else 0)
            has_accession = bool(accession_in(stored)) and accession_in(stored) == accession_in(given)
            if has_accession or share > 0.5:
                candidates.append((-has_accession, -share - by_name, given, stored))
    found: dict[str, str] = {}
    for *_, given, stored in sorted(candidates):
        if given not in found and stored not in found.values():
            found[given] = stored
    return found


def accession_in(species: str) -> str | None:
    found = ASSEMBLY.search(species)
    return found and (found[1] or found[2])


def have_like_scores(named: pl.DataFrame, signatures: Signatures | None) -> bool:
    """Tell whether a quarter of the genes that share a name share a top score too, if they have any.

    Gene finders number the genes of every species alike.
    """
    if signatures is None:
        return True
    old, new = (side.unique(["key", "score"]) for side in (signatures.old, signatures.new))
    pairs = named.select("key", "key_right").unique()
    scored = pairs.join(old, on="key", how="semi")
    alike = pairs.join(old["key", "score"], on="key").join(
        new.select("score", key_right="key"), on=["key_right", "score"]
    )
    return 4 * alike["key"].n_unique() >= scored["key"].n_unique()


def require_shared_species(stored: list[str], given: list[str]) -> None:
    """Refuse to replace a store's genes with those of altogether other species."""
    if stored and set(stored).isdisjoint(given):
        raise StoreError(
            f"the store holds {quote_some(stored)}, and the input has none of them; give another -o or "
            "--store for another project, or add --force to replace these"
        )
