"""Draw how probabilities are distributed."""

from collections.abc import Sequence

from orthodb_ufp.answers.drawing import svg
from orthodb_ufp.answers.drawing.svg import Figure

BAR, HEIGHT, TOP, LEFT = 26, 90, 38, 12


def draw_histogram(title: str, counts: Sequence[int], colour: str) -> Figure:
    """Draw a bar for each of the equal steps from 0 to 1, with its share of all."""
    total, base, width = sum(counts), TOP + HEIGHT, BAR * len(counts)
    parts = [svg.text(LEFT, 10, title, font_weight="600"), svg.path(f"M{LEFT},{base}h{width}", svg.GREY, 1)]
    for i, count in enumerate(counts):
        height, x = HEIGHT * count / max(counts), LEFT + BAR * i
        bar = svg.element("rect", x=x + 1, y=base - height, width=BAR - 2, height=height, fill=colour)
        share = f"{count / total:.0%}" if count >= total / 200 else ""
        label = svg.text(x + BAR / 2, base - height - 8, share, font_size=10, text_anchor="middle")
        parts.append(
            svg.linked(None, f"{i / len(counts):g} to {(i + 1) / len(counts):g}: {count:,} pairs", bar, label)
        )
    parts += [
        svg.text(LEFT + width * it, base + 11, f"{it:g}", font_size=11, fill=svg.GREY, text_anchor="middle")
        for it in (0, 0.5, 1)
    ]
    return Figure(svg.joined(parts), width + 2 * LEFT, base + 22)
