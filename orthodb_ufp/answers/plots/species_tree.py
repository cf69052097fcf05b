"""Plot the species tree, with the gains, duplications and losses of each branch."""

import numpy as np

from orthodb_ufp.answers.drawing.species_tree import DOUBLED, EVENTS, notes_of
from orthodb_ufp.answers.export.branches import branch_table
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.plots.style import BLUE, GREY, INK, VERMILION, Plot, new_figure
from orthodb_ufp.steps.groups.levels import preorder

ROW, LETTER = 0.27, 0.058
"""A species' row is so many inches high, and a figure so wide."""

LINES = {"gains": (BLUE, "bottom"), "duplications": (INK, "top"), "losses": (VERMILION, "top")}
"""Each kind of event has a colour, and its side of the text touches the branch."""


def draw_events(selection: Selection) -> Plot:
    """Draw each branch as long as its figures need. A weak one is dotted, and has its support."""
    levels, notes = selection.grouping.levels, notes_of(selection.snapshot.run)
    table, nodes = branch_table(selection.grouping), preorder(levels.tree)
    doubled = {levels.ancestor(clade & levels.clades[-1]) for clade in notes.doubled}
    leaves = [node for node in nodes if not levels.children[node]]
    x, y = np.zeros(len(nodes) + 1), np.zeros(len(nodes))  # the last x is where the root's branch starts
    for node, below in enumerate(levels.children):
        y[node] = y[below].mean() if below else ROW * (len(leaves) - leaves.index(node))
    labels = {}
    for node, counts in zip(nodes, table.iter_rows(named=True), strict=True):
        gains, duplications, losses = (
            f"{EVENTS[kind][0]}{counts[kind]:,} " * (counts[kind] > 0) for kind in LINES
        )
        support = notes.weak.get(levels.clades[node])
        marks = f"{DOUBLED} " * (node in doubled) + ("" if support is None else f"({support:.2f}) ")
        labels[node] = [
            (0, gains, *LINES["gains"]),
            (len(gains), marks, INK, "bottom"),
            (0, duplications, *LINES["duplications"]),
            (len(duplications), losses, *LINES["losses"]),
        ]
        x[node] = x[levels.tree.parent[node]] + LETTER * (
            1 + max(len(gains + marks), len(duplications + losses))
        )
    width, height = x.max(), ROW * (len(leaves) + 0.6)
    figure = new_figure(width, height)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    for node in nodes:
        parent = levels.tree.parent[node]
        left, right = x[parent], x[node] if levels.children[node] else width
        line = ":" if levels.clades[node] in notes.weak else "-"
        axes.plot(
            [left, left, right],
            [y[node if parent < 0 else parent], y[node], y[node]],
            line,
            color=GREY,
            lw=0.8,
        )
        for indent, text, colour, side in labels[node]:
            place = left + LETTER * (indent + 0.6), y[node] + (0.005 if side == "bottom" else -0.025)
            axes.text(*place, text.strip(), color=colour, va=side, size=6)
        if not levels.children[node]:
            axes.text(width + LETTER, y[node], levels.tree.label[node], va="center", style="italic", size=8)
    key = [(f"{EVENTS[kind][0]} {kind}", colour) for kind, (colour, _) in LINES.items()]
    key += [(f"{DOUBLED} whole-genome duplication", INK)] * bool(doubled)
    key += [("( ) support of a weak branch", INK)] * bool(notes.weak)
    for row, (text, colour) in enumerate(key):
        axes.text(0, -0.12 * row, text, color=colour, size=6)
    return Plot(figure, table)
