"""Keep the history of the curators' decisions in step with those that stand, and merge two histories."""

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import CURATED, HISTORY, conform
from orthodb_ufp.storage.snapshot import Snapshot

DECIDED = CURATED.names()


def whole_history(snapshot: Snapshot) -> pl.DataFrame:
    """Return the stored history, and after it what was decided or withdrawn without an entry.

    Those are the decisions of format 1, and edits in Cypher. They have no `number` and no `verdict`.
    """
    last = snapshot.history.unique(ENDS, keep="last", maintain_order=True).drop_nulls("ortholog")
    made = snapshot.curated.join(last, on=DECIDED, how="anti", nulls_equal=True, maintain_order="left")
    withdrawn = last.join(snapshot.curated, on=ENDS, how="anti", maintain_order="left")[ENDS]
    return pl.concat([snapshot.history, conform(made, HISTORY), conform(withdrawn, HISTORY)])


def unnoted_decisions(snapshot: Snapshot) -> pl.DataFrame:
    """List the entries that the stored history lacks."""
    return whole_history(snapshot).filter(pl.col("number").is_null())


def numbered(entries: pl.DataFrame, last: int | None = None) -> pl.DataFrame:
    """Number entries in their order, to follow the `last` stored one."""
    return entries.with_columns(number=pl.int_range(pl.len()) + 1 + (last or 0))


def merged_history(own: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    """Add the entries that only the `other` history has, by date. Each keeps its own order for a pair."""
    both = pl.concat([own.with_columns(is_own=True), other.with_columns(is_own=False)]).with_columns(
        repeat=pl.int_range(pl.len()).over("is_own", *DECIDED),
        time=pl.col("date").fill_null("").rank("dense"),
    )
    merged = both.with_columns(pl.col("time").cum_max().over("is_own", *ENDS)).unique(
        [*DECIDED, "repeat"], keep="first", maintain_order=True
    )
    if own.is_empty() or len(merged) == len(own):
        return numbered(merged[HISTORY.names()])
    return numbered(merged.sort("time", maintain_order=True)[HISTORY.names()])
