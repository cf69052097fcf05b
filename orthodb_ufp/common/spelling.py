"""Compare names that are alike, and quote them in messages."""

import difflib
import unicodedata
from collections.abc import Iterable

SUGGESTIONS = 5


def normalised_name(species: str) -> str:
    """Reduce a species' name to what the usual ways to write it have in common."""
    return unicodedata.normalize("NFKC", species).casefold().replace("_", " ").strip(".,; ")


def nearest(name: str, known: Iterable[str]) -> str:
    """Return the known name that is spelled most like `name`."""
    return difflib.get_close_matches(name, known, n=1, cutoff=0)[0]


def near_matches(name: str, known: list[str]) -> list[str]:
    """Suggest the names that hold `name`, shortest first, and then those spelled most like it."""
    folded = {other.casefold(): other for other in sorted(known, reverse=True)}
    name = name.casefold()
    near = sorted((other for other in folded if name in other), key=lambda other: (len(other), other))
    if len(near) < SUGGESTIONS:
        near += difflib.get_close_matches(name, folded, SUGGESTIONS)
    return [folded[other] for other in dict.fromkeys(near)][:SUGGESTIONS]


def quote_some(names: Iterable[str]) -> str:
    """Quote the first few names, and say how many more there are."""
    listed = list(names)
    more = f" and {len(listed) - SUGGESTIONS:,} more" if len(listed) > SUGGESTIONS else ""
    return ", ".join(map(quote, listed[:SUGGESTIONS])) + more


def quote(text: str) -> str:
    """Quote a user's text, cut short enough for a message."""
    return repr(text if len(text) <= 100 else text[:100] + "…")
