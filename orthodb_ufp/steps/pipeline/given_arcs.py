"""Notice ortholog calls that were given as best matches, whose labels would mean nothing."""

from pathlib import Path

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS, pair_codes
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import InputError
from orthodb_ufp.steps.annotation.families import basis_of_bmgs
from orthodb_ufp.storage.arc_edits import is_edited
from orthodb_ufp.storage.snapshot import Snapshot

MANY_REPAIRED = 0.05
"""Best matches that are all two-way are in doubt if this share of their families needs a repair."""

ADVICE = "To check ortholog calls, load the hits and run `ufp audit`, on their file or with `attach.calls`"


def require_reciprocal_pair(snapshot: Snapshot, path: Path | None = None) -> None:
    """Refuse given arcs of which none has an opposite. In every gene tree, some best matches are mutual."""
    arcs = snapshot.blocks.read(ENDS).filter(pl.col("source") != pl.col("target"))
    opposites = pair_codes(arcs.select(source="target", target="source"))
    if len(arcs) and not np.isin(pair_codes(arcs), opposites).any():
        cause = f"none of the {len(arcs):,} best matches is reciprocal, so nothing was written"
        raise InputError(f"{cause}; they look like calls that are stored one way. {ADVICE}", path)


def refuse_two_way_calls(snapshot: Snapshot, workers: Workers) -> None:
    """Refuse given arcs, now labelled, that all have an opposite, if many of their families are no BMG."""
    repaired = int((snapshot.families["basis"] == "repaired").sum())
    if (
        basis_of_bmgs(snapshot) != "exact"
        or not repaired
        or repaired < MANY_REPAIRED * len(snapshot.families)
    ):
        return
    is_two_way = all(block.read(["reciprocal"])["reciprocal"].all() for block in snapshot.blocks)
    if is_two_way and not is_edited(snapshot, workers):
        raise InputError(
            f"all best matches are reciprocal, and {repaired:,} of {len(snapshot.families):,} families fit "
            "no gene tree, so no label was written; they look like calls, which lack the one-way arcs that "
            f"the verdicts rest on. {ADVICE}. If they are best matches all the same, run "
            "`ufp annotate --force`"
        )
