"""Define what a store knows of a pair of genes, which the words and the drawings then show."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from orthodb_ufp.steps.curation.history import HistoryEntry
from orthodb_ufp.steps.curation.overrides import Decision


@dataclass(frozen=True)
class Gene:
    id: str
    species: str


Names = Mapping[Gene, str]
"""These are the names that genes have in their annotations. A gene may have none."""


@dataclass(frozen=True)
class Side:
    """A side is one gene of the pair, and how it stands to the other."""

    gene: Gene
    family: str | None
    best_match: bool  # the other gene is a best match of this one
    best_hit: bool | None  # the other gene is a top hit of this one; None where that is not stored
    bitscore: float | None
    best_matches: list[Gene]  # all of this gene's, in the other's species
    identity: float | None = None  # the share of the alignment's columns that are identical
    coverage: float | None = None  # the share of this gene that it aligns
    name: str | None = None  # this and the rest are from the genome's annotation
    description: str | None = None
    contig: str | None = None
    start: int | None = None
    end: int | None = None
    strand: str | None = None
    in_place: list[Gene] = field(default_factory=list)  # of several orthologs, those with conserved order
    query_start: int | None = None  # the first and last position of this gene's protein that its hit aligns
    query_end: int | None = None


@dataclass(frozen=True)
class Place:
    """A place is where a gene of a witness lies."""

    gene: Gene
    name: str | None
    contig: str
    start: int
    strand: str | None


class Region(NamedTuple):
    """A region is a gene with the neighbours that place it elsewhere, each linked to its ortholog there."""

    place: Place
    links: list[tuple[Place, Place]]  # along the contig

    def genes(self) -> list[Place]:
        """List the gene and its neighbours, along the contig."""
        return sorted([self.place, *(near for near, _ in self.links)], key=lambda it: it.start)

    def orthologs(self) -> list[Place]:
        """List the neighbours' orthologs along their contig, backwards if the region is inverted."""
        places = list(dict.fromkeys(far for _, far in self.links))
        return sorted(places, key=lambda it: it.start, reverse=places[0].start > places[-1].start)


@dataclass(frozen=True)
class Family:
    id: str
    hourglass_free: bool
    reconcilable: bool
    tree: str
    genes: dict[str, Gene]  # by their names in the tree
    gene_tree: str | None
    final_tree: str  # the one that is drawn and exported, whose events follow the final verdicts


@dataclass(frozen=True)
class PairFacts:
    """These are the facts on a pair of genes. `Explanation` documents each field."""

    verdict: str
    a: Side
    b: Side
    reason: str | None
    witness: list[Gene]
    flaw: str | None
    confidence: str | None
    basis: str | None
    family: Family | None
    support: float | None
    decision: Decision | None = None
    arcs: list[tuple[Gene, Gene]] = field(default_factory=list)
    probability: float | None = None
    divergence: float | None = None
    transfer: bool = False
    gene_order: str | None = None
    places: list[Place] = field(default_factory=list)
    bitscores: list[float | None] = field(default_factory=list)
    history: list[HistoryEntry] = field(default_factory=list)
    revision: str = ""
    computed: str = ""


def regions_of(facts: PairFacts) -> list[Region]:
    """Split a witness of gene order into its two regions. There are none if an edit has spoiled it."""
    places = facts.places
    links = sorted(zip(places[2::2], places[3::2], strict=False), key=lambda link: link[0].start)
    regions = [
        Region(it, [link for link in links if link[0].gene.species == it.gene.species]) for it in places[:2]
    ]
    return regions if all(region.links for region in regions) and len(regions) == 2 else []
