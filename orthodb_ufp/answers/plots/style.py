"""Give the figures one style, with text that stays text and colours that colour-blind readers tell apart."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import polars as pl

from orthodb_ufp.steps.groups.levels import Levels, preorder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PALETTE = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442"]
"""These are Okabe and Ito's colours."""

BLUE, ORANGE, VERMILION = PALETTE[0], PALETTE[1], PALETTE[5]
INK, GREY, PALE = "#222222", "#777777", "#dddddd"
WIDTH = 7.0
"""A page's two columns are so many inches wide."""

STYLE: dict[Any, Any] = {
    "font.size": 7,
    "font.family": ["DejaVu Sans", "sans-serif"],
    "svg.fonttype": "none",
    "svg.hashsalt": "ufp",
    "pdf.fonttype": 42,
    "text.parse_math": False,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "savefig.dpi": 300,
    "savefig.bbox": "tight",
}


class Plot(NamedTuple):
    """A plot is a figure, with the table that it shows."""

    figure: "Figure"
    table: pl.DataFrame


def new_figure(width: float, height: float) -> "Figure":
    """Make a figure of so many inches, which needs no screen."""
    from matplotlib.figure import Figure

    return Figure((width, height))


def in_tree_order(species: Sequence[str], levels: Levels) -> list[str]:
    """Sort species as the leaves of their tree, so that relatives stand together."""
    names = (levels.tree.label[node] for node in preorder(levels.tree) if not levels.children[node])
    return [name for name in names if name in species]
