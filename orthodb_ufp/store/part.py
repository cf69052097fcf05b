"""The part of a snapshot around some genes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import polars as pl

from orthodb_ufp.store.snapshot import ENDS, Snapshot


def part_around(snapshot: Snapshot, names: Sequence[str]) -> Snapshot:
    """The genes with these IDs, keys or families, all that arcs connect to them, and their overruled hits."""
    kept, family = np.zeros(len(snapshot.genes), np.bool_), snapshot.genes["family"]
    for column, name in product(["id", "key", "family"], names):
        kept[(snapshot.genes[column] == name).arg_true()] = True
    families = family.filter(kept).drop_nulls().unique().to_list()
    for name in families:
        kept[(family == name).arg_true()] = True
    source, target = (snapshot.arcs[end].to_numpy() for end in ENDS)
    while len(leaving := np.flatnonzero((inside := kept.take(source)) != kept.take(target))):
        kept[source[leaving]] = kept[target[leaving]] = True
    query, subject = (snapshot.overruled[end].to_numpy() for end in ENDS)
    touching = kept[query] | kept[subject]
    kept[query[touching]] = kept[subject[touching]] = True

    number = pl.Series(np.cumsum(kept, dtype=np.int32) - 1)
    arcs, overruled = (
        table.with_columns(number[table[end]].alias(end) for end in ENDS)
        for table in (snapshot.arcs[np.flatnonzero(inside)], snapshot.overruled.filter(touching))
    )
    return replace(
        snapshot,
        genes=snapshot.genes.filter(kept),
        arcs=arcs,
        overruled=overruled,
        families=snapshot.families.filter(pl.col("id").is_in(families)),
    )
