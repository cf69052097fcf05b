"""Find the level and the duplication at which two genes part."""

from dataclasses import dataclass

import numpy as np

from orthodb_ufp.steps.groups.duplications import duplications
from orthodb_ufp.steps.groups.grouping import Grouping


@dataclass(frozen=True)
class Duplication:
    node: str | None  # its name in the `gene-trees` export; None if it lies between two families
    genes: list[int]  # how many descend from each copy
    support: float  # the share of the species below it that kept both


@dataclass(frozen=True)
class Parting:
    """A parting tells how two genes stand in the hierarchy of groups."""

    level: str | None  # the lowest at which one group holds both; None if none does
    group: str | None  # that group
    name: str | None  # and its name
    consistent: bool | None  # whether a tree gives its orthologs
    branch: str | None  # the first node below that level, or the root, if both species descend from it
    species: list[str]  # of that branch, or else of the level
    groups: list[str | None]  # each gene's at that branch's lower end, if it has one
    duplication: Duplication | None  # where they meet in the trees, if that is one


class Partings:
    """These are the partings of any two genes of a grouping."""

    def __init__(self, grouping: Grouping) -> None:
        self.grouping, self.duplications = grouping, duplications(grouping)
        numbered = self.duplications.with_row_index("row")
        self.descent = [numbered["row", it].explode(it, empty_as_null=False).to_numpy().T for it in "ab"]
        """For each of the two copies, the row of a duplication beside each gene that descends from it."""

    def of(self, first: str, second: str) -> Parting:
        """Compare two genes, given by their keys."""
        grouping, levels = self.grouping, self.grouping.levels
        genes = np.array([grouping.snapshot.genes["key"].index_of(it) for it in (first, second)], np.int32)
        [depth] = grouping.shared_depth(genes[:1], genes[1:]).tolist()
        shared = grouping.table.row(grouping.groups[depth, genes[0]], named=True) if depth >= 0 else {}
        lineage, other = levels.ancestors[grouping.species[genes]].tolist()
        is_parted = lineage[depth + 1] == other[depth + 1]
        has_groups = is_parted and levels.children[lineage[depth + 1]]
        below = grouping.groups[depth + 1, genes].tolist() if has_groups else [-1, -1]
        a, b = (grouping.ids[it] if it >= 0 else None for it in below)
        return Parting(
            level=shared.get("level"),
            group=shared.get("id"),
            name=shared.get("name"),
            consistent=shared.get("consistent"),
            branch=levels.names[lineage[depth + 1]] if is_parted else None,
            species=sorted(levels.clades[lineage[depth + is_parted]]),
            groups=[a, b],
            duplication=self.duplication(*genes.tolist()),
        )

    def duplication(self, first: int, second: int) -> Duplication | None:
        """Find the duplication that has one of two genes in each of its copies."""
        for genes in ((first, second), (second, first)):
            a, b = (rows[members == gene] for (rows, members), gene in zip(self.descent, genes, strict=True))
            for number in np.intersect1d(a, b).tolist():
                row = self.duplications.row(number, named=True)
                sizes = [len(row[it]) for it in ("ab" if genes[0] == first else "ba")]
                return Duplication(row["name"], sizes, row["support"])
        return None
