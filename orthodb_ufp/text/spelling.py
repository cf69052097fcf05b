"""Names that are alike."""

import difflib
import unicodedata
from collections.abc import Iterable

SUGGESTIONS = 5


def normalised_name(species: str) -> str:
    """What the usual ways to write one species' name have in common."""
    return unicodedata.normalize("NFKC", species).casefold().replace("_", " ").strip(".,; ")


def nearest(name: str, known: Iterable[str]) -> str:
    return difflib.get_close_matches(name, known, n=1, cutoff=0)[0]


def near_matches(name: str, known: list[str]) -> list[str]:
    """Whatever the case: the names that hold `name`, shortest first, and then those spelled most like it."""
    folded = {other.casefold(): other for other in sorted(known, reverse=True)}
    name = name.casefold()
    near = sorted((other for other in folded if name in other), key=lambda other: (len(other), other))
    if len(near) < SUGGESTIONS:
        near += difflib.get_close_matches(name, folded, SUGGESTIONS)
    return [folded[other] for other in dict.fromkeys(near)][:SUGGESTIONS]


def quote_some(names: Iterable[str]) -> str:
    """The first few names, and how many more there are."""
    listed = list(names)
    more = f" and {len(listed) - SUGGESTIONS:,} more" if len(listed) > SUGGESTIONS else ""
    return ", ".join(map(quote, listed[:SUGGESTIONS])) + more


def quote(text: str) -> str:
    """A user's text, quoted, and short enough for a message."""
    return repr(text if len(text) <= 100 else text[:100] + "…")
