"""Hold the stored genes and arcs, so that witnesses can be checked against them."""

from collections.abc import Callable, Sequence

import polars as pl

from orthodb_ufp.answers.proof.claims import find_flaw
from orthodb_ufp.common.compiled import IntArray


class StoredArcs:
    """Here genes go by key, and `(a, b) in stored_arcs` tells whether that arc is stored."""

    def __init__(self, genes: pl.DataFrame, targets_of: Callable[[int], IntArray]) -> None:
        keys, ids, species, families = (genes[name].to_list() for name in ("key", "id", "species", "family"))
        self.row = {key: row for row, key in enumerate(keys)}
        self.species = dict(zip(keys, species, strict=True))
        self.family = dict(zip(keys, families, strict=True))
        self.key = dict(zip(zip(families, ids, strict=True), keys, strict=True))
        self.targets_of = targets_of

    def __contains__(self, arc: object) -> bool:
        assert isinstance(arc, tuple)
        return self.row[arc[1]] in self.targets_of(self.row[arc[0]])

    def keys(self, names: Sequence[str], member: str) -> list[str]:
        """Find the keys of the genes that a witness or a tree names, in the family of `member`."""
        family = self.family[member]
        return [name if name in self.row else self.key.get((family, name), name) for name in names]

    def flaw(self, a: str, b: str, reason: str | None, witness: Sequence[str] | None) -> str | None:
        """Say why the stored `witness` does not prove the pair u-fp, or return None if it does."""
        return find_flaw((a, b), reason, self.keys(witness or [], a), self.species, self)
