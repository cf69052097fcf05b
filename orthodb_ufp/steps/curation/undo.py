"""Work out from the history what a request has recorded, and how to put back what stood before."""

from collections.abc import Container, Iterable, Mapping, Sequence

from orthodb_ufp.errors import InputError, StoreError
from orthodb_ufp.steps.curation.history import HistoryEntry, Keys, describe_entry, is_news
from orthodb_ufp.steps.curation.recording import Request


def says_the_same(entry: HistoryEntry, request: Request) -> bool:
    """Tell whether an entry has a request's decision, note and curator."""
    return (entry.decision, entry.note, entry.curator) == (request.decision, request.note, request.curator)


def is_made_by(entry: HistoryEntry, request: Request) -> bool:
    """Tell whether an entry says what a request does, and is later than the revision that it was made on."""
    return says_the_same(entry, request) and is_news(entry, request.revision or "")


def numbers_made_by(request: Request, history: Iterable[HistoryEntry]) -> range:
    """Find the numbers of the entries that a request has just made. One write numbers them in a row."""
    numbers = {entry.number for entry in history if entry.number and is_made_by(entry, request)}
    stop = max(numbers, default=0) + 1
    start = stop
    while start - 1 in numbers:
        start -= 1
    return range(start, stop)


def entries_numbered(
    histories: Mapping[Keys, Sequence[HistoryEntry]], numbers: range
) -> dict[Keys, HistoryEntry]:
    """Find the entry of each pair that has one of these numbers."""
    return {
        pair: entry
        for pair, history in histories.items()
        for entry in history
        if entry.number and entry.number in numbers
    }


def with_settlements(
    histories: Mapping[Keys, Sequence[HistoryEntry]], numbers: range, present: Container[str]
) -> range:
    """Extend the numbers of a write to the waiting decisions that it withdrew, which come right before."""
    by_number = {entry.number: (pair, entry) for pair, history in histories.items() for entry in history}
    start = numbers.start
    while start in by_number and start - 1 in by_number:
        pair, entry = by_number[start - 1]
        first = by_number[start][1]
        is_same_write = (entry.curator, entry.date) == (first.curator, first.date)
        if not is_same_write or entry.decision != "clear" or all(key in present for key in pair):
            break
        start -= 1
    return range(start, numbers.stop)


def undoing(histories: Mapping[Keys, Sequence[HistoryEntry]], numbers: range, curator: str) -> list[Request]:
    """List the requests that put back what stood before a curator's entries with these numbers.

    It refuses if one of their pairs has a later entry, unless that has put it back already.
    """
    made = entries_numbered(histories, numbers)
    if not made or any(entry.curator != curator for entry in made.values()):
        raise InputError("you can undo only your own decisions; to change another's, decide or withdraw")
    requests = []
    for pair, entry in made.items():
        history = histories[pair]
        place = history.index(entry)
        request = restoring(pair, history[place - 1] if place else None, curator)
        later = history[place + 1 :]
        if not later:
            requests.append(request)
        elif len(later) > 1 or not says_the_same(later[0], request):
            change = describe_entry(later[-1]).rstrip(".")
            raise StoreError(
                f"nothing was undone, as on {entry.gene_a} and {entry.gene_b} since then, {change}; "
                "look again, and then decide"
            )
    return requests


def restoring(pair: Keys, before: HistoryEntry | None, curator: str) -> Request:
    """Make the request that repeats the entry `before`, or withdraws in a curator's name if none stood."""
    a, b = pair
    if before is None or before.decision == "clear":
        return Request(a, b, "clear", curator=curator)
    return Request(a, b, before.decision, before.note or "", before.curator or "someone")
