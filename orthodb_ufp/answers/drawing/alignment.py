"""Draw an alignment in outline: a bar for each protein, with its gaps, shaded by how well it is conserved."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from orthodb_ufp.answers.drawing import svg
from orthodb_ufp.answers.drawing.svg import Figure
from orthodb_ufp.answers.drawing.tree import LINE
from orthodb_ufp.answers.family.sequences import GAP

WIDTH, BAR = 420, 13
SHADES = ["#d5dde6", "#8fb4dc", svg.BLUE]
MEANINGS = ["differs", "partly conserved", "conserved"]


def agreement(rows: Sequence[str]) -> np.ndarray:
    """Give each residue the share of the other rows that have it too, and each gap NaN."""
    letters = np.array([np.frombuffer(row.encode(), np.uint8) for row in rows])
    same = np.zeros(letters.shape)
    for letter in np.unique(letters):
        same += (letters == letter) * (letters == letter).sum(0)
    return np.where(letters == ord(GAP), np.nan, (same - 1) / max(len(rows) - 1, 1))


def draw_alignment(rows: Sequence[str | None]) -> Figure:
    """Draw each row in one `LINE`, and a ruler and a key below them. A row that is None stays empty."""
    present = [number for number, row in enumerate(rows) if row]
    shares = agreement([row for row in rows if row])
    columns = shares.shape[1]
    starts = np.unique(np.linspace(0, columns, WIDTH // 2, endpoint=False).astype(int))
    x = np.append(starts, columns) * WIDTH / columns
    filled = np.add.reduceat(~np.isnan(shares), starts, axis=1, dtype=int)
    mean = np.add.reduceat(np.nan_to_num(shares), starts, axis=1) / np.maximum(filled, 1)
    shades = np.where(2 * filled >= np.diff([*starts, columns]), np.digitize(mean, [0.3, 0.7]), -1)
    bars: list[list[str]] = [[] for _ in SHADES]
    for number, own in zip(present, shades.tolist(), strict=True):
        start = 0
        for shade, run in groupby(own):
            end = start + len(list(run))
            if shade >= 0:
                bars[shade].append(f"M{x[start]:.1f},{LINE * (number + 0.5):g}H{x[end]:.1f}")
            start = end
    gaps = "".join(f"M0,{LINE * (number + 0.5):g}H{WIDTH}" for number in present)
    bottom, style = LINE * (len(rows) + 0.5), {"font_size": "11", "fill": svg.GREY}
    parts = [
        svg.path(gaps, svg.FAINT, 1),
        *(svg.path("".join(own), colour, BAR) for own, colour in zip(bars, SHADES, strict=True)),
        svg.text(0, bottom, "1", **style),
        svg.text(WIDTH, bottom, f"{columns:,} columns", text_anchor="end", **style),
    ]
    key = [
        (svg.path("M-10,0h20", colour, BAR), meaning)
        for colour, meaning in zip(SHADES, MEANINGS, strict=True)
    ]
    return svg.stacked(
        Figure(svg.joined(parts), WIDTH, LINE * (len(rows) + 1)), svg.legend(key, WIDTH), gap=0
    )


def marked_residues(rows: Sequence[str]) -> list[str]:
    """Write each row as markup, with those residues in `b` that most of the other rows have too."""
    marked = []
    for row, is_usual in zip(rows, (agreement(rows) >= 0.5).tolist(), strict=True):
        runs = (
            (is_marked, "".join(letter for letter, _ in run))
            for is_marked, run in groupby(zip(row, is_usual, strict=True), key=itemgetter(1))
        )
        marked.append(svg.joined(svg.element("b", text) if is_marked else text for is_marked, text in runs))
    return list(marked)
