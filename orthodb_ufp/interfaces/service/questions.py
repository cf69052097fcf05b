"""List the queue of questions. Each has the pairs that meet at one node of a tree, and takes one decision."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from operator import attrgetter
from typing import Any, Literal

import numpy as np
import polars as pl

from orthodb_ufp.answers.proof.facts import Gene
from orthodb_ufp.answers.proof.wording import usual_names
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.errors import InputError
from orthodb_ufp.interfaces.service import review
from orthodb_ufp.interfaces.service.catalogue import Catalogue, Page, Paging
from orthodb_ufp.interfaces.service.doubts import IS_DOUBTFUL, IS_REJECTED
from orthodb_ufp.interfaces.service.queue import with_decisions
from orthodb_ufp.steps.curation.history import HistoryEntry, OutOfDateError, in_order, revision_of
from orthodb_ufp.steps.curation.recording import Request
from orthodb_ufp.steps.curation.undo import is_made_by

Scope = Literal["pair", "node"]

KINDS = {
    "rejection": pl.coalesce(pl.col("decision") == "paralog", IS_REJECTED),
    "doubtful_ortholog": (pl.col("verdict") == "ortholog") & IS_DOUBTFUL,
    "call": pl.col("audit").is_not_null(),
}


@dataclass(frozen=True)
class QueuePair:
    """`audit` is that of the database's own call on the pair, if it has one, before any decision."""

    gene_a: str
    species_a: str
    name_a: str | None
    gene_b: str
    species_b: str
    name_b: str | None
    family: str | None
    verdict: str
    reason: str | None
    probability: float | None
    audit: str | None
    decision: str | None
    gene_order: str | None


@dataclass(frozen=True)
class QueueEntry:
    """A question goes by any of its `pairs`, of which the `first` is the one that is most in doubt.

    `sides` name the genes on the two sides of its node. `need` is the share of its undecided pairs that may
    be expected to be wrong. It `is_open` until each pair that needs a look has a decision. `latest` is
    the last entry of the history on any of its pairs, and `last_decision` the latest that stands.
    `id` has the keys of its least pair, which no decision and no filter changes.
    """

    first: QueuePair
    sides: list[str]
    pairs: int
    undecided: int
    need: float
    is_open: bool
    latest: HistoryEntry | None
    revision: str
    id: str
    last_decision: HistoryEntry | None
    last_decision_pairs: int


@dataclass(frozen=True)
class QueueFilters(review.Filters):
    kind: Literal["rejection", "doubtful_ortholog", "call"] | None = None
    audit: Literal["confirmed", "doubtful", "refuted", "no_homology"] | None = None


PAIR_FIELDS = [it.name for it in fields(QueuePair)]
SAID = attrgetter("decision", "note", "curator", "date")
"""The entries that one decision on several pairs has made agree in these."""


def passing(catalogue: Catalogue, filters: QueueFilters) -> pl.DataFrame | None:
    """List the pairs that need a look and pass the filters, or return None if there are no filters."""
    conditions = [*review.conditions(catalogue, filters)]
    conditions += [KINDS[filters.kind]] if filters.kind else []
    conditions += [pl.col("audit") == filters.audit] if filters.audit else []
    return catalogue.queue.looks.filter("needs_a_look", *conditions) if conditions else None


def chosen(catalogue: Catalogue, filters: QueueFilters) -> pl.DataFrame:
    """List the questions that have such a pair, each by the first."""
    pairs = passing(catalogue, filters)
    return catalogue.queue.questions if pairs is None else catalogue.queue.firsts(pairs)


def page(catalogue: Catalogue, filters: QueueFilters, paging: Paging) -> Page[QueueEntry]:
    """Return one page of the queue."""
    return paging.of_table(chosen(catalogue, filters), partial(entries, catalogue))


def tables(catalogue: Catalogue, filters: QueueFilters) -> Iterator[pl.DataFrame]:
    """Yield the rows of the queue, in one or more chunks: each question's first pair, and its counts."""
    questions = chosen(catalogue, filters).drop("question", "decision").with_row_index("question", 1)
    for chunk in ChunkedTable(questions).frames(catalogue.workers.wide_rows):
        rows = catalogue.described(chunk)
        yield rows.select(*PAIR_FIELDS, "note", "curator", "date", "question", "pairs", "undecided")


def entries(catalogue: Catalogue, questions: pl.DataFrame) -> Iterator[QueueEntry]:
    """Describe questions by their rows in the queue."""
    for row in questions.iter_rows(named=True):
        history = catalogue.queue.histories.get(row["question"], [])
        last_decision = latest_standing(history)
        least_pair = divmod(row["question"], 1 << 32)
        yield QueueEntry(
            queue_pair(catalogue, row),
            [side_label(catalogue, row[f"side_{it}"]) for it in ENDS],
            **{it: row[it] for it in ("pairs", "undecided", "need", "is_open")},
            latest=history[-1] if history else None,
            revision=revision_of(row["evidence"], history),
            id=" ".join(catalogue.keys[gene] for gene in least_pair),
            last_decision=last_decision[0] if last_decision else None,
            last_decision_pairs=len(last_decision),
        )


