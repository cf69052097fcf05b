"""List the queue of questions. Each has the pairs that meet at one node of a tree, and takes one decision."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
import polars as pl

from orthodb_ufp.curation.history import HistoryEntry, OutOfDateError, in_order, revision_of
from orthodb_ufp.curation.recording import Request
from orthodb_ufp.errors import InputError
from orthodb_ufp.proof.wording import usual_names
from orthodb_ufp.service import review
from orthodb_ufp.service.catalogue import Catalogue, Page, Paging
from orthodb_ufp.service.doubts import IS_DOUBTFUL, IS_REJECTED
from orthodb_ufp.service.queue import DECIDED, is_due, with_decisions
from orthodb_ufp.store.snapshot import ENDS
from orthodb_ufp.work.pair_tables import in_runs

Scope = Literal["pair", "node"]

KINDS = {
    "rejection": IS_REJECTED,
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
    the last entry of the history on any of its pairs.
    """

    first: QueuePair
    sides: list[str]
    pairs: int
    undecided: int
    need: float
    is_open: bool
    latest: HistoryEntry | None
    revision: str


@dataclass(frozen=True)
class QueueFilters(review.Filters):
    kind: Literal["rejection", "doubtful_ortholog", "call"] | None = None
    audit: Literal["confirmed", "doubtful", "refuted", "no_homology"] | None = None


PAIR_FIELDS = [it.name for it in fields(QueuePair)]
IN_DOUBT_FIRST = [~is_due(), -pl.col("doubt"), *map(pl.col, ENDS)]


def chosen(catalogue: Catalogue, filters: QueueFilters) -> pl.DataFrame:
    """List the questions in which a pair that needs a look passes the filters, each by the first."""
    conditions = [*review.conditions(catalogue, filters)]
    conditions += [KINDS[filters.kind]] if filters.kind else []
    conditions += [pl.col("audit") == filters.audit] if filters.audit else []
    if not conditions:
        return catalogue.queue.questions
    return catalogue.queue.firsts(catalogue.queue.looks.filter("needs_a_look", *conditions))


def page(catalogue: Catalogue, filters: QueueFilters, paging: Paging) -> Page[QueueEntry]:
    """Return one page of the queue."""
    return paging.of_table(chosen(catalogue, filters), partial(entries, catalogue))


def tables(catalogue: Catalogue, filters: QueueFilters) -> Iterator[pl.DataFrame]:
    """Yield all pairs of the chosen questions, which are numbered from 1."""
    questions = chosen(catalogue, filters).with_row_index("number", 1)
    runs = pl.Series("run", in_runs(questions["pairs"].to_numpy(), catalogue.workers.wide_rows))
    for some in [it for _, it in questions.group_by(runs, maintain_order=True)] or [questions]:
        pairs = pairs_of(catalogue, some).join(some["question", "number"], "question", maintain_order="left")
        yield pairs.select(*PAIR_FIELDS, "note", "curator", "date", question="number")


def pairs_of(catalogue: Catalogue, questions: pl.DataFrame) -> pl.DataFrame:
    """List the pairs of these questions in their order, and within each those most in doubt first."""
    ranks = questions.select("question", rank=pl.int_range(pl.len()))
    blocks = (catalogue.reviewer.asked(it).table for it in questions["block"].unique().to_list() or [0])
    pairs = catalogue.described(pl.concat(it.join(ranks, "question") for it in blocks))
    return pairs.sort("rank", *IN_DOUBT_FIRST)


def entries(catalogue: Catalogue, questions: pl.DataFrame) -> Iterator[QueueEntry]:
    """Describe questions by their rows in the queue."""
    for row in questions.iter_rows(named=True):
        history = catalogue.queue.histories.get(row["question"], [])
        yield QueueEntry(
            queue_pair(catalogue, row),
            [side_label(catalogue, row[f"side_{it}"]) for it in ENDS],
            **{it: row[it] for it in ("pairs", "undecided", "need", "is_open")},
            latest=history[-1] if history else None,
            revision=revision_of(row["evidence"], history),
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


class Node:
    """A node has the question of one pair: its `entry`, and the `rows` and the `history` of all its pairs."""

    def __init__(self, catalogue: Catalogue, question: int) -> None:
        self.catalogue, self.question = catalogue, catalogue.queue.question(question)
        [self.entry] = entries(catalogue, self.question)
        self.history = catalogue.queue.histories.get(question, [])

    @cached_property
    def rows(self) -> pl.DataFrame:
        """List the pairs, with those most in doubt first."""
        asked = self.catalogue.reviewer.asked(self.question["block"][0]).table
        pairs = asked[np.flatnonzero(asked["question"].to_numpy() == self.question["question"][0])]
        return with_decisions(pairs, self.catalogue.queue.decided).sort(IN_DOUBT_FIRST)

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

    def subjects(self, decision: str) -> pl.DataFrame:
        """Choose the pairs that a decision on the node is for: the undecided ones, or else all.

        A withdrawal is for those of the latest decision that stands, so that it spares earlier exceptions.
        """
        if decision != "clear":
            return self.rows.filter(pl.col("decision").is_null()) if self.entry.undecided else self.rows
        last = {(it.gene_a, it.species_a, it.gene_b, it.species_b): it for it in self.history}
        if not (standing := [it for it in in_order(last.values()) if it.decision != "clear"]):
            return self.rows.clear()
        return self.rows.filter(pl.col(it).eq_missing(getattr(standing[-1], it)) for it in DECIDED)

    def requests(self, request: Request, ticked: Collection[tuple[str, str]] = ()) -> Iterator[Request]:
        """Repeat a request for its `subjects`, or for the `ticked` pairs, whose genes go by ID or key."""
        if request.revision not in (None, self.entry.revision):
            raise OutOfDateError(request.revision or "", self.history)
        pairs = [(self.catalogue.gene(a), self.catalogue.gene(b)) for a, b in ticked]
        keys = self.catalogue.keys
        for a, b in pairs or self.subjects(request.decision)[ENDS].rows():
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
