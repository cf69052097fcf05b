"""Say what of a store is open to those without a token, where the service is public."""

import re
from dataclasses import replace

import polars as pl

from orthodb_ufp.answers.query.library import Query
from orthodb_ufp.common.config import Attach
from orthodb_ufp.common.schemas import CALLS
from orthodb_ufp.storage.snapshot import Snapshot

NOTES = re.compile(r"\.note\b")
HOSTS_OWN = re.compile(rf":{CALLS}\b|\$name\b")
"""This finds a query of the host's calls, or a search by name, which finds genes that ufp does not have."""


def public_snapshot(snapshot: Snapshot) -> Snapshot:
    """Leave out the curators' notes, the paths of the input, and who is writing."""
    no_note = pl.lit(None, pl.String)
    return replace(
        snapshot,
        curated=snapshot.curated.with_columns(note=no_note),
        history=snapshot.history.with_columns(note=no_note),
        run=snapshot.run and snapshot.run.model_copy(update={"inputs": [], "writer": None}),
    )


def is_public_query(query: Query, attach: Attach | None) -> bool:
    """Tell whether a query can read only ufp's own results. Free Cypher can read anything in either store."""
    if not query.in_library or NOTES.search(query.text):
        return False
    return not (attach and HOSTS_OWN.search(query.text))
