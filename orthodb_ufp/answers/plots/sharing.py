"""Plot which species share groups, and how the pangenome grows with them."""

import numpy as np
import polars as pl

from orthodb_ufp.answers.export.presence import presence_matrix
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.plots.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALE,
    WIDTH,
    Plot,
    in_tree_order,
    new_figure,
)
from orthodb_ufp.common.compiled import BoolArray

MOST_SETS = 30
ORDERS = 100
"""The pangenome's curves rest on so many random orders of the genomes."""


def presence(selection: Selection) -> tuple[BoolArray, list[str]]:
    """Return the `presence_matrix` of all genes, and its species in the order of the figure."""
    members, species = selection.members(with_ungrouped=True)
    species = list(dict.fromkeys(selection.species)) or in_tree_order(species, selection.grouping.levels)
    return presence_matrix(members, species), species


def draw_upset(selection: Selection) -> Plot:
    """Draw the sets of species that have the most groups to themselves. The table has every set."""
    matrix, species = presence(selection)
    sets, counts = np.unique(matrix, axis=1, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    sets, counts = sets[:, order], counts[order]
    names = [", ".join(np.array(species)[own]) for own in sets.T]
    table = pl.DataFrame({"groups": counts, "species": sets.sum(0), "names": names})
    sets, counts = sets[:, :MOST_SETS], counts[:MOST_SETS]
    rows, columns = np.arange(len(species)), np.arange(len(counts))
    widths, heights = [0.18 * len(counts) + 0.2, 0.9], [1.6, 0.14 * len(species)]
    figure = new_figure(sum(widths), sum(heights))
    figure.subplots_adjust(0, 0, 1, 1)
    grid = figure.add_gridspec(2, 2, width_ratios=widths, height_ratios=heights, hspace=0.03, wspace=0.03)
    dots = figure.add_subplot(grid[1, 0], xlim=(-0.7, len(counts) - 0.3), ylim=(len(species) - 0.5, -0.5))
    for row in rows[::2]:
        dots.axhspan(row - 0.5, row + 0.5, color="#f4f4f4", lw=0, zorder=0)
    for is_member, colour in ((~sets, PALE), (sets, INK)):
        dots.plot(*np.nonzero(is_member.T), "o", color=colour, ms=5, mew=0)
    dots.vlines(columns, sets.argmax(0), len(species) - 1 - sets[::-1].argmax(0), color=INK, lw=1, zorder=3)
    dots.set_yticks(rows, species, style="italic")
    dots.tick_params(left=False, bottom=False, labelbottom=False)
    dots.spines[:].set_visible(False)
    bars = figure.add_subplot(
        grid[0, 0], xlim=dots.get_xlim(), xticks=[], ylabel="Groups in just these species"
    )
    labels = [f"{count:,}" for count in counts]
    bars.bar_label(bars.bar(columns, counts, 0.7, color=BLUE), labels, rotation=90, padding=2, size=6)
    totals = figure.add_subplot(grid[1, 1], ylim=dots.get_ylim(), yticks=[], xlabel="All groups")
    totals.barh(rows, matrix.sum(1), 0.6, color=GREY)
    for axes in (bars, totals):
        axes.locator_params("y" if axes is bars else "x", nbins=4 if axes is bars else 2, integer=True)
    return Plot(figure, table)


def draw_pangenome(selection: Selection) -> Plot:
    """Draw how many groups some genomes have between them, and how many all of them have."""
    matrix, species = presence(selection)
    sets, counts = np.unique(matrix, axis=1, return_counts=True)
    random = np.random.default_rng(0)
    orders = [random.permutation(len(species)) for _ in range(ORDERS)]
    genomes = np.arange(1, len(species) + 1)
    figure, table = new_figure(WIDTH / 2, 2.6), {"genomes": genomes}
    axes = figure.add_subplot(xlabel="Genomes", ylabel="Groups")
    curves = [
        ("pan", "In any of them", np.logical_or, BLUE, "o-"),
        ("core", "In all of them", np.logical_and, ORANGE, "s-"),
    ]
    for name, label, joined, colour, line in curves:
        sizes = np.array([joined.accumulate(sets[order]) @ counts for order in orders])
        table |= {name: sizes.mean(0).round(1), f"{name}_least": sizes.min(0), f"{name}_most": sizes.max(0)}
        axes.fill_between(genomes, sizes.min(0), sizes.max(0), color=colour, alpha=0.2, lw=0)
        axes.plot(genomes, table[name], line, color=colour, label=label, ms=2, lw=1)
    axes.set_ylim(0)
    axes.locator_params(integer=True)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return Plot(figure, pl.DataFrame(table))
