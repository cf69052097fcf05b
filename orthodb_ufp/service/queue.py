"""Sort the questions by what most needs a look, given the decisions that stand."""

import polars as pl

from orthodb_ufp.curation.history import HistoryEntry, in_order
from orthodb_ufp.proof.facts import Gene
from orthodb_ufp.proof.index import PairIndex, StoreIndex
from orthodb_ufp.store.snapshot import ENDS

NAMES = ["gene_a", "species_a", "gene_b", "species_b"]
DECIDED = ["decision", "note", "curator", "date"]


def with_decisions(pairs: pl.DataFrame, index: StoreIndex) -> pl.DataFrame:
    """Add the decision on each pair that has one, with its note, curator and date."""
    columns = [*NAMES, *DECIDED]
    rows = [[getattr(it, name) for name in columns] for it in index.decisions]
    decisions = pl.DataFrame(rows, dict.fromkeys(columns, pl.String), orient="row")
    return pairs.join(decisions, on=NAMES, how="left", maintain_order="left")


class Queue:
    """A queue has its `pairs` in the order of their questions, and each question's first in `questions`.

    A row also has the sums of its question, and a hash of its pairs and verdicts as the `evidence`.
    """

    def __init__(self, asked: PairIndex, index: StoreIndex) -> None:
        is_undecided = pl.col("decision").is_null()
        is_open = pl.col("needs_a_look") & is_undecided
        pairs = with_decisions(asked.table, index).with_columns(is_due=is_open)
        sums = pairs.group_by("question").agg(
            pairs=pl.len(),
            undecided=is_undecided.sum(),
            is_open=is_open.any(),
            need=pl.col("doubt").filter(is_undecided).mean().fill_null(0).round(2),
            evidence=pl.struct(*NAMES, "verdict").hash().bitwise_xor(),
        )
        first = ["is_open", "need", "undecided", "question", "is_due", "doubt"]
        self.pairs = pairs.join(sums, on="question").sort(
            *first, *ENDS, descending=[it != "question" for it in first] + [False, False]
        )
        self.questions = self.pairs.with_row_index("start").filter(pl.col("question").is_first_distinct())
        self.spans = {number: span for number, *span in self.questions["question", "start", "pairs"].rows()}
        self.histories: dict[int, list[HistoryEntry]] = {}
        for entries in index.histories.values():
            it = entries[0]
            a, b = index.row.get(Gene(it.gene_a, it.species_a)), index.row.get(Gene(it.gene_b, it.species_b))
            if a is not None and b is not None and (row := asked.get(a, b)):
                self.histories.setdefault(row["question"], []).extend(entries)
        self.histories = {question: in_order(entries) for question, entries in self.histories.items()}

    def pairs_of(self, question: int) -> pl.DataFrame:
        """Cut out the pairs of one question."""
        return self.pairs.slice(*self.spans[question])
