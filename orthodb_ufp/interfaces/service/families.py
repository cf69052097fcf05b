"""Look up a family's facts and arcs."""

from collections import Counter
from dataclasses import dataclass

import polars as pl

from orthodb_ufp.answers.drawing.family import Cells
from orthodb_ufp.answers.drawing.folding import Row
from orthodb_ufp.answers.proof.explain import family_named
from orthodb_ufp.answers.proof.facts import Family, Gene
from orthodb_ufp.common.numbering import ENDS, both_ways
from orthodb_ufp.interfaces.service.catalogue import Catalogue, NotFoundError, Page, Paging
from orthodb_ufp.steps.pipeline.excerpt import pruned
from orthodb_ufp.storage.verdicts import arc_verdict


@dataclass(frozen=True, kw_only=True)
class FamilyFacts(Family):
    """`tree` is Newick, with D at duplications and S at speciations. `genes` go by their names in it.

    `gene_tree` is the estimated tree, with branch lengths, where a load of hits made the family.
    """

    basis: str
    species: int
    rejections: int


@dataclass(frozen=True)
class Arc:
    """`target` is a best match of `source`. `verdict` is `ortholog`, `ufp`, `overruled` or `one-way`."""

    source: Gene
    target: Gene
    verdict: str | None
    bitscore: float | None
    best_hit: bool | None
    probability: float | None
    identity: float | None
    coverage: float | None


def members(catalogue: Catalogue, id: str) -> list[int]:
    """List the genes of a family whose labels are up to date."""
    if id not in catalogue.members or id not in catalogue.families:
        raise NotFoundError("family", id)
    for gene in catalogue.members[id]:
        catalogue.require_labels(gene)
    return catalogue.members[id]


def member(catalogue: Catalogue, id: str, part: str) -> Gene:
    """Find the family's gene with this name, or else the first whose name or ID holds it."""
    rows = catalogue.members[id]
    named = [row for row in catalogue.named.get(part, []) if row in rows]
    texts = dict(zip(rows, catalogue.search_texts["names"][rows], strict=True))
    for it in (f"\t{part.strip().lower()}\t", part.strip().lower()):
        for row in named or (row for row in rows if it in texts[row]):
            return catalogue.genes[row]
    raise NotFoundError("gene in this family like", part)


def facts(catalogue: Catalogue, id: str) -> FamilyFacts:
    """Collect a family's tree, genes and counts."""
    species = {catalogue.genes[row].species for row in members(catalogue, id)}
    return FamilyFacts(
        **vars(family_named(catalogue, id)),
        basis=catalogue.families[id]["basis"],
        species=len(species),
        rejections=catalogue.rejected.get(id, 0),
    )


def newick_of(family: Family, rows: list[Row]) -> str:
    """Write the part of a family's tree that has the genes of these rows, with every fold open."""
    shown = {gene for row in rows for gene in row.genes}
    return pruned(family.tree, {label: label for label, gene in family.genes.items() if gene in shown})


def arcs(catalogue: Catalogue, id: str, paging: Paging) -> Page[Arc]:
    """List a page of a family's best matches."""
    rows = members(catalogue, id)
    table = arcs_of(catalogue, rows).filter(pl.col("source").is_in(rows))
    genes = catalogue.genes
    return paging.of_table(
        table.select(*ENDS, arc_verdict(), "bitscore", "best_hit", "probability", "identity", "coverage"),
        lambda rows: (Arc(genes[a], genes[b], *rest) for a, b, *rest in rows.rows()),
    )


def arcs_of(catalogue: Catalogue, genes: list[int]) -> pl.DataFrame:
    return pl.concat(it.arcs.table for it in catalogue.blocks_with(genes))


def cells(catalogue: Catalogue, rows: list[Row]) -> Cells:
    """Count the verdicts on the arcs and the overruled pairs from each row of a folded tree to each."""
    number = {catalogue.row[gene]: i for i, row in enumerate(rows) for gene in row.genes}
    within = pl.all_horizontal(pl.col(ENDS).is_in(list(number)))
    blocks = catalogue.blocks_with(list(number))
    pairs = both_ways(pl.concat(it.pairs.table.filter(within)[*ENDS, "verdict"] for it in blocks).unique())
    one_way = arcs_of(catalogue, list(number)).filter(within).join(pairs, on=ENDS, how="anti")
    links = pl.concat([pairs, one_way.select(*ENDS, verdict=pl.lit("one-way"))])
    found: dict[tuple[int, int], Counter[str]] = {}
    for i, j, verdict, count in links.group_by(pl.col(ENDS).replace_strict(number), "verdict").len().rows():
        found.setdefault((i, j), Counter())[verdict] = count
    return found
