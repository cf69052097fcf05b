"""Build SVG elements, in which all but `Markup` is text. Styles are attributes, so a picture stands alone."""

import re
from collections.abc import Iterable
from html import escape
from typing import NamedTuple

INK, GREY, FAINT, RED, BLUE, AMBER, MARKER = (
    "#1c2530",
    "#5b6673",
    "#d9dee4",
    "#b3261e",
    "#1f5fa8",
    "#9a5b00",
    "#fff1c2",
)
PALETTE = [
    *("#8ec5f0", "#f5b45e", "#7fd1ae", "#e3a3cd", "#ece26e", "#b5a7ee"),
    *("#f09a86", "#6fd3e0", "#c3dc8c", "#c9a98b", "#b9c3cf", "#ffd1dc"),
]
"""Light enough for black letters on them."""
FONT = "system-ui, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
LONGEST_LABEL, MARGIN = 28, 16
NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
SPECIAL = re.compile(f"[&<>\"']|{NOT_IN_XML.pattern}")

Point = tuple[float, float]


class Markup(str):
    def __html__(self) -> str:
        return self


class Figure(NamedTuple):
    body: Markup
    width: float
    height: float

    def svg(self, description: str) -> Markup:
        """Wrap the figure in an `svg` element, with a description for screen readers."""
        width, height = round(self.width), round(self.height)
        return element(
            "svg",
            self.body,
            xmlns="http://www.w3.org/2000/svg",
            viewBox=f"0 0 {width} {height}",
            width=width,
            height=height,
            role="group",
            aria_label=description,
            font_family=FONT,
            font_size=13,
            fill=INK,
        )


def element(tag: str, *content: str, **attributes: str | float | None) -> Markup:
    """Make an element. An underscore in an attribute's name stands for a hyphen."""
    pairs = [
        f' {name.replace("_", "-")}="{safe(value) if isinstance(value, str) else round(value, 1)}"'
        for name, value in attributes.items()
        if value is not None
    ]
    return Markup(f"<{tag}{''.join(pairs)}>{''.join(map(safe, content))}</{tag}>")


def safe(text: str) -> str:
    """Escape text, and leave markup as it is."""
    is_plain = isinstance(text, Markup) or not SPECIAL.search(text)
    return text if is_plain else escape(NOT_IN_XML.sub("\ufffd", text))


def joined(parts: Iterable[str]) -> Markup:
    """Join pieces of markup, and escape those that are text."""
    return Markup("".join(map(safe, parts)))


def text(x: float, y: float, *content: str, **attributes: str | float | None) -> Markup:
    """Make a line of text whose middle is at `y`."""
    return element("text", *content, x=x, y=y + 4.5, **attributes)


def path(steps: str, colour: str = INK, width: float = 1.5, dashes: str | None = None) -> Markup:
    """Make an unfilled path."""
    return element("path", d=steps, fill="none", stroke=colour, stroke_width=width, stroke_dasharray=dashes)


def linked(address: str | None, tip: str, *content: str) -> Markup:
    """Give content a tooltip, and a link if there is an address."""
    return element("a" if address else "g", element("title", tip), *content, href=address)


def moved(x: float, y: float, *content: str) -> Markup:
    """Move content by an offset."""
    return element("g", *content, transform=f"translate({x:g} {y:g})")


def stacked(*figures: Figure, gap: float = 12) -> Figure:
    """Put figures one below the other."""
    parts, top = [], 0.0
    for figure in figures:
        parts.append(moved(0, top, figure.body))
        top += figure.height + gap
    return Figure(joined(parts), max(figure.width for figure in figures), top - gap)


def beside(*figures: Figure, gap: float = 12) -> Figure:
    """Put figures side by side."""
    parts, left = [], 0.0
    for figure in figures:
        parts.append(moved(left, 0, figure.body))
        left += figure.width + gap
    return Figure(joined(parts), left - gap, max(figure.height for figure in figures))


def document(figure: Figure, title: str) -> str:
    """Put a figure on white paper, as a file that stands alone."""
    paper = element("rect", width="100%", height="100%", fill="white")
    body = joined([paper, moved(MARGIN, MARGIN, figure.body)])
    return Figure(body, figure.width + 2 * MARGIN, figure.height + 2 * MARGIN).svg(title) + "\n"


def legend(entries: Iterable[tuple[Markup, str]], width: float) -> Figure:
    """Lay out symbols and their meanings. Each symbol is drawn around the origin, and is at most 32 wide."""
    parts, x, y = [], 0.0, 11
    for symbol, meaning in entries:
        if x and x + 38 + width_of(meaning, 11) > width:
            x, y = 0, y + 21
        parts += [moved(x + 16, y, symbol), text(x + 36, y, meaning, font_size=12, fill=GREY)]
        x += 42 + width_of(meaning, 11)
    return Figure(joined(parts), width, y + 11)


def abbreviate(name: str) -> str:
    """Cut the middle out of a long name, as long IDs often differ only at their ends."""
    half = LONGEST_LABEL // 2
    return name if len(name) <= LONGEST_LABEL else f"{name[: half - 1]}…{name[-half:]}"


def width_of(label: str, size: float = 13) -> float:
    """Estimate a label's width in the wider fonts, as the server cannot know the reader's."""
    return size * sum(1.05 if it > "\u2e7f" else 0.74 if it.isupper() else 0.62 for it in label)


def colours(species: Iterable[str]) -> dict[str, str]:
    """Give each species a colour, in the order in which they come.

    Past the palette, hues are a golden angle apart.
    """
    return {
        name: PALETTE[i] if i < len(PALETTE) else f"hsl({i * 137.5 % 360:.0f}, 55%, {68 + i % 3 * 7}%)"
        for i, name in enumerate(dict.fromkeys(species))
    }
