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


class Spellings:
    """These are known names, from which to suggest some for an unknown one."""

    def __init__(self, known: Iterable[str]) -> None:
        self.spelled = {name.casefold(): name for name in sorted(known, reverse=True)}
        self.folded = sorted(self.spelled)

    def near(self, name: str) -> list[str]:
        """Suggest the names that hold `name`, shortest first, and then those spelled most like it."""
        from rapidfuzz import fuzz, process

        name = name.strip().casefold()
        near = sorted((other for other in self.folded if name in other), key=len)
        alike = process.extract(name, self.folded, scorer=fuzz.ratio, limit=SUGGESTIONS, score_cutoff=60)
        near += [other for other, _, _ in alike]
        return [self.spelled[other] for other in dict.fromkeys(near)][:SUGGESTIONS]


def near_matches(name: str, known: Iterable[str]) -> list[str]:
    """Suggest the known names that are most like this one."""
    return Spellings(known).near(name)


def quote_some(names: Iterable[str]) -> str:
    """Quote the first few names, and say how many more there are."""
    listed = list(names)
    more = f" and {len(listed) - SUGGESTIONS:,} more" if len(listed) > SUGGESTIONS else ""
    return ", ".join(map(quote, listed[:SUGGESTIONS])) + more


def quote(text: str) -> str:
    """Quote a user's text, cut short enough for a message."""
    return repr(text if len(text) <= 100 else text[:100] + "…")
