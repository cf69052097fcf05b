"""Draw the two regions that witness a rejection for gene order, with their orthologs linked."""

from collections.abc import Callable, Mapping

from orthodb_ufp.answers.drawing import svg
from orthodb_ufp.answers.drawing.svg import Figure, Markup, Point
from orthodb_ufp.answers.drawing.witness import REJECTED, Stroke, line
from orthodb_ufp.answers.proof.facts import Gene, Place, Region
from orthodb_ufp.answers.proof.wording import gene_label, place_label, region_label

ROW, GAP, HEADING = 24, 190, 34
ORTHOLOGS = Stroke("orthologs", svg.INK, 1.6)


def draw_regions(
    regions: list[Region], colours: Mapping[str, str], link: Callable[[Gene], str | None]
) -> Figure:
    """Draw a column for each species, in which each gene's region faces the home of its neighbours."""
    tracks = [(region.genes(), region.orthologs()) for region in regions]
    labels = [*(region_label(it) for pair in tracks for it in pair)]
    labels += (place_label(place, svg.abbreviate) for pair in tracks for it in pair for place in it)
    margin, top = max(svg.width_of(label, 14) for label in labels) + 22, 0
    parts, point = [], dict[Gene, Point]()
    for number, (region, pair) in enumerate(zip(regions, tracks, strict=True)):
        height = ROW * len(pair[0])
        for is_right, track in zip((number == 1, number == 0), pair, strict=True):
            x, side = margin + GAP * is_right, 1 if is_right else -1
            anchor, step = "start" if is_right else "end", height / len(track)
            parts.append(
                svg.text(x - 8 * side, top + 12, region_label(track), text_anchor=anchor, fill=svg.GREY)
            )
            parts.append(svg.path(f"M{x:.1f},{top + HEADING - 8}v{height + 6}", svg.FAINT, 4))
            is_flipped = track[0].start > track[-1].start
            for row, place in enumerate(track):
                y, is_pair = top + HEADING - 5 + step * (row + 0.5), place == region.place
                point[place.gene] = x - 9 * side, y
                weight = "bold" if is_pair else None
                label = svg.text(
                    x + 16 * side,
                    y,
                    place_label(place, svg.abbreviate),
                    text_anchor=anchor,
                    font_weight=weight,
                )
                shape = arrow(x, y, place, is_flipped, colours[place.gene.species], 1 + is_pair)
                parts.append(svg.linked(link(place.gene), gene_label(place.gene), shape, label))
        parts += (line(point[near.gene], point[far.gene], ORTHOLOGS) for near, far in region.links)
        top += HEADING + height + 6
    parts.append(line(point[regions[0].place.gene], point[regions[1].place.gene], REJECTED))
    picture = Figure(svg.joined(parts), 2 * margin + GAP, top)
    key = [(line((-14, 0), (14, 0), stroke), stroke.meaning) for stroke in (REJECTED, ORTHOLOGS)]
    return svg.stacked(picture, svg.legend(key, picture.width))


def arrow(x: float, y: float, place: Place, is_flipped: bool, colour: str, width: float) -> Markup:
    """Draw a gene that points along its strand, or a box if that is unknown."""
    down = 1 if (place.strand == "+") != is_flipped else -1
    corners = [(-7, -9), (7, -9), (7, 3 if place.strand else 9), (0, 9), (-7, 3 if place.strand else 9)]
    points = " ".join(f"{x + dx:.1f},{y + down * dy:.1f}" for dx, dy in corners)
    return svg.element("polygon", points=points, fill=colour, stroke=svg.INK, stroke_width=width)
