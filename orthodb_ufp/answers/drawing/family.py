"""Draw a family's tree, and beside it a matrix of the arcs from each row to each other."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from orthodb_ufp.answers.drawing import svg
from orthodb_ufp.answers.drawing.folding import Folded, Row
from orthodb_ufp.answers.drawing.svg import Figure
from orthodb_ufp.answers.drawing.tree import LINE, draw_tree, row_labels, tooltip, tree_legend
from orthodb_ufp.answers.proof.facts import Gene, Names

ROWS, CELL, HEAD = 32, 19, 22

SYMBOLS = {
    "ufp": (svg.path("M-4.5-4.5 4.5 4.5M-4.5 4.5 4.5-4.5", svg.RED, 2.6), "u-fp"),
    "overruled": (
        svg.element("circle", r=4.3, fill="none", stroke=svg.AMBER, stroke_width=2),
        "overruled pair",
    ),
    "ortholog": (svg.element("rect", x=-5, y=-5, width=10, height=10, rx=2, fill="#6f9fd6"), "ortholog"),
    "one-way": (svg.element("polygon", points="-3.5,-4 4.5,0 -3.5,4", fill="#8d97a3"), "one-way arc"),
}
"""A cell between folded rows shows the first of these that it holds."""

DECIDED = svg.element("rect", x=-8.5, y=-9, width=17, height=18, rx=3, fill="#e9e2fa", stroke="#4d3392")


class Links(NamedTuple):
    """These are so many pairs of one kind between two rows, of which `a` and `b` are the first."""

    pairs: int
    is_decided: bool  # a curator has decided on one
    a: Gene
    b: Gene


Cells = Mapping[tuple[int, int], Mapping[str, Links]]


def draw_family(
    folded: Folded,
    names: Names,
    cells: Cells,
    colours: Mapping[str, str],
    picked: Collection[Gene],
    link: Callable[[Row], str | None],
    link_pair: Callable[[Gene, Gene], str | None],
) -> Figure:
    """Draw the tree and the matrix, with links from the rows, and from each mark to a pair of its kind."""
    tree, rows = draw_tree(folded, names, colours, picked, link=link), folded.rows
    width, height = CELL * len(rows), LINE * len(rows)
    grid = "".join(f"M0,{LINE * i}h{width}M{CELL * i},0v{height}" for i in range(len(rows) + 1))
    parts = [svg.path(grid, "#e6e9ed", 1)]
    for i, row in enumerate(rows):
        x, y = CELL * (i + 0.5), LINE * (i + 0.5)
        numbers = [svg.text(*point, str(i + 1)) for point in ((x, -11), (-12, y))]
        style = {"font_size": "10", "text_anchor": "middle", "fill": svg.GREY}
        parts += [
            svg.element("rect", x=CELL * i, y=LINE * i, width=CELL, height=LINE, fill="#eef1f4"),
            svg.linked(None, tooltip(row), svg.element("g", *numbers, **style)),
        ]
    target = svg.element("rect", x=-CELL / 2, y=-LINE / 2, width=CELL, height=LINE, fill="transparent")
    labels = [" ".join(row_labels(row, names)) for row in rows]
    for (i, j), links in sorted(cells.items()):
        kinds = [kind for kind in SYMBOLS if kind in links]
        found = ", ".join(f"{SYMBOLS[kind][1]}: {links[kind].pairs:,}" for kind in kinds)
        marks = [*[DECIDED] * any(own.is_decided for own in links.values()), SYMBOLS[kinds[0]][0]]
        address = link_pair(links[kinds[0]].a, links[kinds[0]].b)
        cell = svg.linked(address, f"{labels[i]} → {labels[j]}. {found}", target, *marks)
        parts.append(svg.moved(CELL * (j + 0.5), LINE * (i + 0.5), cell))
    left = tree.width + 24
    body = svg.moved(0, HEAD, tree.body, svg.moved(left, 0, *parts))
    whole = Figure(body, left + width + 2, HEAD + height + 2)
    key = [*tree_legend(folded), *SYMBOLS.values(), (DECIDED, "a curator's decision")]
    return svg.stacked(svg.legend(key, max(whole.width, 360)), whole)
