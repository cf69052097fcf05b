"""The picture of a pair: its witness, and its place in the family's tree."""

import textwrap
from collections.abc import Callable
from typing import NamedTuple

from orthodb_ufp.drawing import svg
from orthodb_ufp.drawing.folding import Row, fold
from orthodb_ufp.drawing.svg import Figure
from orthodb_ufp.drawing.tree import draw_tree, tree_legend
from orthodb_ufp.drawing.witness import cast, draw_witness
from orthodb_ufp.proof import wording
from orthodb_ufp.proof.facts import PairFacts

ROWS, MARGIN = 16, 16


class PairFigures(NamedTuple):
    witness: Figure
    tree: Figure | None


def draw_pair(it: PairFacts, link: Callable[[Row], str | None] = lambda _: None) -> PairFigures:
    roles = {gene: place.role for gene, place in cast(it).items()}
    pair = [it.a.gene, it.b.gene]
    folded = fold(it.family, ROWS, roles) if it.family else None
    single = [row.genes[0] for row in folded.rows if len(row.genes) == 1] if folded else []
    colours = svg.colours(gene.species for gene in [*pair, *roles, *single])
    witness = draw_witness(it, colours, lambda gene: link(Row([gene], 0)))
    if not (folded and it.family):
        return PairFigures(witness, None)
    tree = draw_tree(folded, colours, pair, roles, link)
    left_out = len(it.family.genes) - sum(len(row.genes) for row in folded.rows)
    notes = [words(f"{left_out:,} more distant genes are left out.", tree.width)] if left_out else []
    return PairFigures(
        witness, svg.stacked(tree, svg.legend(tree_legend(folded), max(tree.width, 360)), *notes)
    )


def pair_picture(it: PairFacts) -> str:
    """A document that stands alone."""
    witness, tree = draw_pair(it)
    width = max(witness.width, tree.width if tree else 0)
    title = f"{svg.short(it.a.gene.id)} and {svg.short(it.b.gene.id)}: {wording.term(it.verdict)}"
    reason = wording.drawable_motif(it)
    sentences = [
        it.decision and wording.describe_decision(it.decision),
        wording.describe_verdict(it),
        reason and wording.REASONS[reason],
        it.flaw and wording.describe_flaw(it),
    ]
    figures = [
        Figure(svg.text(0, 10, title, font_size=16, font_weight="bold"), svg.width_of(title, 17), 20),
        *(words(sentence, width) for sentence in sentences if sentence),
        witness,
    ]
    if it.family and tree:
        figures += [words(wording.describe_family(it.family), width), tree]
    if it.basis:
        figures.append(
            words(f"Basis: {it.basis}." + f" Confidence: {it.confidence}." * bool(it.confidence), width)
        )
    whole = svg.stacked(*figures)
    paper = svg.element("rect", width="100%", height="100%", fill="white")
    body = svg.joined([paper, svg.moved(MARGIN, MARGIN, whole.body)])
    return Figure(body, whole.width + 2 * MARGIN, whole.height + 2 * MARGIN).svg(title) + "\n"


def words(sentence: str, width: float) -> Figure:
    lines = textwrap.wrap(sentence, int(width / 7.1))
    body = svg.joined(svg.text(0, 9 + 18 * i, line) for i, line in enumerate(lines))
    return Figure(body, width, 18 * len(lines))
