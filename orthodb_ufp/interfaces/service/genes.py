"""Find genes, and list their partners."""

from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import quote

import polars as pl

from orthodb_ufp.answers.proof.facts import Gene
from orthodb_ufp.interfaces.service.catalogue import Catalogue, Page, Paging
from orthodb_ufp.steps.curation.overrides import Decision

MOST_WORDS = 10


@dataclass(frozen=True)
class GeneEntry:
    """`name` is what the other routes know it by: its ID, or its `key` where the ID is ambiguous.

    `symbol` is its name in its annotation, and `aliases` are its other IDs, such as those of its proteins.
    """

    name: str
    id: str
    species: str
    key: str
    family: str | None
    symbol: str | None
    description: str | None
    aliases: list[str] | None


@dataclass(frozen=True)
class Partner:
    """`verdict` is the final one, with any `decision` applied: `ortholog`, `ufp` or `overruled`."""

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
    symbol: str | None
    description: str | None


def entry(catalogue: Catalogue, row: int) -> GeneEntry:
    """Describe the gene in a row."""
    stored = catalogue.snapshot.genes.row(row, named=True)
    columns = ("id", "species", "key", "family", "name", "description", "aliases")
    return GeneEntry(catalogue.name(catalogue.genes[row]), *(stored[it] for it in columns))


def address_elsewhere(patterns: Mapping[str, str], gene: Gene | GeneEntry, name: str | None) -> str | None:
    """Fill in the address of a gene's page elsewhere, if its species has a pattern and it has the values."""
    pattern, values = (
        patterns.get(gene.species) or patterns.get("*"),
        {"id": gene.id, "species": gene.species, "name": name},
    )
    if not pattern or (name is None and "{name}" in pattern):
        return None
    return pattern.format_map({key: quote(it or "", safe=":") for key, it in values.items()})


def search(catalogue: Catalogue, text: str, paging: Paging) -> Page[GeneEntry]:
    """Find the genes that have each word of `text` in a name, an ID or the description, or it as their key.

    Case does not count. A whole name comes first, then its start, then a part of it, then the description.
    """
    lower, names = pl.Series([text.strip()]).str.to_lowercase()[0], pl.col("names").str
    words = (pl.col("all").str.contains(it, literal=True) for it in lower.split(maxsplit=MOST_WORDS))
    is_key = catalogue.snapshot.genes["key"] == text.strip()
    found = catalogue.search_texts.filter(pl.all_horizontal(True, *words) | is_key)
    closer = (~names.contains(it, literal=True) for it in (f"\t{lower}\t", f"\t{lower}", lower))
    ranked = found.sort(pl.col("id") != lower, *closer, "name", "id", "row", nulls_last=True)
    return paging.of_table(ranked, lambda rows: (entry(catalogue, row) for row in rows["row"]))


def partners(catalogue: Catalogue, row: int) -> list[Partner]:
    """List a gene's orthologs and rejected partners, by species and ID."""
    catalogue.require_labels(row)
    block = catalogue.block(row)
    pairs = {
        it["source"] + it["target"] - row: it for it in catalogue.final_pairs_of(row).table.rows(named=True)
    }
    found = {
        other: it for other, it in pairs.items() if not catalogue.is_stale[other] or it["basis"] == "curated"
    }
    scores = {
        other: score
        for it in (block.arcs, catalogue.hits)
        for other, score in zip(it.targets_of(row), it.table["bitscore"][it.leaving(row)], strict=True)
    }

    def partner(other: int) -> Partner:
        gene, pair, decision = catalogue.genes[other], found[other], catalogue.decision(row, other)
        verdict = pair["verdict"]
        return Partner(
            name=catalogue.name(gene),
            id=gene.id,
            species=gene.species,
            ortholog=verdict == "ortholog",
            verdict=verdict,
            reason=pair.get("reason"),
            confidence=pair.get("confidence"),
            basis=pair.get("basis"),
            bitscore=scores.get(other),
            decision=decision,
            probability=pair.get("probability"),
            gene_order=pair.get("gene_order"),
            symbol=catalogue.names.get(gene),
            description=catalogue.descriptions[other],
        )

    return [partner(other) for other in sorted(found)]
