"""The names that users give for genes, families and species, and help where one is unknown."""

from orthodb_ufp.errors import InputError, StoreError, UfpError, empty_store
from orthodb_ufp.spelling import near_matches
from orthodb_ufp.store import Store

COLUMNS = {"gene": ["id", "key"], "family": ["family"], "species": ["species"]}
"""The properties of a gene that hold each kind of name."""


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
