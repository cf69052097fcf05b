"""Find genes, and list their partners."""

from dataclasses import dataclass

import polars as pl

from orthodb_ufp.curation.overrides import Decision
from orthodb_ufp.service.catalogue import Catalogue, Page, Paging


@dataclass(frozen=True)
class GeneEntry:
    """`name` is what the other routes know it by: its ID, or its `key` where the ID is ambiguous."""

    name: str
    id: str
    species: str
    key: str
    family: str | None


@dataclass(frozen=True)
class Partner:
    """`verdict` is the computed one: `ortholog`, `ufp`, `overruled`, or `none` if only a curator joins them.

    `ortholog` is what counts in the end, with any `decision` applied.
    """

    name: str
    id: str
    species: str
    ortholog: bool
    verdict: str
    reason: str | None
    confidence: str | None
    basis: str | None
    bitscore: float | None
    decision: Decision | None
    probability: float | None
    gene_order: str | None


def entry(catalogue: Catalogue, row: int) -> GeneEntry:
    """Describe the gene in a row."""
    gene = catalogue.genes[row]
    return GeneEntry(
        catalogue.name(gene), gene.id, gene.species, catalogue.keys[row], catalogue.family_of(row)
    )


def search(catalogue: Catalogue, part: str, paging: Paging) -> Page[GeneEntry]:
    """Find the genes whose ID holds `part`, in any case, or whose key it is. Closer matches come first."""
    lower = catalogue.lower_ids
    part_in_lower = pl.Series([part.strip()]).str.to_lowercase()[0]
    matches = lower.str.contains(part_in_lower, literal=True) | (
        catalogue.snapshot.genes["key"] == part.strip()
    )
    found = lower.to_frame("id").with_row_index("row").filter(matches)
    id = pl.col("id")
    ranked = found.sort(id != part_in_lower, ~id.str.starts_with(part_in_lower), "id", "row")
    return paging.of_table(ranked, lambda rows: (entry(catalogue, row) for row in rows["row"]))


def partners(catalogue: Catalogue, row: int) -> list[Partner]:
    """List a gene's orthologs and rejected partners, by species and ID."""
    catalogue.require_labels(row)
    links = catalogue.partners
    found = {it["target"]: it for it in links.table[links.leaving(row)].iter_rows(named=True)}
    decided = {
        catalogue.row[gene]: decision
        for gene, decision in catalogue.decided_on.get(catalogue.genes[row], {}).items()
        if gene in catalogue.row
    }

    def partner(other: int) -> Partner:
        gene, pair, decision = catalogue.genes[other], found.get(other, {}), decided.get(other)
        verdict = pair.get("verdict", "none")
        return Partner(
            name=catalogue.name(gene),
            id=gene.id,
            species=gene.species,
            ortholog=(decision.decision if decision else verdict) == "ortholog",
            verdict=verdict,
            reason=pair.get("reason"),
            confidence=pair.get("confidence"),
            basis=pair.get("basis"),
            bitscore=pair.get("bitscore"),
            decision=decision,
            probability=pair.get("probability"),
            gene_order=pair.get("gene_order"),
        )

    return [partner(other) for other in sorted(found.keys() | decided.keys())]
