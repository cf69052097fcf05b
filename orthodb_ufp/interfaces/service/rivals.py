"""List the genes that compete with a gene's partner: its best matches, top hits and other relatives."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from orthodb_ufp.answers.proof.explain import labels_of
from orthodb_ufp.answers.proof.facts import Gene
from orthodb_ufp.input.search.builtin.aligner import Builtin
from orthodb_ufp.input.search.passes import is_significant
from orthodb_ufp.interfaces.service.asking import Asking
from orthodb_ufp.interfaces.service.catalogue import Catalogue

HIT = ["bitscore", "identity", "coverage", "query_start", "query_end", "probability"]
LISTED, OTHERS_LISTED, MOST_ALIGNED = 6, 3, 200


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


def other_rivals(asking: Asking, gene: int, partner: int) -> list[Rival]:
    """List a gene's next relatives in its partner's species, which are no best matches and no top hits.

    The store keeps no hits of theirs, so they are aligned now. Without sequences, they are its family's.
    """
    catalogue = asking.catalogue
    species, family = catalogue.genes[partner].species, catalogue.family_of(gene)
    if species == catalogue.genes[gene].species:
        return []
    families = [family, catalogue.family_of(partner)]
    families += (catalogue.families.get(family, {}).get("homologs") or []) if asking.has_sequences else []
    linked = {*catalogue.hits.targets_of(gene), *catalogue.block(gene).arcs.targets_of(gene)}
    members = (row for id in dict.fromkeys(families) if id for row in catalogue.members.get(id, []))
    rows = [row for row in members if catalogue.genes[row].species == species and row not in linked][
        :MOST_ALIGNED
    ]
    proteins = (
        asking.proteins([gene, *rows]).to_frame().with_columns(row=pl.Series([gene, *rows])).drop_nulls()
    )
    hits: list[dict[str, Any]] = [dict.fromkeys(HIT) | {"row": row} for row in rows]
    if gene in proteins["row"] and len(proteins) > 1:
        own, others = proteins["sequence"][:1], proteins[1:]
        found = Builtin(["sensitive"]).run(own, others["sequence"], "sensitive", Path())
        found = found.filter(is_significant(own, others["sequence"])).sort("bitscore", descending=True)
        hits = found.select(
            others["row"].gather(found["target"]),
            pl.col("bitscore").cast(pl.Float64).round(1),
            identity=pl.col("pident") / 100,
            coverage=(pl.col("qend") - pl.col("qstart") + 1) / len(own[0]),
            query_start="qstart",
            query_end="qend",
            probability=None,
        ).to_dicts()
    return [
        Rival(
            catalogue.genes[hit["row"]],
            best_match=False,
            best_hit=False,
            **{name: hit[name] for name in HIT},
            verdict=labels_of(catalogue, gene, hit["row"])["verdict"],
        )
        for hit in hits[:OTHERS_LISTED]
    ]
