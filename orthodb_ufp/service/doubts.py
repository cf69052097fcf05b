"""Find the pairs that need a curator's look, and join those that meet at one node of a tree."""

from dataclasses import replace

import polars as pl

from orthodb_ufp.audit.judging import Judge
from orthodb_ufp.common.numbering import ends_of
from orthodb_ufp.groups.trees import parse_trees
from orthodb_ufp.store.snapshot import AS_PAIR, ENDS, SURE_BELOW, Snapshot

IS_REJECTED = pl.col("verdict").is_in(["ufp", "overruled"])
IS_DOUBTFUL = pl.col("doubt") > SURE_BELOW


def with_calls(pairs: pl.DataFrame, calls: pl.DataFrame, snapshot: Snapshot) -> pl.DataFrame:
    """Give the `verdicts` the `audit` of a host's call on the pair, and add the calls that have no verdict.

    That is the audit before any decision, so that a question keeps its reason once it is settled.
    """
    pairs = pairs.cast({pl.Enum: pl.String}).with_columns(
        reason=pl.coalesce(pl.col("reason").cast(pl.String), pl.when(IS_REJECTED).then("verdict"))
    )
    species = snapshot.genes["species"]
    calls = calls.filter(species[calls["source"]] != species[calls["target"]]).select(**AS_PAIR).unique()
    if calls.is_empty():
        return pairs.with_columns(audit=pl.lit(None, pl.String))
    audits = Judge(replace(snapshot, curated=snapshot.curated.clear())).audit(calls)
    calls = calls.hstack(audits["audit", "probability", "reason"]).with_columns(
        family=snapshot.genes["family"][calls["source"]]
    )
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


def in_questions(pairs: pl.DataFrame, snapshot: Snapshot) -> pl.DataFrame:
    """Keep the pairs of the nodes at which one `needs_a_look`, and number each node as a `question`.

    The genes of two families meet above both. A pair `is_turned` if its target is on the node's first side.
    """
    is_disputed = pl.col("audit").fill_null("confirmed") != "confirmed"
    pairs = pairs.with_columns(doubt()).with_columns(needs_a_look=IS_REJECTED | IS_DOUBTFUL | is_disputed)
    family = snapshot.genes["family"].fill_null(snapshot.genes["key"])
    wanted = pairs.filter("needs_a_look")["family"].implode()
    chosen = snapshot.families.filter(pl.col("id").is_in(wanted))
    pairs = pairs.filter(pl.col("needs_a_look") | pl.col("family").is_in(wanted)).sort(ENDS)
    trees = parse_trees(chosen["gene_tree"].fill_null(chosen["tree"]), chosen["id"], snapshot.genes)
    a, b = (pl.lit(family[pairs[end]]) for end in ENDS)
    node = pl.lit(pl.Series(trees.meeting_nodes(*ends_of(pairs))))
    place = pl.struct(
        first=pl.min_horizontal(a, b),
        second=pl.max_horizontal(a, b),
        node=pl.when((node >= 0) | (a != b)).then(node).otherwise(-1 - pl.int_range(pl.len())),
    )
    x, y = (pl.col(end).replace_strict(trees.genes, trees.leaves, default=None) for end in ENDS)
    is_turned = pl.when(a == b).then(x > y).otherwise(a > b).fill_null(False)
    pairs = pairs.with_columns(question=place.rank("dense"), is_turned=is_turned)
    return pairs.filter(pl.col("needs_a_look").any().over("question"))


def sides_of(pairs: pl.DataFrame) -> dict[int, list[list[int]]]:
    """List the genes on the two sides of each question's node."""
    sides = (
        pl.when("is_turned").then(a).otherwise(b).unique().sort().alias(b) for a, b in (ENDS[::-1], ENDS)
    )
    return {question: genes for question, *genes in pairs.group_by("question").agg(sides).iter_rows()}
