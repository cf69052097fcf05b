"""Draw the rejections for each two species."""

from collections.abc import Callable, Mapping, Sequence

from orthodb_ufp.answers.drawing import svg
from orthodb_ufp.answers.drawing.svg import Figure

WIDTH, HEIGHT = 46, 30
SHADES = ["#fdeee6", "#fbd3bd", "#f7ac8a", "#ee8560", "#bf3f2b", "#8c1d18"]
DARK = 4  # the first that needs white digits


def draw_heat_map(
    species: Sequence[str],
    counts: Mapping[frozenset[str], tuple[int, int]],
    link: Callable[[str, str], str | None],
) -> Figure:
    """Draw a cell for each two species, shaded by its rejections. `counts` has those, and all pairs."""
    label = max(svg.width_of(svg.abbreviate(name)) for name in species)
    most = max((rejected for rejected, _ in counts.values()), default=0) or 1
    left, bottom = label + 12, HEIGHT * (len(species) - 1)
    parts = []
    for i, (name, column) in enumerate(zip(species[1:], species, strict=False)):
        y, x = HEIGHT * (i + 0.5), left + WIDTH * (i + 0.5)
        slanted = svg.text(0, 0, svg.abbreviate(column), text_anchor="end", transform="rotate(-45)")
        parts += [
            svg.text(left - 8, y, svg.abbreviate(name), text_anchor="end"),
            svg.moved(x, bottom + 10, slanted),
        ]
        for j, other in enumerate(species[: i + 1]):
            rejected, total = counts.get(frozenset((name, other)), (0, 0))
            shade = min(len(SHADES) * rejected // most, len(SHADES) - 1)
            fill = SHADES[shade] if rejected else "#f3f5f7"
            cell = (
                svg.element("rect", x=1, y=1, width=WIDTH - 2, height=HEIGHT - 2, rx=3, fill=fill),
                svg.text(
                    WIDTH / 2,
                    HEIGHT / 2,
                    str(rejected) if rejected < 10_000 else f"{rejected / 1000:.0f}k",
                    text_anchor="middle",
                    font_size=12,
                    fill="white" if shade >= DARK else svg.INK,
                ),
            )
            share = f" ({rejected / total:.1%})" if total else ""
            tip = f"{name} and {other}: {rejected:,} of {total:,} pairs rejected{share}"
            address = link(other, name) if rejected else None
            parts.append(svg.moved(left + WIDTH * j, HEIGHT * i, svg.linked(address, tip, *cell)))
    return Figure(svg.joined(parts), left + WIDTH * (len(species) - 1), bottom + 0.72 * label + 22)
