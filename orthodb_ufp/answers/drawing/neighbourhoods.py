"""Draw two genes among their neighbours, side by side, with the related ones linked."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from orthodb_ufp.answers.drawing import svg
from orthodb_ufp.answers.drawing.regions import ORTHOLOGS
from orthodb_ufp.answers.drawing.svg import Figure, Markup
from orthodb_ufp.answers.drawing.witness import Stroke, line
from orthodb_ufp.answers.proof.facts import Gene, Place

ROW, GAP, HEADING, SIZE = 16, 76, 38, 12
RELATED = Stroke("only of one family", svg.GREY, 1, "3 3")
SHAPES = {True: "m-6-6h12v8l-6 5-6-5z", False: "m-6 6h12v-8l-6-5-6 5z", None: "m-6-6h12v12h-12z"}
"""A gene points down, up, or nowhere if its strand is unknown."""


class Neighbourhood(NamedTuple):
    gene: Place
    places: list[Place]  # along the contig, with the gene itself


class Link(NamedTuple):
    left: Gene
    right: Gene
    family: str
    is_ortholog: bool


def is_inverted(left: Neighbourhood, right: Neighbourhood, links: Sequence[Link]) -> bool:
    """Tell whether most orthologs come in opposite orders, or without those, the genes' strands differ."""
    start = {it.gene: it.start for it in (*left.places, *right.places)}
    ends = [(start[it.left], start[it.right]) for it in links if it.is_ortholog][: 2 * len(left.places)]
    slopes = [(c - a) * (d - b) for (a, b), (c, d) in combinations(ends, 2)]
    agreement = sum((it > 0) - (it < 0) for it in slopes)
    return agreement < 0 if agreement else left.gene.strand != right.gene.strand


def draw_neighbourhoods(
    left: Neighbourhood, right: Neighbourhood, links: Sequence[Link], link: Callable[[Gene], str]
) -> Figure:
    """Draw a column for each, with the two genes level. Related genes share a colour."""
    is_flipped, colours = is_inverted(left, right, links), svg.colours(it.family for it in links)
    fills = {gene: colours[it.family] for it in links for gene in (it.left, it.right)}
    tracks = [left.places, right.places[:: -1 if is_flipped else 1]]
    middles = [track.index(it.gene) for track, it in zip(tracks, (left, right), strict=True)]
    labels = [[svg.abbreviate(it.name or it.gene.id) for it in track] for track in tracks]
    headings = [
        [svg.abbreviate(it.gene.gene.species), svg.abbreviate(it.gene.contig)] for it in (left, right)
    ]
    headings[1][1] += ", reversed" * is_flipped
    margins = [24 + svg.width_of(max(a + b, key=len), SIZE) for a, b in zip(labels, headings, strict=True)]
    height: list[dict[Gene, int]] = [{}, {}]
    columns = []
    for side, (track, middle) in enumerate(zip(tracks, middles, strict=True)):
        x, out, top = round(margins[0]) + GAP * side, 2 * side - 1, HEADING + ROW * (max(middles) - middle)
        parts = [
            svg.text(x - 6 * out, 8, headings[side][0], font_weight="bold"),
            svg.text(x - 6 * out, 23, headings[side][1], fill=svg.GREY),
            svg.path(f"M{x},{top}v{ROW * len(track)}", svg.FAINT, 3),
        ]
        for row, (place, label) in enumerate(zip(track, labels[side], strict=True)):
            y = height[side][place.gene] = top + ROW * row + ROW // 2
            if row == middle:
                corner, width = x - 9 if side else 0, margins[side] + 9
                parts.append(svg.element("rect", x=corner, y=y - 8, width=width, height=ROW, fill=svg.MARKER))
            is_down = (place.strand == "+") != (is_flipped and side == 1) if place.strand else None
            shape = f"M{x},{y}{SHAPES[is_down]}"
            parts.append(
                gene_row(place, link(place.gene), shape, fills.get(place.gene), x + 13 * out, y, label)
            )
        columns.append(svg.element("g", *parts, font_size=SIZE, text_anchor="start" if side else "end"))
    x = round(margins[0]) + 8
    lines = (
        svg.path(
            "".join(
                f"M{x},{height[0][it.left]}L{x + GAP - 16},{height[1][it.right]}"
                for it in links
                if it.is_ortholog == (stroke is ORTHOLOGS)
            ),
            stroke.colour,
            min(stroke.width, 1.2),
            stroke.dashes,
        )
        for stroke in (RELATED, ORTHOLOGS)
    )
    bottom = max(y for it in height for y in it.values()) + ROW // 2
    picture = Figure(svg.joined([*lines, *columns]), sum(margins) + GAP, bottom)
    key = [(line((-14, 0), (14, 0), stroke), stroke.meaning) for stroke in (ORTHOLOGS, RELATED)]
    return svg.stacked(picture, svg.legend(key, picture.width))


def gene_row(place: Place, address: str, shape: str, fill: str | None, x: int, y: int, label: str) -> Markup:
    """Draw one gene. A page has sixty of these, so it is written without `svg.element`."""
    return Markup(
        f'<a href="{svg.safe(address)}"><title>{svg.safe(place.gene.id)} at {place.start:,}</title>'
        f'<path d="{shape}" fill="{fill or "white"}" stroke="{svg.GREY}"/>'
        f'<text x="{x}" y="{y + 4}">{svg.safe(label)}</text></a>'
    )
