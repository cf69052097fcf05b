"""Draw a folded tree, with its duplications marked and chosen genes picked out."""

from collections.abc import Callable, Collection, Mapping

from orthodb_ufp.drawing import svg
from orthodb_ufp.drawing.folding import Folded, Row
from orthodb_ufp.drawing.svg import Figure, Markup
from orthodb_ufp.proof.facts import Gene
from orthodb_ufp.proof.wording import gene_label

LINE = 20
WIDEST, STEP = 210, 24

DUPLICATION = svg.element("rect", x=-4.5, y=-4.5, width=9, height=9, fill=svg.RED)
SPECIATION = svg.element("circle", r=3, fill="white", stroke=svg.GREY, stroke_width=1.3)
FOLD = svg.element("polygon", points="-7,0 7,-7 7,7", fill=svg.FAINT, stroke=svg.GREY)


def draw_tree(
    folded: Folded,
    colours: Mapping[str, str],
    picked: Collection[Gene] = (),
    roles: Mapping[Gene, str] = {},
    link: Callable[[Row], str | None] = lambda _: None,
) -> Figure:
    """Draw the tree, with the path between two `picked` genes in bold."""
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

    branches = {
        node: f"M{x[above]:g},{y[above]:g}V{y[node]:g}H{x[node]:g}"
        for node, above in enumerate(tree.parent[:-1])
    }
    way = (branch for node, branch in branches.items() if 0 < holds[node] < holds[-1])
    parts = [svg.path("".join(branches.values()), "#8d97a3", 1.2), svg.path("".join(way), svg.INK, 3)]
    parts += [
        svg.moved(x[node], y[node], DUPLICATION if label == "D" else SPECIATION)
        for node, label in enumerate(tree.label)
        if children[node]
    ]
    left = max(x)
    width = 40 + max(svg.width_of("  ".join(row_labels(row)), 13.5) for row in folded.rows)
    marker = svg.element("rect", x=9, y=-9, width=width - 9, height=18, rx=3, fill=svg.MARKER)
    for leaf, row in rows.items():
        gene, (name, detail) = row.genes[0], row_labels(row)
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
    return Figure(svg.joined(parts), left + width + 4, LINE * len(rows))


def dot(colour: str) -> Markup:
    return svg.element("circle", r=5.5, fill=colour, stroke=svg.INK, stroke_width=0.8)


def row_labels(row: Row) -> tuple[str, str]:
    """Name a row's genes, and their species."""
    species = {gene.species for gene in row.genes}
    name = svg.abbreviate(row.genes[0].id) if len(row.genes) == 1 else f"{len(row.genes):,} genes"
    return name, svg.abbreviate(min(species)) if len(species) == 1 else f"{len(species)} species"


def tooltip(row: Row) -> str:
    """Name a row's first gene in full, and count the others."""
    return gene_label(row.genes[0]) + f" and {len(row.genes) - 1:,} more" * (len(row.genes) > 1)


def tree_legend(folded: Folded) -> list[tuple[Markup, str]]:
    """List the symbols that this tree uses, with their meanings."""
    has_folds = any(len(row.genes) > 1 for row in folded.rows)
    return [(DUPLICATION, "duplication"), (SPECIATION, "speciation"), *[(FOLD, "folded")] * has_folds]
