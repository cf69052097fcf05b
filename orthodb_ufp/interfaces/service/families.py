"""Look up a family's facts and arcs."""

from dataclasses import dataclass

import polars as pl

from orthodb_ufp.answers.drawing.family import Cells, Links
from orthodb_ufp.answers.drawing.folding import Row
from orthodb_ufp.answers.proof.explain import family_named
from orthodb_ufp.answers.proof.facts import Family, Gene
from orthodb_ufp.common.numbering import ENDS, both_ways
from orthodb_ufp.interfaces.service.catalogue import Catalogue, Page, Paging
from orthodb_ufp.steps.pipeline.excerpt import pruned
from orthodb_ufp.storage.lookup import Directory, UnknownNameError
from orthodb_ufp.storage.verdicts import arc_verdict


@dataclass(frozen=True, kw_only=True)
class FamilyFacts(Family):
    """`tree` is Newick, with D at duplications and S at speciations. `genes` go by their names in it.

    `gene_tree` is the estimated tree, with branch lengths, where a load of hits made the family.
    `final_tree` is the one that the pages and the exports show, whose events follow the final verdicts.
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


def find_family(catalogue: Catalogue, name: str) -> str:
    """Find a family whose labels are up to date, by its ID or by any of its genes."""
    id = name if name in catalogue.families else catalogue.directory.family(name)
    if id not in catalogue.members or id not in catalogue.families:
        raise UnknownNameError("family", name)
    for gene in catalogue.members[id]:
        catalogue.require_labels(gene)
    return id


def picked_genes(catalogue: Catalogue, id: str, text: str) -> list[Gene]:
    """Find the family's genes that a name means, or else all whose name or ID holds it."""
    rows = catalogue.members[id]
    named = Directory(catalogue.snapshot.genes[rows]).matches([text])["gene"]
    places = named if len(named) else catalogue.genes_like(text)[rows].arg_true()
    return [catalogue.genes[rows[place]] for place in places]


def facts(catalogue: Catalogue, name: str) -> FamilyFacts:
    """Collect a family's tree, genes and counts."""
    id = find_family(catalogue, name)
    species = {catalogue.genes[row].species for row in catalogue.members[id]}
    return FamilyFacts(
        **vars(family_named(catalogue, id)),
        basis=catalogue.families[id]["basis"],
        species=len(species),
        rejections=catalogue.rejected.get(id, 0),
    )


def newick_of(family: Family, rows: list[Row]) -> str:
    """Write the part of a family's tree that has the genes of these rows, with every fold open."""
    shown = {gene for row in rows for gene in row.genes}
    return pruned(family.final_tree, {label: label for label, gene in family.genes.items() if gene in shown})


def arcs(catalogue: Catalogue, name: str, paging: Paging) -> Page[Arc]:
    """List a page of a family's best matches."""
    rows = catalogue.members[find_family(catalogue, name)]
    table = arcs_of(catalogue, rows).filter(pl.col("source").is_in(rows))
    genes = catalogue.genes
    return paging.of_table(
        table.select(*ENDS, arc_verdict(), "bitscore", "best_hit", "probability", "identity", "coverage"),
        lambda rows: (Arc(genes[a], genes[b], *rest) for a, b, *rest in rows.rows()),
    )


def arcs_of(catalogue: Catalogue, genes: list[int]) -> pl.DataFrame:
    return pl.concat(it.arcs.table for it in catalogue.blocks_with(genes))


def cells(catalogue: Catalogue, rows: list[Row]) -> Cells:
    """Count the final verdicts and the one-way arcs from each row of a folded tree to each."""
    number = {catalogue.row[gene]: i for i, row in enumerate(rows) for gene in row.genes}
    within = pl.all_horizontal(pl.col(ENDS).is_in(list(number)))
    decided = catalogue.changed.filter(within).select(*ENDS, verdict="final", is_decided=True)
    computed = (
        block.pairs.table.filter(within)[*ENDS, "verdict"] for block in catalogue.blocks_with(list(number))
    )
    pairs = both_ways(pl.concat([decided, *computed], how="diagonal").unique(ENDS, keep="first"))
    one_way = arcs_of(catalogue, list(number)).filter(within).join(pairs, on=ENDS, how="anti")
    links = pl.concat([pairs, one_way.select(*ENDS, verdict=pl.lit("one-way"))], how="diagonal").sort(ENDS)
    places = pl.col(ENDS).replace_strict(number).name.suffix("_row")
    kinds = links.group_by("verdict", places).agg(pl.len(), pl.col("is_decided").any(), pl.col(ENDS).first())
    found: dict[tuple[int, int], dict[str, Links]] = {}
    for verdict, i, j, count, is_decided, a, b in kinds.rows():
        found.setdefault((i, j), {})[verdict] = Links(
            count, is_decided, catalogue.genes[a], catalogue.genes[b]
        )
    return found
