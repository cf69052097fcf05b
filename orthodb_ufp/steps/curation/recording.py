"""Turn what a curator asks for into the rows that the store keeps."""

import logging
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.limits import LONGEST_NOTE
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import (
    AS_PAIR,
    CURATED,
    GROUPS,
    HISTORY,
    all_ends,
    conform,
    genes_of_keys,
    latest_decisions,
    with_numbers,
)
from orthodb_ufp.common.spelling import quote, quote_some
from orthodb_ufp.errors import InputError, empty_store, place
from orthodb_ufp.steps.annotation.families import quick_survey
from orthodb_ufp.steps.annotation.readiness import require_whole
from orthodb_ufp.steps.curation.history import (
    HistoryEntry,
    Keys,
    OutOfDateError,
    describe_entry,
    histories,
    revision_of,
)
from orthodb_ufp.steps.curation.overrides import DECISIONS, numbered_decisions, with_verdicts
from orthodb_ufp.steps.curation.waiting import unmarked, waiting_decisions
from orthodb_ufp.steps.groups.local import closure, local_grouping
from orthodb_ufp.storage import Store
from orthodb_ufp.storage.history import unnoted_decisions
from orthodb_ufp.storage.lookup import AmbiguousNameError, Directory
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.verdicts import verdicts
from orthodb_ufp.storage.writer import now, this_user

log = logging.getLogger(__name__)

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
    revision: str | None = None  # the pair's, as the curator saw it
    waits: bool = False  # it was listed as waiting, so its IDs may be those of other proteins


def record_decisions(store: Store, requests: Sequence[Request], path: Path | None = None) -> int:
    """Store all the decisions or none, and count those that were new."""
    if not requests:
        return 0
    require_whole(run := store.read_run())
    if run is None:
        raise empty_store(store.name)
    with store.curating() as record:
        requests = without_waiting(store, requests, path)
        if not requests:
            return 0
        subset, asked = requested_pairs(store, requests, path)
        if path:
            asked = still_current(asked, subset, path)
        subset, asked = with_settled(store, subset, asked)
        stored, user = {row[:2]: row[2:] for row in subset.curated.rows()}, this_user()
        changed = {pair: it for pair, it in asked.items() if is_change(stored.get(pair), it, user)}
        entries, past = new_entries(subset, asked, user), histories(subset)
        for (pair, it), verdict in zip(asked.items(), entries["verdict"], strict=True):
            is_repeated = pair in stored and pair not in changed  # as when a form is sent twice
            if not is_repeated and it.revision not in (None, revision_of(verdict, past.get(pair, []))):
                raise OutOfDateError(it.revision or "", past.get(pair, []))
        if not changed:
            return 0
        new = entries.filter(pl.Series([pair in changed for pair in asked]))
        unrecorded = unnoted_decisions(subset).join(new, on=ENDS, how="semi")
        record(pl.concat([unrecorded, new]), *regrouped(store, subset, new[CURATED.names()]))
    report_replaced([past[pair][-1] for pair in changed if pair in stored])
    return len(changed)


def without_waiting(store: Store, requests: Sequence[Request], path: Path | None) -> Sequence[Request]:
    """Leave out the rows that wait, which the store has on record. One that says anything new is refused."""
    waiting = [request for request in requests if request.waits]
    if not waiting:
        return requests
    recorded = set()
    for table in store.read_decisions():
        for a, b, ortholog, note in table[*ENDS, "ortholog", "note"].rows():
            ids = [key.partition("|")[2] for key in (a, b)]
            recorded |= {
                (frozenset(names), ortholog, (note or "").strip()) for names in (unmarked((a, b)), ids)
            }
    for request in waiting:
        if (frozenset((request.a, request.b)), DECISIONS.get(request.decision), request.note) not in recorded:
            raise InputError(
                "this row is waiting, as its genes have changed, and the store has no such decision; "
                "name a successor and empty the state, or delete the row",
                path,
                request.line,
            )
    return [request for request in requests if not request.waits]


def requested_pairs(
    store: Store, requests: Sequence[Request], path: Path | None
) -> tuple[Snapshot, dict[Keys, Request]]:
    """Check the requests, and return the part of the store around them, and one request for each pair."""
    directory = Directory(store.read_genes(sorted({name for it in requests for name in (it.a, it.b)})))
    requests = with_keys_for_names(store, directory, requests)
    asked_for = {name for it in requests for name in (it.a, it.b)}
    subset = store.around(sorted(asked_for))
    require_whole(subset.run)
    if not asked_for <= (names := names_in(subset)).keys():
        names = names_in(subset := store.read())  # a gene that is gone is known by its decisions alone
    known_by_key = pl.Series([name for it in requests if it.gone for name in (it.a, it.b)], dtype=pl.String)
    names = {key: {(key, species)} for key, _, species in genes_of_keys(known_by_key).rows()} | names
    present, stored = set(subset.genes["key"]), set(subset.curated[ENDS].rows())
    asked: dict[Keys, Request] = {}
    for it in requests:
        try:
            check_request(it)
            pair = pair_of(directory, names, it)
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
    return subset, asked


def with_keys_for_names(store: Store, directory: Directory, requests: Sequence[Request]) -> list[Request]:
    """Write its key for each name that means one gene. One that a decided gene has as its ID stays."""
    names = sorted({name for it in requests if not it.gone for name in (it.a, it.b)})
    matches = directory.matches(names).filter(pl.col("query").is_unique())
    keys = {names[query]: directory.genes["key"][gene] for query, gene in matches.rows()}
    decided = genes_of_keys(all_ends(store.read_decisions()[0]))  # which may be gone
    for name in (*decided["id"], *decided["key"]):
        keys.pop(name, None)
    return [it if it.gone else it._replace(a=keys.get(it.a, it.a), b=keys.get(it.b, it.b)) for it in requests]


