"""Draw a folded tree, with its duplications marked and chosen genes picked out."""

import math
from collections.abc import Callable, Collection, Mapping

from orthodb_ufp.answers.drawing import svg
from orthodb_ufp.answers.drawing.folding import Folded, Row
from orthodb_ufp.answers.drawing.svg import Figure, Markup
from orthodb_ufp.answers.proof.facts import Gene, Names
from orthodb_ufp.answers.proof.wording import gene_label, usual_names
from orthodb_ufp.common.trees import events

LINE = 20
WIDEST, STEP = 210, 24
TO_SCALE, SHORTEST = 140, 6
"""Drawn to scale, a tree is so wide, and no branch is so short that the nodes at its ends would merge."""

DUPLICATION = svg.element("rect", x=-4.5, y=-4.5, width=9, height=9, fill=svg.RED)
SPECIATION = svg.element("circle", r=3, fill="white", stroke=svg.GREY, stroke_width=1.3)
OTHER_EVENTS = {
    events.TRANSFER: svg.element("polygon", points="-5,-5 6,0 -5,5", fill=svg.AMBER),
    events.PIECES: svg.element("circle", r=3, fill=svg.GREY),
    "": Markup(),
}
EVENT_NAMES = {events.TRANSFER: "transfer", events.PIECES: "pieces of one gene"}
FOLD = svg.element("polygon", points="-7,0 7,-7 7,7", fill=svg.FAINT, stroke=svg.GREY)


def draw_tree(
    folded: Folded,
    names: Names,
    colours: Mapping[str, str],
    picked: Collection[Gene] = (),
    roles: Mapping[Gene, str] = {},
    link: Callable[[Row], str | None] = lambda _: None,
) -> Figure:
    """Draw the tree, with the path between two `picked` genes in bold, and to scale if it has lengths."""
    tree, children = folded.tree, folded.tree.children()
    rows = dict(zip(tree.leaves(), folded.rows, strict=True))
    height, y, holds = [0] * len(children), [0.0] * len(children), [0] * len(children)
    for number, (leaf, row) in enumerate(rows.items()):
        y[leaf], holds[leaf] = LINE * (number + 0.5), row.genes[0] in picked
    for node, below in enumerate(children):
        if below:
            height[node] = 1 + max(height[child] for child in below)
            y[node], holds[node] = (y[below[0]] + y[below[-1]]) / 2, sum(holds[child] for child in below)
    step = min(STEP, WIDEST / max(height[-1], 1))
    x = [round(12 + step * (height[-1] - it) + 10 * (it == 0), 1) for it in height]
    left, scale = max(x), TO_SCALE / (max(folded.depth or [0]) or 1)
    if depth := folded.depth:
        x[-1] = 12
        for node, above in reversed(list(enumerate(tree.parent[:-1]))):
            x[node] = round(x[above] + max(scale * (depth[node] - depth[above]), SHORTEST), 1)
        left = max(x) + 12

    branches = {
        node: f"M{x[above]:g},{y[above]:g}V{y[node]:g}H{x[node]:g}"
        for node, above in enumerate(tree.parent[:-1])
    }
    way = (branch for node, branch in branches.items() if 0 < holds[node] < holds[-1])
    parts = [svg.path("".join(branches.values()), "#8d97a3", 1.2), svg.path("".join(way), svg.INK, 3)]
    if folded.depth:
        leaders = "".join(f"M{x[leaf]:g},{y[leaf]:g}H{left}" for leaf in rows)
        parts += [svg.path(leaders, "#b9c3cf", 1, "1 3"), scale_bar(scale, LINE * (len(rows) + 0.6))]
    parts += [
        svg.moved(
            x[node],
            y[node],
            DUPLICATION if events.is_duplication(label) else OTHER_EVENTS.get(label, SPECIATION),
        )
        for node, label in enumerate(tree.label)
        if children[node]
    ]
    labels = {leaf: row_labels(row, names) for leaf, row in rows.items()}
    width = 36 + max(
        svg.width_of(name, 13.5) + svg.width_of(detail, 11.5) for name, detail in labels.values()
    )
    marker = svg.element("rect", x=9, y=-9, width=width - 9, height=18, rx=3, fill=svg.MARKER)
    for leaf, row in rows.items():
        gene, (name, detail) = row.genes[0], labels[leaf]
        content = [
            *[marker] * holds[leaf],
            FOLD if len(row.genes) > 1 else dot(colours[gene.species]),
            svg.text(
                14,
                0,
                name,
                svg.element("tspan", detail, dx=7, fill=svg.GREY, font_size=12, font_weight="normal"),
                font_weight="bold" if holds[leaf] else None,
            ),
        ]
        if gene in roles:
            style = {"font_style": "italic", "font_family": "serif", "font_size": "15"}
            content.append(svg.text(width - 5, -1, roles[gene], text_anchor="end", **style))
        parts.append(svg.moved(left, y[leaf], svg.linked(link(row), tooltip(row), *content)))
    return Figure(
        svg.joined(parts), max(left + width + 4, 340 * bool(depth)), LINE * (len(rows) + bool(folded.depth))
    )


def scale_bar(scale: float, y: float) -> Markup:
    """Draw a round distance, where one unit is `scale` wide."""
    power = 10 ** math.floor(math.log10(most := TO_SCALE / 3 / scale))
    distance = max(it * power for it in (1, 2, 5) if it * power <= most * 1.001)
    label = svg.text(
        18 + distance * scale,
        y,
        f"{distance:g}; the shortest branches are stretched",
        font_size=11,
        fill=svg.GREY,
    )
    return svg.joined([svg.path(f"M12,{y - 3:g}v6m0-3h{distance * scale:.1f}m0-3v6", svg.GREY, 1.2), label])


def dot(colour: str) -> Markup:
    return svg.element("circle", r=5.5, fill=colour, stroke=svg.INK, stroke_width=0.8)


def row_labels(row: Row, names: Names) -> tuple[str, str]:
    """Name a row's genes, and then give their ID or number, and their species."""
    gene, species = row.genes[0], {gene.species for gene in row.genes}
    where = svg.abbreviate(gene.species) if len(species) == 1 else f"{len(species)} species"
    if len(row.genes) > 1:
        return svg.abbreviate(usual_names(row.genes, names, 2)), f"{len(row.genes):,} genes, {where}"
    detail = f"{svg.abbreviate(gene.id)}, {where}" if gene in names else where
    return svg.abbreviate(names.get(gene, gene.id)), detail


def tooltip(row: Row) -> str:
    """Name a row's first gene in full, and count the others."""
    return gene_label(row.genes[0]) + f" and {len(row.genes) - 1:,} more" * (len(row.genes) > 1)


def tree_legend(folded: Folded) -> list[tuple[Markup, str]]:
    """List the symbols that this tree uses, with their meanings."""
    has_folds = any(len(row.genes) > 1 for row in folded.rows)
    inner = {folded.tree.label[node] for node in folded.tree.parent[:-1]}
    others = [(OTHER_EVENTS[event], name) for event, name in EVENT_NAMES.items() if event in inner]
    return [
        (DUPLICATION, "duplication"),
        (SPECIATION, "speciation"),
        *others,
        *[(FOLD, "folded")] * has_folds,
    ]
