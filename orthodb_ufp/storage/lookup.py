"""Look up the names that users give for genes, families and species, and help where one is unknown."""

from collections.abc import Sequence

from orthodb_ufp.common.spelling import near_matches
from orthodb_ufp.errors import InputError, StoreError, UfpError, empty_store
from orthodb_ufp.storage import Store

COLUMNS = {"gene": ["id", "key"], "family": ["family"], "species": ["species"]}
"""The properties of a gene that hold each kind of name."""


def require_known(store: Store, kind: str, name: str) -> None:
    """Refuse the name of a gene, family or species that the store lacks."""
    if not any(store.distinct(column, name) for column in COLUMNS[kind]):
        raise unknown_name(store, kind, name)


def require_one_gene(name: str, genes: Sequence[tuple[str, str]]) -> tuple[str, str]:
    """Return the key and species of the only one of these `genes`, or ask which the name means."""
    if len(genes) > 1:
        keys, species = " or ".join(repr(key) for key, _ in genes), " and ".join(it for _, it in genes)
        raise InputError(f"{name!r} is a gene of {species}. Which do you mean? Give {keys}")
    return genes[0]


def unknown_name(store: Store, kind: str, name: str) -> UfpError:
    """Make the error for a name that the store lacks, with the nearest names that it has."""
    known = store.distinct(COLUMNS[kind][0])
    if not known:
        return (
            StoreError("the store has no families; run `ufp annotate`")
            if kind == "family"
            else empty_store(store.name)
        )
    if name in known:
        return StoreError(f"the {kind} {name!r} has changed in the database; run `ufp annotate` first")
    near = near_matches(name, known)
    hint = (
        f"did you mean {', '.join(map(repr, near))}?" if near else f"a name there looks like {min(known)!r}"
    )
    return InputError(f"the store has no {kind} {name!r}; {hint}")
