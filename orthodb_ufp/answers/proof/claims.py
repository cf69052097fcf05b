"""Spell out what a witness claims about the arcs, with no knowledge of any tree.

The claims are those of the paper's definitions "Good, bad, and ugly quartets", "Hourglass" and "Hourglass
chain".
"""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Literal, NamedTuple, TypeVar

Gene = TypeVar("Gene")
Kind = Literal["arc", "no arc", "not reciprocal", "same species", "other species"]

DENIALS: dict[Kind, str] = {
    "arc": "the arc {} → {} is missing",
    "no arc": "there is an arc {} → {}",
    "not reciprocal": "{} and {} are reciprocal",
    "same species": "{} and {} are in different species",
    "other species": "{} and {} are in one species",
}


class Claim(NamedTuple):
    kind: Kind
    a: str
    b: str

    def holds(self, species: Mapping[str, str], arcs: Container[tuple[str, str]]) -> bool:
        there, back = (self.a, self.b) in arcs, (self.b, self.a) in arcs
        same = species[self.a] == species[self.b]
        return {
            "arc": there and not same,
            "no arc": not there,
            "not reciprocal": not (there and back),
            "same species": same,
            "other species": not same,
        }[self.kind]


def edge(a: str, b: str) -> list[Claim]:
    return [Claim("arc", a, b), Claim("arc", b, a)]


def one_way(a: str, b: str) -> list[Claim]:
    return [Claim("arc", a, b), Claim("no arc", b, a)]


def good_quartet(z: str, x: str, y: str, z2: str) -> Iterator[Claim]:
    yield from edge(z, x) + edge(x, y) + edge(y, z2) + one_way(z, y) + one_way(z2, x)
    yield Claim("same species", z, z2)


def ugly_quartet(x: str, y: str, x2: str, z: str) -> Iterator[Claim]:
    yield from edge(x, y) + edge(y, x2) + edge(x2, z)
    yield from (Claim("not reciprocal", x, z), Claim("not reciprocal", y, z))
    yield from (Claim("same species", x, x2), Claim("other species", y, z))


def hourglass_chain(*witness: str) -> Iterator[Claim]:
    yield from edge(witness[0], witness[-1])
    for x, y, x2, y2 in hourglasses(witness):
        yield from edge(x, y) + edge(x2, y2) + one_way(x, y2) + one_way(y, x2)
        yield from (Claim("same species", x, x2), Claim("same species", y, y2))
    for earlier, later in combinations(hourglasses(witness), 2):
        yield from edge(earlier[0], later[3])
    for tail, outer, inner in tails(witness):
        yield from (Claim("arc", tail, outer), Claim("no arc", tail, inner))


def hourglasses(witness: Sequence[Gene]) -> list[tuple[Gene, Gene, Gene, Gene]]:
    """List the x, y, x' and y' of each hourglass in a chain's witness."""
    return [
        (witness[i], witness[i + 3], witness[i + 1], witness[i + 2]) for i in range(1, len(witness) - 3, 2)
    ]


def tails(witness: Sequence[Gene]) -> list[Sequence[Gene]]:
    """List each tail of a chain, with the gene that it has an arc to and the one that it must not."""
    return [end for end in (witness[:3], witness[:-4:-1]) if end[0] != end[1]]


MOTIFS: dict[str, tuple[Callable[..., Iterator[Claim]], int, int]] = {
    "good_quartet": (good_quartet, 1, 2),
    "ugly_quartet": (ugly_quartet, 0, 1),
    "hourglass_chain": (hourglass_chain, 0, -1),
}
"""For each reason, what its witness claims, and where the u-fp pair stands in it."""


def fits_reason(reason: str, length: int) -> bool:
    """Tell whether a witness has the length that its reason needs, which an edited one may not."""
    return length >= 6 and length % 2 == 0 if reason == "hourglass_chain" else length == 4


def find_flaw(
    pair: tuple[str, str],
    reason: str | None,
    witness: Sequence[str],
    species: Mapping[str, str],
    arcs: Container[tuple[str, str]],
) -> str | None:
    """Say why `witness` does not prove that `pair` is u-fp, or return None if it does."""
    if reason is None or not fits_reason(reason, len(witness)):
        return "it is missing, or does not fit the reason"
    motif, x, y = MOTIFS[reason]
    if {witness[x], witness[y]} != set(pair):
        return "it is about another pair"
    for gene in witness:
        if gene not in species:
            return f"there is no gene {gene}"
    return next(
        (DENIALS[it.kind].format(it.a, it.b) for it in motif(*witness) if not it.holds(species, arcs)), None
    )
