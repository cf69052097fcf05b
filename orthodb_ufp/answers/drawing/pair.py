"""Draw a pair: its witness, and its place in the family's tree."""

import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from orthodb_ufp.answers.drawing import svg
from orthodb_ufp.answers.drawing.folding import Row, fold
from orthodb_ufp.answers.drawing.regions import draw_regions
from orthodb_ufp.answers.drawing.svg import Figure
from orthodb_ufp.answers.drawing.tree import draw_tree, tree_legend
from orthodb_ufp.answers.drawing.witness import draw_witness, witness_layout
from orthodb_ufp.answers.proof import wording
from orthodb_ufp.answers.proof.facts import Names, PairFacts, regions_of

ROWS = 16


class PairFigures(NamedTuple):
    witness: Figure
    tree: Figure | None
    rows: Sequence[Row] = ()  # of the tree


def draw_pair(
    facts: PairFacts, names: Names, link: Callable[[Row], str | None] = lambda _: None
) -> PairFigures:
    """Draw the witness, and if the two genes share a family its tree."""
    roles = {gene: place.role for gene, place in witness_layout(facts).items()}
    pair = [facts.a.gene, facts.b.gene]
    folded = fold(facts.family.final_tree, facts.family.genes, ROWS, roles) if facts.family else None
    single = [row.genes[0] for row in folded.rows if len(row.genes) == 1] if folded else []
    colours = svg.colours(gene.species for gene in [*pair, *roles, *facts.witness, *single])
    draw = (
        partial(draw_regions, regions)
        if (regions := regions_of(facts))
        else partial(draw_witness, facts, names)
    )
    witness = draw(colours, lambda gene: link(Row([gene], 0)))
    if not (folded and facts.family):
        return PairFigures(witness, None)
    tree = draw_tree(folded, names, colours, pair, roles, link)
    left_out = len(facts.family.genes) - sum(len(row.genes) for row in folded.rows)
    notes = [paragraph(f"{left_out:,} other genes are left out.", tree.width)] if left_out else []
    return PairFigures(
        witness, svg.stacked(tree, svg.legend(tree_legend(folded), max(tree.width, 360)), *notes), folded.rows
    )


def pair_picture(facts: PairFacts, names: Names) -> str:
    """Lay the verdict, the witness and the tree out as an SVG document that stands alone."""
    witness, tree, _ = draw_pair(facts, names)
    width = max(witness.width, tree.width if tree else 0)
    a, b = (svg.abbreviate(it.name or it.gene.id) for it in (facts.a, facts.b))
    title = f"{a} and {b}: {wording.term(facts.verdict)}"
    reason = wording.drawable_motif(facts)
    sentences = [
        facts.decision and wording.describe_decision(facts.decision),
        wording.describe_verdict(facts),
        reason and wording.REASONS[reason],
        facts.reason == "gene_order" and wording.describe_regions(facts),
        wording.describe_gene_order(facts),
        facts.flaw and wording.describe_flaw(facts),
    ]
    figures = [
        Figure(svg.text(0, 10, title, font_size=16, font_weight="bold"), svg.width_of(title, 17), 20),
        *(paragraph(sentence, width) for sentence in sentences if sentence),
        witness,
    ]
    if facts.family and tree:
        figures += [paragraph(wording.describe_family(facts.family), width), tree]
    if facts.basis:
        notes = [
            f"Basis: {facts.basis}.",
            facts.probability is not None and f"Probability: {wording.as_probability(facts.probability)}.",
            facts.confidence and f"Confidence: {facts.confidence}.",
        ]
        figures.append(paragraph(" ".join(note for note in notes if note), width))
    return svg.document(svg.stacked(*figures), title)


def paragraph(sentence: str, width: float) -> Figure:
    lines = textwrap.wrap(sentence, int(width / 7.1))
    body = svg.joined(svg.text(0, 9 + 18 * i, line) for i, line in enumerate(lines))
    return Figure(body, width, 18 * len(lines))
