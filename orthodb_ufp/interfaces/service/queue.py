"""Sort the questions by what most needs a look, given the decisions that stand."""

from typing import Any

import numpy as np
import polars as pl

from orthodb_ufp.answers.proof.facts import Gene
from orthodb_ufp.answers.proof.index import StoreIndex
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.interfaces.service.summary import Reviewer, Summary
from orthodb_ufp.steps.curation.history import HistoryEntry, in_order
from orthodb_ufp.steps.curation.overrides import DECISION_WORD, numbered_decisions

DECIDED = ["decision", "note", "curator", "date"]
SUMS = ["pairs", "undecided", "need", "is_open", "evidence", "block", "side_source", "side_target"]

AskedRows = dict[tuple[int, int], dict[str, Any]]
"""These are the rows of `Reviewer.asked_of` for the pairs with a history, so that each is looked up once."""


def with_decisions(pairs: pl.DataFrame, decided: pl.DataFrame, columns: list[str] = DECIDED) -> pl.DataFrame:
    """Add the decision on each pair that has one, with its note, curator and date."""
    return pairs.join(decided[*ENDS, *columns], on=ENDS, how="left", maintain_order="left")


class Queue:
    """A queue has the `looks` of a summary with their decisions, and the sums of each question in order."""

    def __init__(self, index: StoreIndex, reviewer: Reviewer, summary: Summary, known: AskedRows) -> None:
        histories = {}
        for entries in index.histories.values():
            it = entries[0]
            a, b = index.row.get(Gene(it.gene_a, it.species_a)), index.row.get(Gene(it.gene_b, it.species_b))
            if a is not None and b is not None:
                histories[a, b] = entries
        known |= {it: reviewer.asked_of(*it) for it in index.by_block(histories.keys() - known.keys())}
        self.histories: dict[int, list[HistoryEntry]] = {}
        for pair in filter(known.get, histories):
            self.histories.setdefault(known[pair]["question"], []).extend(histories[pair])
        self.histories = {question: in_order(entries) for question, entries in self.histories.items()}

        self.decided = numbered_decisions(index.snapshot).drop_nulls(ENDS).with_columns(DECISION_WORD)
        rows = [(row["question"], row["doubt"]) for row in map(known.get, self.decided[ENDS].rows()) if row]
        settled = pl.DataFrame(rows, {"question": pl.Int64, "doubt": pl.Float64}, orient="row")
        looks = with_rejected_pairs(summary.looks, self.decided, known)
        self.looks = with_decisions(looks, self.decided, ["decision"]).with_columns(is_due())
        undecided, doubts = (
            pl.col("pairs") - pl.col("len").fill_null(0),
            pl.col("doubts") - pl.col("doubt").fill_null(0),
        )
        self.sums = (
            summary.questions.join(
                settled.group_by("question").agg(pl.len(), pl.col("doubt").sum()), "question", "left"
            )
            .with_columns(
                undecided=undecided,
                need=pl.when(undecided > 0).then(doubts / undecided).otherwise(0).round(6).round(2).abs(),
                is_open=pl.col("question").is_in(self.looks.filter("is_due")["question"].unique().implode()),
            )
            .sort("is_open", "need", "undecided", "question", descending=[True, True, True, False])
        )["question", *SUMS]
        self.questions = self.firsts(self.looks).rechunk()

    def question(self, number: int) -> pl.DataFrame:
        """Return the one row of a question."""
        return self.questions.slice(int(np.argmax(self.questions["question"].to_numpy() == number)), 1)

    def firsts(self, looks: pl.DataFrame) -> pl.DataFrame:
        """List the questions of these `looks` in order, each with its sums and the one that is most due."""
        firsts = (it.filter(pl.col("question").is_first_distinct()) for it in (looks.filter("is_due"), looks))
        return self.sums.join(
            pl.concat(firsts).unique("question", keep="first"), "question", maintain_order="left"
        )


def with_rejected_pairs(looks: pl.DataFrame, decided: pl.DataFrame, known: AskedRows) -> pl.DataFrame:
    """Let each pair of a question that a curator has rejected count as one that needed a look."""
    rows = [row for row in map(known.get, decided.filter(decision="paralog")[ENDS].rows()) if row]
    if not rows:
        return looks
    rejected = pl.DataFrame(rows, looks.schema).with_columns(needs_a_look=True)
    both = pl.concat([rejected, looks]).unique(ENDS, keep="first")
    return both.sort("question", -pl.col("doubt"), *ENDS)


def is_due() -> pl.Expr:
    """Mark the pairs that need a look and have no decision."""
    return (pl.col("needs_a_look") & pl.col("decision").is_null()).alias("is_due")
