"""List the genes that compete with a gene's partner: its best matches and top hits in that species."""

from dataclasses import dataclass

from orthodb_ufp.answers.proof.explain import labels_of
from orthodb_ufp.answers.proof.facts import Gene
from orthodb_ufp.interfaces.service.catalogue import Catalogue

HIT = ["bitscore", "identity", "coverage", "query_start", "query_end", "probability"]
LISTED = 6


@dataclass(frozen=True)
class Rival:
    """A rival is a best match or a top hit of a gene. The hit's range and coverage are those of that gene."""

    gene: Gene
    best_match: bool
    best_hit: bool | None
    bitscore: float | None
    identity: float | None
    coverage: float | None
    query_start: int | None
    query_end: int | None
    probability: float | None
    verdict: str


@dataclass(frozen=True)
class Rivals:
    """The `items` score highest of the `total`. The partner and a best match are always among them."""

    items: list[Rival]
    total: int
    orthologs: int  # in that species, with the curators' decisions applied


def rivals(catalogue: Catalogue, gene: int, partner: int) -> Rivals:
    """List a gene's best matches and top hits in the species of its partner."""
    species, arcs = catalogue.genes[partner].species, catalogue.block(gene).arcs
    found = {
        other: links.get(gene, other) | {"best_match": links is arcs}
        for links in (catalogue.hits, arcs)
        for other in links.targets_of(gene).tolist()
        if catalogue.genes[other].species == species
    }
    ranked = sorted(found, key=lambda it: (-(found[it]["bitscore"] or 0), it))
    matches = [it for it in ranked if found[it]["best_match"]]
    shown = {*ranked[:LISTED], partner, *matches[:1], *sorted(matches)[:1]}  # the last is in the picture
    items = [
        Rival(
            catalogue.genes[other],
            found[other]["best_match"],
            found[other].get("best_hit", True),
            **{name: found[other][name] for name in HIT},
            verdict=labels_of(catalogue, gene, other)["verdict"],
        )
        for other in ranked
        if other in shown
    ]
    is_ortholog = {catalogue.genes[other]: bool(it.get("ortholog")) for other, it in found.items()}
    for other, it in catalogue.decided_on.get(catalogue.genes[gene], {}).items():
        is_ortholog[other] = other.species == species and other in catalogue.row and it.decision == "ortholog"
    return Rivals(items, len(found), sum(is_ortholog.values()))