def queue_pair(catalogue: Catalogue, row: dict[str, Any]) -> QueuePair:
    """Describe one pair, which is quicker without the joins that a table of them needs."""
    for side, end in zip("ab", ENDS, strict=True):
        gene = catalogue.genes[row[end]]
        row |= {f"gene_{side}": gene.id, f"species_{side}": gene.species}
        row[f"name_{side}"] = catalogue.names.get(gene)
    return QueuePair(*(row[it] for it in PAIR_FIELDS))


def side_label(catalogue: Catalogue, rows: list[int]) -> str:
    names = usual_names([catalogue.genes[it] for it in rows], catalogue.names)
    return names + f" ({len(rows):,} genes)" * (len(rows) > 1)


def standing(history: Iterable[HistoryEntry]) -> list[HistoryEntry]:
    """List the entries of the decisions that stand, oldest first."""
    last = {(entry.gene_a, entry.species_a, entry.gene_b, entry.species_b): entry for entry in history}
    return [entry for entry in in_order(last.values()) if entry.decision != "clear"]


def latest_standing(history: Iterable[HistoryEntry]) -> list[HistoryEntry]:
    """List the entries of the latest decision that stands, which a withdrawal on a question takes back."""
    decisions = standing(history)
    return [entry for entry in decisions if SAID(entry) == SAID(decisions[-1])]


def ends_of_entry(catalogue: Catalogue, entry: HistoryEntry) -> tuple[int, int]:
    a = Gene(entry.gene_a, entry.species_a)
    b = Gene(entry.gene_b, entry.species_b)
    return catalogue.row[a], catalogue.row[b]


class Node:
    """A node has the question of one pair: its `entry`, and the `rows` and the `history` of all its pairs."""

    def __init__(self, catalogue: Catalogue, question: int) -> None:
        self.catalogue, self.question = catalogue, catalogue.queue.question(question)
        [self.entry] = entries(catalogue, self.question)
        self.history = catalogue.queue.histories.get(question, [])

    @cached_property
    def rows(self) -> pl.DataFrame:
        """List the pairs, with those most in doubt first. A decision moves none of them."""
        asked = self.catalogue.reviewer.asked(self.question["block"][0]).table
        pairs = asked[np.flatnonzero(asked["question"].to_numpy() == self.question["question"][0])]
        return with_decisions(pairs, self.catalogue.queue.decided).sort(-pl.col("doubt"), *ENDS)

    def pairs(self, paging: Paging) -> Page[QueuePair]:
        """List a page of the pairs, with those most in doubt first."""
        return paging.of_table(
            self.rows, lambda rows: (queue_pair(self.catalogue, it) for it in rows.rows(named=True))
        )

    def summary(self) -> dict[str, Any]:
        """Count the pairs of each verdict and gene order, and give the range of their probabilities."""
        verdicts, orders, probabilities = (
            self.rows[it].to_list() for it in ("verdict", "gene_order", "probability")
        )
        known = [it for it in probabilities if it is not None]
        return {
            "verdicts": Counter(verdicts),
            "orders": Counter(filter(None, orders)),
            "range": known and (min(known), max(known)),
        }

    def subjects(self, decision: str, history: Sequence[HistoryEntry]) -> list[tuple[int, int]]:
        """Choose the pairs that a decision is for, after this history: the undecided ones, or else all.

        A withdrawal is for those of the latest decision that stands, so that it spares earlier exceptions.
        """
        if decision == "clear":
            return [ends_of_entry(self.catalogue, entry) for entry in latest_standing(history)]
        decided = {ends_of_entry(self.catalogue, entry) for entry in standing(history)}
        pairs = self.rows[ENDS].rows()
        return [pair for pair in pairs if pair not in decided] or pairs

    def own_pairs(self, named: Collection[tuple[str, str]]) -> list[tuple[int, int]]:
        """Find pairs whose genes go by ID or key, and refuse one that is not of this question."""
        own = {frozenset(pair) for pair in self.rows[ENDS].rows()}
        pairs = []
        for a, b in named:
            pair = self.catalogue.gene(a), self.catalogue.gene(b)
            if frozenset(pair) not in own:
                raise InputError(f"{a} and {b} no longer meet at this node; untick them")
            pairs.append(pair)
        return pairs

    def requests(self, request: Request, ticked: Collection[tuple[str, str]] = ()) -> Iterator[Request]:
        """Repeat a request for its `subjects`, or for the `ticked` pairs.

        What it has recorded already does not put it out of date, so it may be sent twice.
        """
        seen = self.history
        if request.revision not in (None, self.entry.revision):
            seen = [entry for entry in self.history if not is_made_by(entry, request)]
            if request.revision != revision_of(self.question["evidence"][0], seen):
                raise OutOfDateError(request.revision or "", self.history)
        keys = self.catalogue.keys
        for a, b in self.own_pairs(ticked) if ticked else self.subjects(request.decision, seen):
            yield request._replace(a=keys[a], b=keys[b], revision=self.catalogue.revision(a, b))


def node_of(catalogue: Catalogue, a: int, b: int) -> Node | None:
    """Find the question that a pair is part of, if there is one."""
    row = catalogue.reviewer.asked_of(a, b)
    return Node(catalogue, row["question"]) if row else None


def require_node(catalogue: Catalogue, a: str, b: str) -> Node:
    """Find the question of two genes, given by ID or key, which must have one."""
    if node := node_of(catalogue, catalogue.gene(a), catalogue.gene(b)):
        return node
    raise InputError("this pair is in no question of the queue; decide on it alone")
