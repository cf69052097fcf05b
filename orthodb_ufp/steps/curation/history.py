"""List all that curators have said of a pair, and tell whether that has changed since someone saw it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from hashlib import blake2b

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.errors import StoreError
from orthodb_ufp.steps.curation.overrides import DECIDED_AS, DECISION_WORD, numbered_decisions
from orthodb_ufp.storage.history import whole_history
from orthodb_ufp.storage.snapshot import Snapshot

Keys = tuple[str, str]
"""A pair goes by the keys of its genes, the lesser first."""


@dataclass(frozen=True)
class HistoryEntry:
    """An entry records one decision or withdrawal, as it was made.

    Attributes:
        gene_a: The first gene's ID.
        species_a: Its species.
        gene_b: The second gene's ID.
        species_b: Its species.
        decision: `ortholog`, `paralog`, or `clear` for a withdrawal.
        verdict: The computed one at that time, as in `edges`, or `none`. It is None if that is not known.
        note: The curator's reason.
        curator: Who decided.
        date: When, in ISO 8601.
        number: Its place in the store's history. It is None for a decision of format 1 or an edit in Cypher,
            until ufp records the next one on the pair.
    """

    gene_a: str
    species_a: str
    gene_b: str
    species_b: str
    decision: str
    verdict: str | None
    note: str | None
    curator: str | None
    date: str | None
    number: int | None


class OutOfDateError(StoreError):
    """A decision was made on a `revision` that is no longer the current one."""

    def __init__(self, revision: str, entries: Sequence[HistoryEntry]) -> None:
        news = [it for it in entries if is_news(it, revision)]
        change = "the verdict or the pairs have changed"
        if news:
            change = f"on {news[-1].gene_a} and {news[-1].gene_b}, {describe_entry(news[-1]).rstrip('.')}"
        super().__init__(f"nothing was recorded, as since you looked, {change}; look again, and then decide")


def history_table(snapshot: Snapshot) -> pl.DataFrame:
    """Make a row for each `HistoryEntry`, oldest first, with its `pair` of keys before the fields."""
    entries = whole_history(snapshot).with_columns(pair=pl.concat_list(ENDS))
    return numbered_decisions(snapshot, entries).with_columns(DECISION_WORD)[
        "pair", *HistoryEntry.__annotations__
    ]


def histories(snapshot: Snapshot) -> dict[Keys, list[HistoryEntry]]:
    """List the entries on each pair that has any, oldest first."""
    found: dict[Keys, list[HistoryEntry]] = {}
    if len(snapshot.curated) or len(snapshot.history):
        for (a, b), *fields in history_table(snapshot).rows():
            found.setdefault((a, b), []).append(HistoryEntry(*fields))
    return found


def in_order(entries: Iterable[HistoryEntry]) -> list[HistoryEntry]:
    """Sort the entries of several pairs as the history has them."""
    return sorted(entries, key=lambda it: it.number or math.inf)


def revision_of(evidence: object, entries: Sequence[HistoryEntry]) -> str:
    """Sum up what a curator sees: the verdict or other `evidence`, and the history."""
    digest = blake2b(repr((evidence, entries)).encode(errors="replace"), digest_size=8).hexdigest()
    return f"{max((it.number or 0 for it in entries), default=0)}-{digest}"


def is_news(entry: HistoryEntry, revision: str) -> bool:
    """Tell whether an entry may be later than a revision."""
    seen = revision.partition("-")[0][:18]
    return entry.number is None or entry.number > (int(seen) if seen.isdecimal() else 0)


def describe_entry(entry: HistoryEntry) -> str:
    """Say who decided what, when and why."""
    who = " ".join(filter(None, [entry.curator or "someone", entry.date and f"({entry.date})"]))
    what = (
        "withdrew the decision"
        if entry.decision == "clear"
        else f"decided that they are {DECIDED_AS[entry.decision]}"
    )
    return f"{who} {what}." + (f" Note: {entry.note}" if entry.note else "")
