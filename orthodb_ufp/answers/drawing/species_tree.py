"""Draw the species tree, with the events on each branch."""

from collections.abc import Callable, Mapping

from orthodb_ufp.answers.drawing import svg
from orthodb_ufp.answers.drawing.svg import Figure, Markup
from orthodb_ufp.common.trees.newick import Tree

LINE, SIZE = 34, 11
EVENTS = {
    "gains": ("+", svg.BLUE),
    "duplications": ("\N{MULTIPLICATION SIGN}", svg.AMBER),
    "losses": ("\N{MINUS SIGN}", svg.RED),
}


def draw_species_tree(
    tree: Tree, events: Mapping[str, Mapping[str, int]], link: Callable[[str], str | None] = lambda _: None
) -> Figure:
    """Draw each branch as long as its counts of `EVENTS` need. Those go by the name of its lower end."""
    children, leaves = tree.children(), tree.leaves()
    counts = [{kind: n for kind in EVENTS if (n := events[name].get(kind))} for name in tree.label]
    x, y = [0.0] * (len(children) + 1), [0.0] * len(children)  # the last x is where the root's branch starts
    for node in reversed(range(len(children))):
        label = "".join(f"+{n:,} " for n in counts[node].values())
        name = svg.abbreviate(tree.label[node]) if children[node] else ""
        x[node] = x[tree.parent[node]] + 8 + max(svg.width_of(label, SIZE), svg.width_of(name, SIZE))
    for node, below in enumerate(children):
        y[node] = (y[below[0]] + y[below[-1]]) / 2 if below else LINE * (leaves.index(node) + 0.6)
    right, steps, parts = max(x), [], []
    for node, (above, name) in enumerate(zip(tree.parent, tree.label, strict=True)):
        left, top, end = x[above], y[node if above < 0 else above], x[node] if children[node] else right
        steps.append(f"M{left:.1f},{top:.1f}V{y[node]:.1f}H{end:.1f}")
        if children[node]:
            title = svg.text(left + 5, y[node] + 8, svg.abbreviate(name), font_size=SIZE, fill=svg.GREY)
        else:
            title = svg.text(right + 6, y[node], svg.abbreviate(name), font_weight="600")
        tip = f"{name}: " + (", ".join(f"{kind} {n:,}" for kind, n in counts[node].items()) or "no events")
        parts.append(
            svg.linked(
                link(name),
                tip,
                title,
                svg.text(left + 4, y[node] - 9, *map(event_label, counts[node].items()), font_size=SIZE),
            )
        )
    width = right + 12 + max(svg.width_of(svg.abbreviate(tree.label[it]), 13.5) for it in leaves)
    return Figure(
        svg.joined([svg.path("".join(steps), svg.GREY, 1.3), *parts]), width, LINE * (len(leaves) + 0.1)
    )


def event_label(event: tuple[str, int]) -> Markup:
    sign, colour = EVENTS[event[0]]
    return svg.element("tspan", f"{sign}{event[1]:,} ", fill=colour)
