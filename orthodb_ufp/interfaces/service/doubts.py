"""Find the pairs that need a curator's look, and join those that meet at one node of a tree."""

from dataclasses import replace

import numpy as np
import polars as pl

from orthodb_ufp.answers.audit.judging import Judge
from orthodb_ufp.common.numbering import ENDS, ends_of, pair_codes
from orthodb_ufp.common.schemas import AS_PAIR, AUDITED, SURE_BELOW
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.groups.orthologs import stored_trees
from orthodb_ufp.steps.groups.trees import parse_trees
from orthodb_ufp.storage.snapshot import Snapshot

IS_REJECTED = pl.col("verdict").is_in(["ufp", "overruled"])
IS_DOUBTFUL = pl.col("doubt") > SURE_BELOW

LOOK = [
    *ENDS, "question", "needs_a_look", "doubt", "family", "verdict", "reason", "confidence", "basis",
    "probability", "audit", "gene_order",
]  # fmt: skip


def audited_calls(calls: pl.DataFrame, snapshot: Snapshot, workers: Workers) -> pl.DataFrame:
    """Give each pair that a host database calls its `audit`, `probability`, `reason` and `family`.

    That is the audit before any decision, so that a question keeps its reason once it is settled.
    """
    species, audits = snapshot.genes["species"], [AUDITED.to_frame()]
    calls = calls.filter(species[calls["source"]] != species[calls["target"]]).select(**AS_PAIR).unique()
    calls = snapshot.own(calls)
    if len(calls):
        judge = Judge(replace(snapshot, curated=snapshot.curated.clear()), workers)
        audits += map(judge.audit, calls.iter_slices(workers.wide_rows))
    return calls.with_columns(
        *pl.concat(audits)["audit", "probability", "reason"], snapshot.genes["family"][calls["source"]]
    )


def with_calls(pairs: pl.DataFrame, calls: pl.DataFrame) -> pl.DataFrame:
    """Give the `verdicts` the `audit` of their `audited_calls`, and add the calls that have no verdict."""
    pairs = pairs.with_columns(
        reason=pl.coalesce(pl.col("reason").cast(pl.String), pl.when(IS_REJECTED).then("verdict"))
    )
    if calls.is_empty():
        return pairs.with_columns(audit=pl.lit(None, pl.String))
    pairs = pairs.join(calls, on=ENDS, how="full", coalesce=True, suffix="_call")
    return pairs.with_columns(
        *(pl.coalesce(it, f"{it}_call") for it in ("probability", "reason", "family")),
        pl.col("verdict").fill_null("none"),
    ).drop(pl.selectors.ends_with("_call"))


def doubt() -> pl.Expr:
    """Select the probability that the host's call is wrong, or where there is none, that the verdict is.

    A pair that has no probability counts as even, unless its rejection or its audit is sure.
    """
    claims_orthology = pl.col("audit").is_not_null() | (pl.col("verdict") == "ortholog")
    is_refuted = pl.col("audit").is_in(["refuted", "no_homology"]) | (pl.col("confidence") == "high")
    guess = pl.when(is_refuted).then(0.0).when(verdict="ortholog").then(1.0).otherwise(0.5)
    probability = pl.coalesce("probability", guess)
    return pl.when(claims_orthology).then(1 - probability).otherwise(probability).alias("doubt")


class Nodes:
    """These are the nodes of all families' trees, at which pairs meet."""

    def __init__(self, snapshot: Snapshot) -> None:
        families, genes = snapshot.families, snapshot.genes
        self.trees = parse_trees(stored_trees(snapshot), families["id"], genes)
        self.family = genes["family"].fill_null(genes["key"]).rank("dense").to_numpy().astype(np.int64)
        self.place, self.hashes = np.zeros(len(genes), np.int32), genes["key"].hash().to_numpy()
        self.place[self.trees.genes] = self.trees.leaves

    def questions(self, pairs: pl.DataFrame) -> pl.DataFrame:
        """Keep the pairs of the nodes at which one `needs_a_look`. The first numbers their `question`.

        The genes of two families meet above both. A pair `is_turned` if its target is on the first side.
        """
        is_disputed = pl.col("audit").fill_null("confirmed") != "confirmed"
        pairs = pairs.with_columns(doubt()).with_columns(needs_a_look=IS_REJECTED | IS_DOUBTFUL | is_disputed)
        (x, y), codes = ends_of(pairs), pair_codes(pairs)
        a, b, node = self.family[x], self.family[y], self.trees.meeting_nodes(x, y)
        across = np.minimum(a, b) << 32 | np.maximum(a, b)
        place = np.where(a != b, across, np.where(node >= 0, node, -1 - codes))
        pairs = pairs.with_columns(
            place=place, question=codes, is_turned=np.where(a == b, self.place[x] > self.place[y], a > b)
        )
        asked = pairs.filter(pl.col("place").is_in(pl.col("place").filter("needs_a_look").implode()))
        return asked.with_columns(pl.col("question").min().over("place"))[*LOOK, "is_turned"]

    def sums(self, pairs: pl.DataFrame) -> pl.DataFrame:
        """Sum up each question's `pairs`: their `doubts`, a hash as `evidence`, and each side's genes."""
        a, b = (self.hashes[it] for it in ends_of(pairs))
        sides = (
            pl.when("is_turned").then(x).otherwise(y).unique().sort().alias(f"side_{y}")
            for x, y in (ENDS[::-1], ENDS)
        )
        return (
            pairs.with_columns(a=a, b=b)
            .group_by("question")
            .agg(
                sides,
                pairs=pl.len(),
                doubts=pl.col("doubt").sum(),
                evidence=pl.struct("a", "b", "verdict").hash().bitwise_xor(),
            )
        )


def leading(pairs: pl.DataFrame) -> pl.DataFrame:
    """Keep the pairs that need a look, and each question's most doubtful one, in order of doubt."""
    is_first = pl.col("doubt") == pl.col("doubt").max().over("question")
    ranked = pairs.filter(pl.col("needs_a_look") | is_first).sort("question", -pl.col("doubt"), *ENDS)
    return ranked.filter(pl.col("needs_a_look") | pl.col("question").is_first_distinct())[LOOK]
