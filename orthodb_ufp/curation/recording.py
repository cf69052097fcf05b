"""Turn what a curator asks for into the rows that the store keeps."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orthodb_ufp.annotation.readiness import require_whole
from orthodb_ufp.common.limits import LONGEST_NOTE
from orthodb_ufp.errors import InputError, empty_store
from orthodb_ufp.groups.local import closure, local_grouping
from orthodb_ufp.store import Store
from orthodb_ufp.store.lookup import require_one_gene, unknown_name
from orthodb_ufp.store.snapshot import (
    AS_PAIR,
    CURATED,
    ENDS,
    GROUPS,
    Snapshot,
    all_ends,
    genes_of_keys,
    latest_decisions,
    with_numbers,
)
from orthodb_ufp.store.writer import now, this_user
from orthodb_ufp.text.spelling import quote

DECISIONS = {"ortholog": True, "paralog": False, "clear": None}
UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")

Names = dict[str, set[tuple[str, str]]]
"""For each key or ID, the key and species of the genes that it may mean."""


class Request(NamedTuple):
    a: str
    b: str
    decision: str
    note: str = ""
    curator: str | None = None
    date: str | None = None
    line: int | None = None
    gone: bool = False  # `a` and `b` are keys, of which the store may lack one


def record_decisions(store: Store, requests: Sequence[Request], path: Path | None = None) -> int:
    """Store all the decisions or none, and count those that were new."""
    asked_for = {name for it in requests for name in (it.a, it.b)}
    subset = store.around(sorted(asked_for))
    require_whole(subset.run)
    if subset.run is None:
        raise empty_store(store.name)
    if not asked_for <= (names := names_in(subset)).keys():
        names = names_in(subset := store.read())  # a gene that is gone is known by its decisions alone
    known_by_key = pl.Series([name for it in requests if it.gone for name in (it.a, it.b)], dtype=pl.String)
    names = {key: {(key, species)} for key, _, species in genes_of_keys(known_by_key).rows()} | names
    present, stored = set(subset.genes["key"]), {row[:2]: row[2:] for row in subset.curated.rows()}
    asked: dict[tuple[str, str], Request] = {}
    for it in requests:
        try:
            check_request(it)
            pair = pair_of(store, names, it)
            if not (pair in stored or it.gone or it.decision == "clear") and (gone := set(pair) - present):
                raise InputError(
                    f"the gene {min(gone)!r} is gone from the store; load it again, or leave it out"
                )
            if asked.setdefault(pair, it).decision != it.decision:
                raise InputError(
                    f"line {asked[pair].line} decides otherwise on the same pair; keep one of the two"
                )
        except InputError as error:
            raise InputError(error.cause, path, it.line) from None
    date, user = now(), this_user()
    rows = [
        (*pair, DECISIONS[it.decision], it.note, it.curator or user, it.date or date)
        for pair, it in asked.items()
        if is_change(stored.get(pair), it, user)
    ]
    if rows:
        decisions = pl.DataFrame(rows, CURATED, orient="row")
        store.curate(decisions, partial(regrouped, store, decisions))
    return len(rows)


def regrouped(store: Store, decisions: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Work out the stored groups that new decisions touch, and those that follow from them.

    Where labels or groups are out of date anyway, that is left to `annotate`.
    """
    subset = closure(store.around, store.around(all_ends(decisions).to_list()))
    decided = replace(subset, curated=latest_decisions(pl.concat([subset.curated, decisions])))
    if not (grouping := local_grouping(decided)):
        return GROUPS.to_frame(), GROUPS.to_frame()
    new = with_numbers(decisions, decided.genes).select(**AS_PAIR)
    grouping.warn_of_conflicts(grouping.conflicts().join(new, on=ENDS, how="semi"))
    return subset.groups, grouping.table.sort("id")


def is_change(old: tuple[object, ...] | None, request: Request, user: str) -> bool:
    """Tell whether a request changes what is stored. A decision that is only repeated keeps its date."""
    if old is None:
        return request.decision != "clear"
    return old != (DECISIONS[request.decision], request.note, request.curator or user, request.date or old[3])


def check_request(request: Request) -> None:
    if request.decision not in DECISIONS:
        raise InputError(f"a decision is one of {', '.join(DECISIONS)}, not {quote(request.decision)}")
    for what, text in (("note", request.note), ("curator", request.curator or "")):
        if len(text) > LONGEST_NOTE:
            raise InputError(
                f"the {what} is longer than the limit of {LONGEST_NOTE:,} characters; shorten it"
            )
        if UNPRINTABLE.search(text):
            raise InputError(f"the {what} holds a control character, or is no UTF-8; type it as plain text")
    if request.date is not None and not is_date(request.date):
        raise InputError(f"write a date as 2024-05-31 or 2024-05-31T14:30:00Z, not {quote(request.date)}")


def is_date(text: str) -> bool:
    try:
        datetime.fromisoformat(text)
    except ValueError:
        return False
    return bool(re.match(r"\d{4}-\d\d-\d\d", text))  # so that dates sort as text


def names_in(subset: Snapshot) -> Names:
    """Map each name to its genes. A key beats an ID, and a gene of the store beats one that is gone."""
    gone = genes_of_keys(all_ends(subset.curated))
    found: Names = {}
    for genes in (gone, subset.genes):
        for column in ("id", "key"):
            layer: Names = defaultdict(set)
            for name, key, species in zip(genes[column], genes["key"], genes["species"], strict=True):
                layer[name].add((key, species))
            found |= layer
    return found


def pair_of(store: Store, names: Names, request: Request) -> tuple[str, str]:
    for name in (request.a, request.b):
        if name not in names:
            raise unknown_name(store, "gene", name)
    (a, species), (b, other) = (
        require_one_gene(name, sorted(names[name])) for name in (request.a, request.b)
    )
    if species == other and request.decision != "clear":
        raise InputError(
            f"{request.a!r} and {request.b!r} are both in {species}, but orthologs are in two species; "
            "check the IDs"
        )
    return min(a, b), max(a, b)
