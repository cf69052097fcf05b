"""Draw the species tree, with the events on each branch."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from orthodb_ufp.answers.drawing import svg
from orthodb_ufp.answers.drawing.svg import Figure, Markup
from orthodb_ufp.common.trees.newick import Tree
from orthodb_ufp.storage.run import Run
from orthodb_ufp.storage.species_history import Clade, clade_support, doubled_clades, weak_clades

LINE, SIZE = 34, 11
EVENTS = {
    "gains": ("+", svg.BLUE),
    "duplications": ("\N{MULTIPLICATION SIGN}", svg.AMBER),
    "losses": ("\N{MINUS SIGN}", svg.RED),
}


DOUBLED = "\N{BLACK DIAMOND}"


class Notes(NamedTuple):
    """These say what else is known of the branches, by the species below them."""

    weak: Mapping[Clade, float]  # with their support
    doubled: Collection[Clade]  # a whole-genome duplication happened there


def notes_of(run: Run | None) -> Notes:
    """Collect the notes of a store's last load."""
    support = clade_support(run)
    return Notes({clade: support[clade] for clade in weak_clades(run)}, doubled_clades(run))


def draw_species_tree(
    tree: Tree,
    events: Mapping[str, Mapping[str, int]],
    notes: Notes,
    link: Callable[[str], str | None] = lambda _: None,
    chosen: str | None = None,
) -> Figure:
    """Draw each branch as long as its counts of `EVENTS` need. Those go by the name of its lower end.

    A weak branch is dotted, and has its support after its name. The `chosen` one is marked.
    """
    clades = tree.clades()
    doubled = {
        next(node for node, own in enumerate(clades) if clade & clades[-1] <= own) for clade in notes.doubled
    }
    titles = [
        svg.abbreviate(name)
        + (f" ({notes.weak[clade]:.2f})" if clade in notes.weak else "")
        + (f" {DOUBLED}" if node in doubled else "")
        for node, (name, clade) in enumerate(zip(tree.label, clades, strict=True))
    ]
    children, leaves = tree.children(), tree.leaves()
    counts = [{kind: n for kind in EVENTS if (n := events[name].get(kind))} for name in tree.label]
    x, y = [0.0] * (len(children) + 1), [0.0] * len(children)  # the last x is where the root's branch starts
    for node in reversed(range(len(children))):
        label = "".join(f"+{n:,} " for n in counts[node].values())
        name = titles[node] if children[node] else ""
        x[node] = x[tree.parent[node]] + 8 + max(svg.width_of(label, SIZE), svg.width_of(name, SIZE))
    for node, below in enumerate(children):
        y[node] = (y[below[0]] + y[below[-1]]) / 2 if below else LINE * (leaves.index(node) + 0.6)
    right, parts = max(x), []
    sure, weak = list[str](), list[str]()
    for node, (above, name) in enumerate(zip(tree.parent, tree.label, strict=True)):
        left, top, end = x[above], y[node if above < 0 else above], x[node] if children[node] else right
        steps = weak if clades[node] in notes.weak else sure
        steps.append(f"M{left:.1f},{top:.1f}V{y[node]:.1f}H{end:.1f}")
        if children[node]:
            title = svg.text(left + 5, y[node] + 8, titles[node], font_size=SIZE, fill=svg.GREY)
        else:
            title = svg.text(right + 6, y[node], titles[node], font_weight="600")
        tip = f"{name}: " + (", ".join(f"{kind} {n:,}" for kind, n in counts[node].items()) or "no events")
        tip += "; weak support" * (clades[node] in notes.weak) + "; whole-genome duplication" * (
            node in doubled
        )
        parts.append(
            svg.linked(
                link(name),
                tip,
                svg.element(
                    "rect",
                    x=left + 2,
                    y=y[node] - LINE / 2 + 1,
                    width=end - left - 3 + (0 if children[node] else 10 + svg.width_of(titles[node], 13.5)),
                    height=LINE - 2,
                    rx=3,
                    fill=svg.MARKER if name == chosen else "transparent",
                    fill_opacity=0.7,
                    aria_current="true" if name == chosen else None,
                ),
                title,
                svg.text(left + 4, y[node] - 9, *map(event_label, counts[node].items()), font_size=SIZE),
            )
        )
    width = right + 12 + max(svg.width_of(titles[it], 13.5) for it in leaves)
    lines = [svg.path("".join(sure), svg.GREY, 1.3), svg.path("".join(weak), svg.GREY, 1.3, "2 3")]
    return Figure(svg.joined([*lines, *parts]), width, LINE * (len(leaves) + 0.1))


def event_label(event: tuple[str, int]) -> Markup:
    sign, colour = EVENTS[event[0]]
    return svg.element("tspan", f"{sign}{event[1]:,} ", fill=colour)
