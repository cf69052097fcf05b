"""Lay out the explanation of a pair's verdict as text, from its sentences and drawings."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from orthodb_ufp.answers.drawing.terminal import region_lines, tree_lines, witness_lines
from orthodb_ufp.answers.proof.facts import PairFacts, regions_of
from orthodb_ufp.answers.proof.group_wording import describe_parting
from orthodb_ufp.answers.proof.wording import (
    BASES,
    REASONS,
    as_probability,
    describe_confidence,
    describe_decision,
    describe_family,
    describe_flaw,
    describe_gene,
    describe_gene_order,
    describe_probability,
    describe_regions,
    describe_side,
    describe_verdict,
    drawable_motif,
    gene_label,
    term,
)
from orthodb_ufp.steps.curation.history import HistoryEntry, describe_entry
from orthodb_ufp.steps.groups.parting import Parting

WIDTH = 96


@dataclass(frozen=True)
class Explanation(PairFacts):
    """An explanation holds the verdict on two genes, and its reasons. `str` gives it in plain words.

    Attributes:
        verdict: The final one, after any decision. It is `ortholog`, `ufp` or `overruled` for a pair of the
            `edges` export. Any other pair is `one-way`, `paralog` or `unrelated`, or `unknown` for two genes
            of one species that are not known to be homologs.
        a: The first gene, with any name, description and position, and how it stands to the second: its
            best matches there, its score, and which of several orthologs there are `in_place`.
        b: The same for the second gene.
        reason: The motif that proves a pair u-fp, or why it is overruled: `nearer_relative`, `divergence`,
            `transfer`, `gene_order`, `repair` or `curated`. It stays where a curator has overridden the
            rejection.
        witness: The genes of that motif, in order. For gene order, two genes and then each neighbour that
            places one of them elsewhere, followed by its ortholog there. For a nearer relative, a gene
            and that relative. For any other reason, the pair itself.
        flaw: Why the witness does not hold in the stored arcs, which can be so in a repaired family.
        confidence: For a rejection, `high` or `low`.
        basis: Where the family's best matches came from: `exact`, `estimated` or `repaired`.
        family: The family and its tree, or None unless both genes are in it.
        support: The share of the sampled gene trees in which they are orthologs, where that is stored.
        decision: A curator's decision.
        arcs: The stored arcs among the pair, the motif, and the first of each side's `best_matches`.
        probability: That they are orthologs, whatever the verdict, where ufp estimated it.
        divergence: With that reason or `transfer`, how many times as long ago they parted as their species
            did.
        transfer: Whether most sampled trees have them meet at a horizontal transfer.
        gene_order: `conserved` or `contradicted`, where their neighbours say anything.
        places: For a witness of gene order, the name and position of each of its genes.
        bitscores: The score of each of the `arcs`, where it has one.
        history: Every decision on the pair and every withdrawal, oldest first.
        revision: A text that changes with the verdict and the history. `Database.curate` can check it.
        computed: The verdict without that decision.
        parting: The lowest group that holds both, and the duplication that parts them below it. It is None
            while the groups are out of date.
    """

    parting: Parting | None = None

    def __str__(self) -> str:
        return "\n\n".join(paragraphs(self))


def paragraphs(facts: Explanation) -> Iterator[str]:
    a, b = facts.a.gene, facts.b.gene
    yield f"{gene_label(a)} and {gene_label(b)}: {term(facts.verdict)}"
    if described := [it for it in map(describe_gene, (facts.a, facts.b)) if it]:
        yield indented(map(wrapped, described))
    if facts.decision:
        yield wrapped(describe_decision(facts.decision))
    if len(facts.history) > bool(facts.decision):
        yield "The history of decisions, oldest first:\n" + indented(map(history_line, facts.history))
    yield wrapped(describe_verdict(facts))
    if a.species != b.species:
        yield indented([describe_side(facts.a, facts.b), describe_side(facts.b, facts.a)])
    if reason := drawable_motif(facts):
        yield wrapped(REASONS[reason])
        yield indented(witness_lines(reason, facts.witness, {a, b}))
    if facts.reason == "gene_order":
        yield wrapped(describe_regions(facts))
    if regions := regions_of(facts):
        yield indented(region_lines(regions))
    if order := describe_gene_order(facts):
        yield wrapped(order)
    if facts.flaw:
        yield wrapped(describe_flaw(facts))
    if facts.basis:
        yield wrapped(f"Basis: {facts.basis}. {BASES[facts.basis]}")
    if facts.probability is not None:
        yield wrapped(
            f"Probability of orthology: {as_probability(facts.probability)}. {describe_probability(facts)}"
        )
    if facts.confidence:
        yield wrapped(f"Confidence: {facts.confidence}. {describe_confidence(facts)}")
    if facts.parting:
        yield wrapped(describe_parting(facts.parting, a, b))
    if family := facts.family:
        legend = "Its tree around the pair, with D for a duplication and S for a speciation:"
        yield wrapped(f"{describe_family(family)} {legend}")
        marks = dict.fromkeys(facts.witness, "witness") | {a: "◀", b: "◀"}
        yield indented(tree_lines(family, marks))
    else:
        yield "They are not in one family."


def history_line(entry: HistoryEntry) -> str:
    verdict = f"[verdict then: {term(entry.verdict or 'unknown')}]"
    return "- " + wrapped(f"{describe_entry(entry)} {verdict}").replace("\n", "\n  ")


def wrapped(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_long_words=False, break_on_hyphens=False)


def indented(lines: Iterable[str]) -> str:
    return textwrap.indent("\n".join(lines), "  ")
