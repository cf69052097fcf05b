"""The names that users give for genes, families and species, and help where one is unknown."""

import difflib

from orthodb_ufp.errors import InputError, StoreError, UfpError, empty_store
from orthodb_ufp.store import Store

COLUMNS = {"gene": ["id", "key"], "family": ["family"], "species": ["species"]}
"""The properties of a gene that hold each kind of name."""

SUGGESTIONS = 5


def require_known(store: Store, kind: str, name: str) -> None:
    if not any(store.distinct(column, name) for column in COLUMNS[kind]):
        raise unknown(store, kind, name)


def unknown(store: Store, kind: str, name: str) -> UfpError:
    known = store.distinct(COLUMNS[kind][0])
    if not known:
        return (
            StoreError("the store has no families; run `ufp annotate`") if kind == "family" else empty_store()
        )
    near = near_matches(name, known)
    hint = (
        f"did you mean {', '.join(map(repr, near))}?" if near else f"a name there looks like {min(known)!r}"
    )
    return InputError(f"the store has no {kind} {name!r}; {hint}")


def near_matches(name: str, known: list[str]) -> list[str]:
    """Whatever the case: the names that hold `name`, shortest first, and then those spelled most like it."""
    folded = {other.casefold(): other for other in sorted(known, reverse=True)}
    name = name.casefold()
    near = sorted((other for other in folded if name in other), key=lambda other: (len(other), other))
    if len(near) < SUGGESTIONS:
        near += difflib.get_close_matches(name, folded, SUGGESTIONS)
    return [folded[other] for other in dict.fromkeys(near)][:SUGGESTIONS]
