"""Notice ortholog calls that were given as best matches, whose labels would mean nothing."""

import logging
from pathlib import Path

import numpy as np
import polars as pl

from orthodb_ufp.annotation.families import basis_of_bmgs
from orthodb_ufp.common.numbering import ENDS, pair_codes
from orthodb_ufp.errors import InputError
from orthodb_ufp.store.provenance import ROWS_AT_ONCE
from orthodb_ufp.store.snapshot import Snapshot

log = logging.getLogger(__name__)

MANY_REPAIRED = 0.05
"""Best matches that are all two-way are in doubt if this share of their families needs a repair."""

FEWEST_IN_FILE = 10
"""A file of fewer arcs may be a part of one family, so that it shows nothing if none is reciprocal."""

ADVICE = "To check ortholog calls, load the hits and run `ufp audit`, on their file or with `attach.calls`"


def require_reciprocal_pair(snapshot: Snapshot, path: Path | None = None) -> None:
    """Refuse given arcs of which none has an opposite. In every gene tree, some best matches are mutual."""
    arcs = pl.concat(snapshot.arc_chunks.frames(ROWS_AT_ONCE, ENDS)).filter(
        pl.col("source") != pl.col("target")
    )
    opposites = pair_codes(arcs.select(source="target", target="source"))
    if len(arcs) >= (FEWEST_IN_FILE if path else 1) and not np.isin(pair_codes(arcs), opposites).any():
        cause = f"none of the {len(arcs):,} best matches is reciprocal, so nothing was written"
        raise InputError(f"{cause}; they look like calls that are stored one way. {ADVICE}", path)


def warn_of_two_way_calls(snapshot: Snapshot) -> None:
    """Warn if given arcs, now labelled, all have an opposite, and many of their families are no BMG."""
    repaired = int((snapshot.families["basis"] == "repaired").sum())
    if (
        basis_of_bmgs(snapshot) != "exact"
        or not repaired
        or repaired < MANY_REPAIRED * len(snapshot.families)
    ):
        return
    if all(it["reciprocal"].all() for it in snapshot.arc_chunks.frames(ROWS_AT_ONCE, ["reciprocal"])):
        log.warning(
            "All best matches are reciprocal, and %s of %s families fit no gene tree. So they look like "
            "calls, which lack the one-way arcs that the verdicts rest on. %s.",
            f"{repaired:,}",
            f"{len(snapshot.families):,}",
            ADVICE,
        )
