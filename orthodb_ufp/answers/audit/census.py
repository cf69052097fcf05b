"""Count how many of the calls' IDs and species the store has, in the same memory for any number of calls."""

import logging
from collections import Counter
from pathlib import Path

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.spelling import SUGGESTIONS, quote_some
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.calls.rows import SIDES

log = logging.getLogger(__name__)

HASHES_KEPT = 1 << 18
ENOUGH_CALLS, ENOUGH_SHARE = 100, 0.05
"""An audit goes on if the store has both genes of so many calls, or of this share of the calls or its genes.

So it does not stop for a file that is mostly about other species.
"""


class DistinctCount:
    """This counts distinct values: exactly up to `HASHES_KEPT`, and past that from their lowest hashes."""

    def __init__(self) -> None:
        self.lowest = np.empty(0, np.uint64)

    def add(self, values: pl.Series) -> None:
        """Count these values too."""
        hashes = pl.Series(self.lowest).append(values.hash())
        if not self.is_exact():
            hashes = hashes.filter(hashes <= self.lowest[-1])
        self.lowest = hashes.sort().unique(maintain_order=True).head(HASHES_KEPT).to_numpy()

    def is_exact(self) -> bool:
        """Tell whether all hashes are kept."""
        return len(self.lowest) < HASHES_KEPT

    def __int__(self) -> int:
        return (
            len(self.lowest)
            if self.is_exact()
            else int(round(HASHES_KEPT * 2**64 / int(self.lowest[-1]), -4))
        )

    def __str__(self) -> str:
        return f"{'' if self.is_exact() else 'about '}{int(self):,}"


class Census:
    """A census takes in calls whose `source` and `target` list the genes that their IDs mean, if any."""

    def __init__(self, genes: pl.DataFrame) -> None:
        self.genes, self.is_named = genes, np.zeros(len(genes), np.bool_)
        self.calls = self.known_calls = 0
        self.matched, self.unmatched, self.examples = DistinctCount(), DistinctCount(), list[str]()
        self.species: dict[str, bool] = {}  # as the calls name them, and whether an ID of each matched
        self.foreign = Counter[str]()  # calls of each species whose IDs are another's in the store

    def add(self, calls: pl.DataFrame) -> None:
        """Count these calls too."""
        self.calls += len(calls)
        self.known_calls += len(calls.drop_nulls(ENDS))
        if "foreign" in calls.columns:
            self.foreign.update(calls["foreign"].drop_nulls())
        ids = pl.concat(
            calls.select(id=f"gene_{side}", species=f"species_{side}", genes=end)
            for side, end in zip(SIDES, ENDS, strict=True)
        )
        is_matched = pl.col("genes").is_not_null()
        ids = ids.with_columns(key=pl.concat_str("id", "species", separator="\t", ignore_nulls=True))
        self.matched.add(ids.filter(is_matched)["key"])
        self.unmatched.add((others := ids.filter(~is_matched))["key"])
        self.examples = list(dict.fromkeys([*self.examples, *others["id"].head(100)]))[:SUGGESTIONS]
        self.is_named[ids["genes"].explode(empty_as_null=False).drop_nulls()] = True
        for name, has_match in ids.drop_nulls("species").group_by("species").agg(is_matched.any()).rows():
            self.species[name] = has_match or self.species.get(name, False)

    def report(self, advice: str, path: Path | None = None) -> None:
        """Say how many IDs and species matched, with examples of the others, and stop if almost none did."""
        such = f", such as {quote_some(self.examples)}" if self.examples else ""
        log.info("IDs that match a gene: %s. IDs that match none: %s%s.", self.matched, self.unmatched, such)
        ours, named = (
            set(self.genes["species"].unique()),
            set(self.genes["species"].filter(self.is_named).unique()),
        )
        lines = [f"Species of the store that the calls name: {len(named):,} of {len(ours):,}"]
        if named != ours:
            lines[0] += f", without {quote_some(sorted(ours - named))}"
        if others := sorted(name for name, has_match in self.species.items() if not has_match):
            lines.append(
                f"Species of the calls that match none: {len(others):,}, such as {quote_some(others)}"
            )
        log.info("%s.", ". ".join(lines))
        if self.foreign:
            log.warning(
                "The store has no species named %s, so %s calls count as unknown_gene, though other species "
                "have their IDs. If the store has those genomes, use its names for them in the calls.",
                quote_some(sorted(self.foreign)),
                f"{self.foreign.total():,}",
            )
        if not self.is_enough():
            raise InputError(f"{self.mismatch()}; {advice}", path)

    def is_enough(self) -> bool:
        """Tell whether so many calls have the store's kind of IDs that this is hardly chance."""
        return self.known_calls + self.foreign.total() >= min(
            ENOUGH_CALLS, ENOUGH_SHARE * self.calls, ENOUGH_SHARE * len(self.genes) / 2
        )

    def mismatch(self) -> str:
        """Say what the calls' IDs and the store's look like."""
        least_named = self.genes.with_columns(named=self.is_named).sort(
            pl.col("named").mean().over("species"), "key"
        )
        ours = least_named.unique("species", keep="first", maintain_order=True)["id"].head(3)
        return (
            f"the store has both genes of only {self.known_calls:,} of {self.calls:,} calls. Their IDs look "
            f"like {quote_some(self.examples[:3])}, and the store's like {quote_some(ours)}"
        )
