"""Lay out the explanation of a pair's verdict as text, from its sentences and drawings."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from orthodb_ufp.drawing.terminal import tree_lines, witness_lines
from orthodb_ufp.proof.facts import PairFacts
from orthodb_ufp.proof.wording import (
    BASES,
    REASONS,
    describe_confidence,
    describe_decision,
    describe_family,
    describe_flaw,
    describe_side,
    describe_verdict,
    drawable_motif,
    gene_label,
    term,
)

WIDTH = 96


@dataclass(frozen=True)
class Explanation(PairFacts):
    """X."""

    def __str__(self) -> str:
        return "\n\n".join(paragraphs(self))


def paragraphs(it: PairFacts) -> Iterator[str]:
    a, b = it.a.gene, it.b.gene
    yield f"{gene_label(a)} and {gene_label(b)}: {term(it.verdict)}"
    if it.decision:
        yield wrapped(describe_decision(it.decision))
    yield wrapped(describe_verdict(it))
    if a.species != b.species:
        yield indented([describe_side(it.a, it.b), describe_side(it.b, it.a)])
    if reason := drawable_motif(it):
        yield wrapped(REASONS[reason])
        yield indented(witness_lines(reason, it.witness, {a, b}))
    if it.flaw:
        yield wrapped(describe_flaw(it))
    if it.basis:
        yield wrapped(f"Basis: {it.basis}. {BASES[it.basis]}")
    if it.confidence:
        yield wrapped(f"Confidence: {it.confidence}. {describe_confidence(it)}")
    if it.family:
        legend = "Its tree around the pair, with D for a duplication and S for a speciation:"
        yield wrapped(f"{describe_family(it.family)} {legend}")
        marks = dict.fromkeys(it.witness, "witness") | {a: "◀", b: "◀"}
        yield indented(tree_lines(it.family, marks))
    else:
        yield "They are not in one family."


def wrapped(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_long_words=False, break_on_hyphens=False)


def indented(lines: Iterable[str]) -> str:
    return textwrap.indent("\n".join(lines), "  ")
