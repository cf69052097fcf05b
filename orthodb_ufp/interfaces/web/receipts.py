"""Tell a curator what a form has just recorded. The next page's address names those entries by number."""

import re
from typing import NamedTuple

from starlette.requests import Request

from orthodb_ufp.interfaces.service.catalogue import Catalogue
from orthodb_ufp.steps.curation.history import HistoryEntry, in_order
from orthodb_ufp.steps.curation.undo import entries_numbered

NUMBERS = re.compile(r"(?P<first>\d{1,18})-(?P<last>\d{1,18})", re.ASCII)
PARAMETERS = ["saved", "undone", "sent"]
"""These tell of one form, so links leave them out. `sent` names the browser's draft that was saved."""


class Receipt(NamedTuple):
    """A receipt has the `entries` that were saved, or if they are undone, those that stand in their place."""

    numbers: str
    is_undone: bool
    entries: list[HistoryEntry]
    misfit: list[str]  # the groups in which no tree fits them


def as_text(numbers: range) -> str:
    """Write the numbers of some entries for an address, or empty text if there are none."""
    return f"{numbers[0]}-{numbers[-1]}" if numbers else ""


def as_numbers(text: str) -> range:
    """Read what `as_text` wrote. Any other text has no numbers."""
    found = NUMBERS.fullmatch(text)
    return range(int(found["first"]), int(found["last"]) + 1) if found else range(0)


def receipt_of(request: Request, catalogue: Catalogue, curator: str | None) -> Receipt | None:
    """Find what a page's address says was saved or undone, if that was this curator's."""
    is_undone = "undone" in request.query_params
    numbers = as_numbers(request.query_params.get("undone" if is_undone else "saved", ""))
    made = entries_numbered(catalogue.histories, numbers) if numbers and curator else {}
    if not made or any(entry.curator != curator for entry in made.values()):
        return None
    entries = [catalogue.histories[pair][-1] for pair in made] if is_undone else made.values()
    pairs = [
        (catalogue.gene(a), catalogue.gene(b))
        for a, b in made
        if a in catalogue.named and b in catalogue.named
    ]
    misfit = [] if is_undone else request.app.state.mirror.asking(catalogue).misfit_groups(pairs)
    return Receipt(as_text(numbers), is_undone, in_order(entries), misfit)
