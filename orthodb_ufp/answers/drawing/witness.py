"""Draw a witness as the paper does: genes as discs coloured by species, edges as lines, arcs as arrows."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from orthodb_ufp.answers.drawing import svg
from orthodb_ufp.answers.drawing.svg import Figure, Markup, Point
from orthodb_ufp.answers.proof.claims import MOTIFS
from orthodb_ufp.answers.proof.facts import Gene, Names, PairFacts
from orthodb_ufp.answers.proof.wording import drawable_motif, gene_label

RADIUS, RISE, LINE = 17, 130, 15
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
PRIME = "\N{PRIME}"


class Place(NamedTuple):
    role: str
    column: int
    row: int  # 0 or 1


class Stroke(NamedTuple):
    meaning: str
    colour: str
    width: float
    dashes: str | None = None
    arrow: bool = False


REJECTED = Stroke("the rejected pair", svg.RED, 5)
PAIR = Stroke("the pair", svg.BLUE, 5)
EDGE = Stroke("best matches both ways", svg.INK, 1.6)
ARC = Stroke("best match one way", svg.INK, 1.6, arrow=True)
HIT = Stroke("top hit, but no best match", svg.AMBER, 2, "7 4", arrow=True)
MISSING = Stroke("needed, but not stored", svg.RED, 1.6, "2 4", arrow=True)


def witness_layout(facts: PairFacts) -> dict[Gene, Place]:
    """Place the genes of the witness. A pair that has none is shown with the genes nearer to either."""
    reason, witness = drawable_motif(facts), facts.witness
    if reason == "good_quartet":
        places = [Place("z", 0, 1), Place("x", 0, 0), Place("y", 1, 0), Place(f"z{PRIME}", 1, 1)]
    elif reason == "ugly_quartet":
        places = [Place("x", 0, 0), Place("y", 1, 0), Place(f"x{PRIME}", 0, 1), Place("z", 1, 1)]
    elif reason:
        return chain_layout(witness)
    else:
        found = {facts.a.gene: Place("x", 0, 0), facts.b.gene: Place("y", 1, 0)}
        for column, (side, role) in enumerate([(facts.a, "y"), (facts.b, "x")]):
            if side.best_matches and not side.best_match:
                found[side.best_matches[0]] = Place(role + PRIME, column, 1)
        return found
    return dict(zip(witness, places, strict=True))


def chain_layout(witness: list[Gene]) -> dict[Gene, Place]:
    """Place the genes of a chain. Neighbouring hourglasses share two, so every other one is upside down."""
    last, shift = len(witness) // 2 - 2, int(witness[0] != witness[1])
    found = {}
    for column in range(last + 1):
        number = str(max(column, 1)).translate(SUBSCRIPTS) * (last > 1)
        roles = [f"y{PRIME}", "y"] if column else ["x", f"x{PRIME}"]
        for i, role in enumerate(roles):
            found[witness[1 + 2 * column + i]] = Place(role + number, shift + column, (column + i) % 2)
    found.setdefault(witness[0], Place("z", 0, 0))
    found.setdefault(witness[-1], Place("z" + PRIME * shift, shift + last + 1, (last + 1) % 2))
    return found


def strokes(facts: PairFacts, genes: list[Gene]) -> Iterator[tuple[Gene, Gene, Stroke]]:
    """Yield the stored arcs between genes that the witness speaks of together, and those that it misses."""
    arcs, reason, pair = set(facts.arcs), drawable_motif(facts), {facts.a.gene, facts.b.gene}
    claims = list(MOTIFS[reason][0](*(str(genes.index(gene)) for gene in facts.witness))) if reason else []
    said = {(genes[int(claim.a)], genes[int(claim.b)], claim.kind) for claim in claims}
    spoken_of = {frozenset(ends) for *ends, _ in said}
    for a in genes:
        for b in genes:
            if (a, b) not in arcs:
                if (a, b, "arc") in said:
                    yield a, b, MISSING
            elif reason and frozenset((a, b)) not in spoken_of:
                continue
            elif (b, a) not in arcs:
                yield a, b, ARC
            elif genes.index(a) < genes.index(b):
                yield a, b, EDGE if {a, b} != pair else PAIR if facts.verdict == "ortholog" else REJECTED
    for side, other in ((facts.a, facts.b), (facts.b, facts.a)):
        if side.best_hit and not side.best_match:
            yield side.gene, other.gene, HIT


def draw_witness(
    facts: PairFacts,
    names: Names,
    colours: Mapping[str, str],
    link: Callable[[Gene], str | None] = lambda _: None,
) -> Figure:
    """Draw the witness's genes, and its arcs with their scores."""
    places = witness_layout(facts)
    captions = {
        gene: [svg.abbreviate(it) for it in (names.get(gene), gene.id, gene.species) if it] for gene in places
    }
    columns = 1 + max(place.column for place in places.values())
    widths = (svg.width_of(it, 14) + 20 for lines in captions.values() for it in lines)
    step, top = (
        max(180 if columns == 2 else 130, *widths),
        RADIUS + 12 + LINE * max(map(len, captions.values())),
    )
    point = {gene: (step * (place.column + 0.5), top + RISE * place.row) for gene, place in places.items()}
    scores = {(it.gene, other.gene): it.bitscore for it, other in ((facts.a, facts.b), (facts.b, facts.a))}
    scores |= dict(zip(facts.arcs, facts.bitscores, strict=False))
    drawn = list(strokes(facts, list(places)))
    ends = [(a, b) for a, b, _ in drawn]
    parts, bits = [], []
    for a, b, stroke in drawn:
        passed = abs(places[a].column - places[b].column) - 1
        if (b, a) in ends:  # so that the two do not cover each other
            bow = 30.0
        elif passed > 0 and places[a].row == places[b].row:
            inwards = (places[a].column < places[b].column) == (places[a].row == 0)
            bow = min(70 + 20 * passed, 1.4 * RISE) * (1 if inwards else -1)
        else:
            bow = 0
        parts.append(line(point[a], point[b], stroke, bow, RADIUS + 2))
        if known := [it for it in (scores.get((a, b)), not stroke.arrow and scores.get((b, a))) if it]:
            is_diagonal = passed >= 0 and places[a].row != places[b].row
            bits.append(score_label(point[a], point[b], bow, 0.3 if is_diagonal else 0.5, known))
    parts += bits
    for gene, place in places.items():
        (x, y), is_pair = point[gene], gene in (facts.a.gene, facts.b.gene)
        title, *details = captions[gene]
        first = y + (RADIUS + 13 if place.row else -RADIUS - 13 - LINE * len(details))
        disc = svg.element(
            "circle",
            cx=x,
            cy=y,
            r=RADIUS,
            fill=colours[gene.species],
            stroke=svg.INK,
            stroke_width=1 + is_pair,
        )
        labels = svg.element(
            "g",
            svg.text(x, y, place.role, font_style="italic", font_size=16, font_family="serif"),
            svg.text(x, first, title, font_weight="bold" if is_pair else None),
            *(
                svg.text(x, first + LINE * i, it, fill=svg.GREY, font_size=12)
                for i, it in enumerate(details, 1)
            ),
            text_anchor="middle",
        )
        parts.append(svg.linked(link(gene), gene_label(gene), disc, labels))
    graph = Figure(
        svg.joined(parts), step * columns, 2 * top + RISE if len(places) > 2 else top + RADIUS + 10
    )
    used = sorted({stroke for *_, stroke in drawn}, key=lambda stroke: (-stroke.width, stroke.meaning))
    key = [(line((-14, 0), (14, 0), stroke), stroke.meaning) for stroke in used]
    key += [(score_label((0, 0), (0, 0), 0, 0, [99]), "bit score, or one each way")] * bool(bits)
    return svg.stacked(graph, svg.legend(key, graph.width))


