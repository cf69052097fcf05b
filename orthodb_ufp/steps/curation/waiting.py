"""Find the decisions that wait for a new look, as one of their genes was split, merged or replaced."""

import re
from itertools import product
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import FORMER_MARK, all_ends
from orthodb_ufp.storage.archive import archived
from orthodb_ufp.storage.snapshot import Snapshot

CHANGES = {"split": "was split into", "merged": "was merged into", "replaced": "was replaced by"}


class Waiting(NamedTuple):
    """This decision applies to no pair. A decision on one of its `successors` settles it."""

    keys: tuple[str, str]
    change: str  # what became of its genes, in words
    successors: list[tuple[str, str]]  # the pairs that may have taken its place, the lesser key first


def waiting_decisions(snapshot: Snapshot) -> list[Waiting]:
    """List the decisions of a snapshot, or of a part of one, that wait."""
    ends = all_ends(snapshot.curated)
    absent = ends.filter(~ends.is_in(snapshot.genes["key"].implode()))
    if absent.is_empty():
        return []
    former = archived(snapshot, "former").whole
    changed = former.filter(pl.col("key").is_in(absent.implode()), pl.col("fate") != "gone")
    fates = {key: (fate, heirs or []) for key, fate, heirs in changed["key", "fate", "successors"].rows()}
    found = []
    for a, b in snapshot.curated[ENDS].rows():
        if a in fates or b in fates:
            change = "; ".join(describe_fate(key, *fates[key]) for key in (a, b) if key in fates)
            sides = (fates[key][1] if key in fates else [key] for key in (a, b))
            found.append(Waiting((a, b), change, [(min(pair), max(pair)) for pair in product(*sides)]))
    return found


def describe_fate(key: str, fate: str, successors: list[str]) -> str:
    gene, *heirs = (name.partition("|")[2] for name in [key, *successors])
    return (
        f"{gene} {CHANGES[fate]} {' and '.join(heirs)}"
        if heirs
        else f"{gene} is now the ID of another protein"
    )


def unmarked(keys: tuple[str, str]) -> tuple[str, str]:
    """Return the keys of the genes that have the IDs of these today."""
    a, b = sorted(re.sub(rf"^([^|]*?){FORMER_MARK}", r"\1", key) for key in keys)
    return a, b