def with_settled(
    store: Store, subset: Snapshot, asked: dict[Keys, Request]
) -> tuple[Snapshot, dict[Keys, Request]]:
    """Also withdraw each waiting decision of which a successor is decided on, or whose IDs are cleared."""
    if "former" not in subset.archive:
        return subset, asked
    curated, history = store.read_decisions()
    settled = {}
    for waiting in waiting_decisions(replace(subset, curated=curated)):
        namesakes = unmarked(waiting.keys)
        named = asked.get(namesakes)
        decided = [
            asked[pair] for pair in waiting.successors if pair in asked and asked[pair].decision != "clear"
        ]
        if named and named.decision == "clear" and namesakes not in curated[ENDS].rows():
            note, curator = named.note, named.curator
        elif decided:
            note, curator = waiting.change, decided[0].curator
        else:
            continue
        settled[waiting.keys] = Request(*waiting.keys, "clear", note[:LONGEST_NOTE], curator)
    if not settled:
        return subset, asked
    pairs = pl.DataFrame(list(settled), ENDS, orient="row")
    curated, history = (
        pl.concat([own, whole.join(pairs, ENDS, "semi")]).unique(maintain_order=True)
        for own, whole in ((subset.curated, curated), (subset.history, history))
    )
    return replace(subset, curated=curated.sort(ENDS), history=history.sort("number")), settled | asked


def still_current(asked: dict[Keys, Request], subset: Snapshot, path: Path) -> dict[Keys, Request]:
    """Pass over a table's rows that a later decision has replaced, and refuse any with outdated IDs."""
    past, current = histories(subset), {}
    renumbered = [text.split(" ", 1) for text in subset.run.renumbered] if subset.run else []
    for pair, request in asked.items():
        entries = past.get(pair, [])
        if is_superseded(request, entries):
            log.warning(
                "%s: passed over, as a newer decision stands on %s and %s: %s",
                place(path, request.line),
                entries[-1].gene_a,
                entries[-1].gene_b,
                describe_entry(entries[-1]),
            )
            continue
        for date, species in renumbered if request.date and not entries else ():
            if is_before(request.date or "", date) and species in genes_of_keys(pl.Series(pair))["species"]:
                raise InputError(
                    f"the genes of {species} were renumbered on {date[:10]}, after this row's date, "
                    "so its ID may be another protein's now; check the ID, and then delete the date",
                    path,
                    request.line,
                )
        current[pair] = request
    return current


def is_superseded(request: Request, entries: Sequence[HistoryEntry]) -> bool:
    """Tell whether a dated request is older than the last entry on its pair, or repeats an earlier one."""
    if not (request.date and entries):
        return False
    is_repeat = [
        (entry.decision, entry.note, entry.date) == (request.decision, request.note, request.date)
        for entry in entries
    ]
    return not is_repeat[-1] and (any(is_repeat) or is_before(request.date, entries[-1].date))


def is_before(date: str, other: str | None) -> bool:
    """Tell whether a date is surely before another. One without a time stands for its whole day."""
    if not (other and is_date(other)):
        return False
    if min(len(date), len(other)) <= len("2024-05-31"):
        return date[:10] < other[:10]
    first, second = (datetime.fromisoformat(text) for text in (date, other))
    return first.replace(tzinfo=first.tzinfo or UTC) < second.replace(tzinfo=second.tzinfo or UTC)


def new_entries(subset: Snapshot, asked: dict[Keys, Request], user: str) -> pl.DataFrame:
    """Make an entry of the history for each request, with the verdict that its pair has now."""
    date = now()
    rows = [
        (*pair, DECISIONS[it.decision], it.note, it.curator or user, it.date or date)
        for pair, it in asked.items()
    ]
    decisions = pl.DataFrame(rows, CURATED, orient="row")
    judged = with_verdicts(numbered_decisions(subset, decisions), quick_survey(subset), verdicts(subset))
    return conform(decisions.with_columns(judged["verdict"]), HISTORY)


def report_replaced(entries: Sequence[HistoryEntry]) -> None:
    """Say whose decisions no longer stand."""
    if len(entries) == 1:
        log.info("This replaces a decision, which stays in the history: %s", describe_entry(entries[0]))
    elif entries:
        curators = quote_some(sorted({it.curator or "someone" for it in entries}))
        log.info(
            "This replaces %s decisions by %s, which stay in the history.", f"{len(entries):,}", curators
        )


def regrouped(store: Store, subset: Snapshot, decisions: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Work out the stored groups that new decisions touch, and those that follow from them.

    Where labels or groups are out of date anyway, that is left to `annotate`.
    """
    subset = closure(store.around, all_ends(decisions), subset)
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


def pair_of(directory: Directory, names: Names, request: Request) -> Keys:
    genes: list[tuple[str, str]] = []
    for name in (request.a, request.b):
        if name not in names:
            directory.gene(name)  # which says that it is unknown or ambiguous
        if len(names[name]) > 1:
            raise AmbiguousNameError(
                name, pl.DataFrame(sorted(names[name]), ["key", "species"], orient="row")
            )
        genes += names[name]
    (a, species), (b, other) = genes
    if species == other and request.decision != "clear":
        raise InputError(
            f"{a.partition('|')[2]!r} and {b.partition('|')[2]!r} are both in {species}, "
            "but orthologs are in two species; check the IDs"
        )
    return min(a, b), max(a, b)