def score_label(start: Point, end: Point, bow: float, share: float, scores: list[float]) -> Markup:
    """Write scores on the line that `line` draws, at a `share` of its length."""
    a, b = complex(*start), complex(*end)
    place = a + (b - a) * share + unit(b - a) * 2j * bow * share * (1 - share)
    text = " / ".join(dict.fromkeys(f"{it:.0f}" for it in scores))
    width = svg.width_of(text, 11) + 6
    return svg.moved(
        round(place.real),
        round(place.imag),
        svg.element("rect", x=-width / 2, y=-8, width=width, height=16, rx=4, fill="white", stroke=svg.FAINT),
        svg.text(0, -0.5, text, font_size=11, text_anchor="middle"),
    )


def line(start: Point, end: Point, stroke: Stroke, bow: float = 0, margin: float = 0) -> Markup:
    """Draw a line that stops `margin` short of its ends, and bends to a point `bow` right of its middle."""
    a, b = complex(*start), complex(*end)
    bend = (a + b) / 2 + unit(b - a) * 1j * bow
    a, b, heading = a + unit(bend - a) * margin, b - unit(b - bend) * margin, unit(b - bend)
    stop = b - heading * 8 * stroke.arrow
    shaft = svg.path(f"M{at(a)}Q{at(bend)} {at(stop)}", stroke.colour, stroke.width, stroke.dashes)
    if not stroke.arrow:
        return shaft
    corners = " ".join(at(b - heading * corner) for corner in (0, 12 + 5j, 12 - 5j))
    return svg.joined([shaft, svg.element("polygon", points=corners, fill=stroke.colour)])


def unit(vector: complex) -> complex:
    return vector / (abs(vector) or 1)


def at(point: complex) -> str:
    """Write a point as SVG coordinates."""
    return f"{point.real:.1f},{point.imag:.1f}"
