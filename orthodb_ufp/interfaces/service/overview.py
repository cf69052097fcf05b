"""Summarise where in the store the rejections are."""

from dataclasses import dataclass

import polars as pl

from orthodb_ufp.answers.proof.wording import usual_names
from orthodb_ufp.interfaces.service.catalogue import Catalogue, Page, Paging

SPECIES_IN_MAP = 30


@dataclass(frozen=True)
class SpeciesPair:
    """`pairs` counts the reciprocal best matches and the overruled reciprocal best hits."""

    species_a: str
    species_b: str
    rejections: int
    pairs: int


@dataclass(frozen=True)
class FamilyEntry:
    """`names` are the most usual ones of its genes, or else their first IDs."""

    id: str
    rejections: int
    genes: int
    species: int
    basis: str
    names: str


def species_pairs(catalogue: Catalogue) -> list[SpeciesPair]:
    """Count the rejections between each two species."""
    rows = sorted((min(pair), max(pair), *counts) for pair, counts in catalogue.counts.items())
    return [SpeciesPair(*row) for row in rows]


def heat_map_species(catalogue: Catalogue) -> list[str]:
    """Choose the species with the most rejections, in the order of the species tree if there is one."""
    rejected = dict.fromkeys(catalogue.species, 0)
    for pair, (count, _) in catalogue.counts.items():
        for species in pair:
            rejected[species] += count
    run = catalogue.snapshot.run
    tree = run and (run.given_tree or run.estimated_tree)
    place = {name: i for i, name in enumerate(tree.label)} if tree else {}
    most = sorted(rejected, key=lambda name: -rejected[name])[:SPECIES_IN_MAP]
    return sorted(most, key=lambda name: (place.get(name, -1), name))


def families(catalogue: Catalogue, paging: Paging) -> Page[FamilyEntry]:
    """List the families whose labels are up to date, with the most rejections first."""
    current = catalogue.survey.families.filter(~pl.col("pending"))
    rejections = pl.col("id").replace_strict(catalogue.rejected, default=0, return_dtype=pl.Int64)
    table = (
        catalogue.snapshot.families.join(current, on="id", how="semi")
        .select("id", rejections.alias("rejections"), "genes", "species", "basis")
        .sort("rejections", "id", descending=[True, False])
    )

    def entry(id: str, rejections: int, genes: int, species: int, basis: str) -> FamilyEntry:
        members = [catalogue.genes[it] for it in catalogue.members.get(id, [])]
        return FamilyEntry(id, rejections, genes, species, basis, usual_names(members, catalogue.names))

    return paging.of_table(table, lambda rows: (entry(*it) for it in rows.rows()))
