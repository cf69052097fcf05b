"""Find the level and the duplication at which two genes part."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from orthodb_ufp.groups.duplications import duplications, node_names
from orthodb_ufp.groups.grouping import Grouping


@dataclass(frozen=True)
class Duplication:
    node: str | None  # its name in the `gene-trees` export; None if it lies between two families
    genes: tuple[int, int]  # how many descend from each copy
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
    groups: tuple[str | None, str | None]  # each gene's at that branch's lower end, if it has one
    duplication: Duplication | None  # where they meet in the trees, if that is one


def parting(grouping: Grouping, first: str, second: str) -> Parting:
    """Compare two genes, given by their keys."""
    levels, keys = grouping.levels, grouping.snapshot.genes["key"]
    a, b = genes = np.array([keys.index_of(first), keys.index_of(second)], np.int32)
    [depth] = grouping.shared_depth(genes[:1], genes[1:]).tolist()
    group = grouping.table.row(grouping.groups[depth, a], named=True) if depth >= 0 else {}
    lineage, other = levels.ancestors[grouping.species[genes]]
    is_parted = lineage[depth + 1] == other[depth + 1]
    below = (
        grouping.groups[depth + 1, genes].tolist()
        if is_parted and depth + 1 < len(grouping.groups)
        else [-1, -1]
    )
    own_a, own_b = (grouping.ids[it] if it >= 0 else None for it in below)
    holds = [pl.col("a").list.contains(x) & pl.col("b").list.contains(y) for x, y in ((a, b), (b, a))]
    found = (
        duplications(grouping)
        .filter(holds[0] | holds[1])
        .select("node", pl.col("a", "b").list.len(), "support", holds[1].alias("is_swapped"))
    )
    duplication = next(
        (
            Duplication(
                None if node is None else node_names(grouping)[node],
                (m, n) if is_swapped else (n, m),
                support,
            )
            for node, n, m, support, is_swapped in found.rows()
        ),
        None,
    )
    return Parting(
        *(group.get(it) for it in ("level", "id", "name", "consistent")),
        branch=levels.names[int(lineage[depth + 1])] if is_parted else None,
        species=sorted(levels.clades[lineage[depth + is_parted]]),
        groups=(own_a, own_b),
        duplication=duplication,
    )
