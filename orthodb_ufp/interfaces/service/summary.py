"""Sum up a whole store for browsing, one block of families at a time."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.answers.proof.block_index import IndexedBlock, PairIndex
from orthodb_ufp.answers.proof.index import StoreIndex
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.schemas import AS_PAIR, with_numbers
from orthodb_ufp.interfaces.service.doubts import IS_REJECTED, Nodes, audited_calls, leading, with_calls
from orthodb_ufp.storage.verdicts import verdict_counts

SPECIES_PAIRS_AT_ONCE = 1 << 21
REJECTION = [*ENDS, "family", "verdict", "reason", "confidence", "basis", "probability", "support"]


class Summary(NamedTuple):
    """A summary has no row for a pair that is plainly orthologs."""

    verdicts: pl.DataFrame  # as from `verdict_counts`
    between: pl.DataFrame  # for each two species, their `rejected` pairs and the `total`
    rejections: pl.DataFrame
    looks: pl.DataFrame  # the `leading` pairs of the questions
    questions: pl.DataFrame  # their `sums`, each with its `block`


class Reviewer:
    """A reviewer leaves out the pairs of families that need labels, so that no stale verdict is shown."""

    def __init__(self, index: StoreIndex, calls: pl.DataFrame) -> None:
        """Prepare to review a store, with a host database's `calls`, whose ends are keys."""
        snapshot = index.snapshot
        self.block_count, self.block_of = index.block_count, index.block_of
        self.recent, self.is_stale = index.recent, index.is_stale
        self.species, self.nodes = snapshot.genes["species"], Nodes(snapshot)
        self.calls = PairIndex(
            audited_calls(self.current(with_numbers(calls, snapshot.genes)), snapshot, index.workers)
        )

    def current(self, pairs: pl.DataFrame) -> pl.DataFrame:
        """Leave out the pairs of the families that need labels."""
        return pairs.filter(pl.Series(~np.logical_or(*(self.is_stale[it] for it in ends_of(pairs)))))

    def own(self, block: int, pairs: pl.DataFrame) -> pl.DataFrame:
        """Keep the pairs of a block. A pair across two belongs to the first."""
        return pairs.filter(pl.Series(np.minimum(*(self.block_of[it] for it in ends_of(pairs))) == block))

    def asked(self, number: int) -> PairIndex:
        """Index the pairs of a block's questions. They stay with the block for as long as that is kept."""
        if "asked" not in (block := self.recent[number]).tables:
            pairs = self.own(number, self.current(block.pairs.table.drop("witness")))
            block.tables["asked"] = PairIndex(
                self.nodes.questions(with_calls(pairs, self.own(number, self.calls.table)))
            )
        return block.tables["asked"]

    def asked_of(self, a: int, b: int) -> dict[str, Any]:
        """Return the row of two genes among the pairs of the questions, or an empty dict."""
        return self.asked(min(self.block_of[[a, b]])).between(a, b)

    def summary(self) -> Summary:
        """Sum up all blocks."""
        parts = map(self.summary_of, range(self.block_count))
        found = next(parts)
        for part in parts:
            found = Summary(*map(pl.concat, zip(found, part, strict=True)))
            if len(found.between) > SPECIES_PAIRS_AT_ONCE:
                found = found._replace(between=summed(found.between))
        order = "confidence", "basis", "probability", "support", "reason", "family", *ENDS
        rejections = found.rejections.sort(order, nulls_last=True)
        found = found._replace(between=summed(found.between), rejections=rejections)
        return Summary(*(it.rechunk() for it in found))

    def summary_of(self, number: int) -> Summary:
        block, asked = self.recent[number], self.asked(number).table
        pairs = self.own(number, self.current(block.pairs.table))
        between = pairs.select(
            a=self.species[pairs["source"]],
            b=self.species[pairs["target"]],
            rejected=IS_REJECTED.cast(pl.Int64),
            total=pl.lit(1, pl.Int64),
        )
        return Summary(
            verdict_counts(pairs),
            summed(between),
            with_support(pairs.filter(IS_REJECTED), block)[REJECTION].cast({pl.String: pl.Categorical}),
            leading(asked).cast({pl.String: pl.Categorical}),
            self.nodes.sums(asked).with_columns(block=pl.lit(number, pl.Int32)),
        )


def summed(between: pl.DataFrame) -> pl.DataFrame:
    return between.group_by("a", "b").sum()


def with_support(pairs: pl.DataFrame, block: IndexedBlock) -> pl.DataFrame:
    """Add the `support` of each pair, unless one of its relationships lacks that."""
    scored, support = (
        pl.concat(it[*ENDS, "support"] for it in (block.part.arcs, block.part.overruled)),
        pl.col("support"),
    )
    own = scored.with_columns(**AS_PAIR).join(pairs, on=ENDS, how="semi")
    return pairs.join(
        own.group_by(ENDS).agg(pl.when(~support.has_nulls()).then(support.max())), on=ENDS, how="left"
    )
