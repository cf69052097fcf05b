"""Cut a snapshot down to what lies around some genes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray
from orthodb_ufp.store.snapshot import ENDS, Snapshot
from orthodb_ufp.work.chunks import ChunkedTable


def subset_around(snapshot: Snapshot, names: Sequence[str]) -> Snapshot:
    """Keep the genes with these IDs, keys or families, all that arcs connect to them, and their top hits.

    The first two come with their whole orthogroups.
    """
    genes = snapshot.genes
    kept = is_among(genes["id"], names) | is_among(genes["key"], names) | is_among(genes["family"], names)
    families = genes["family"].filter(kept).drop_nulls().unique().to_list()
    kept |= is_among(genes["family"], families)
    source, target = (snapshot.arcs[end].to_numpy() for end in ENDS)
    while len(leaving := np.flatnonzero((inside := kept.take(source)) != kept.take(target))):
        kept[source[leaving]] = kept[target[leaving]] = True
    has_member = (
        pl.col("members").list.eval(pl.element().is_in(genes["key"].filter(kept).implode())).list.any()
    )
    orthogroups = snapshot.groups.filter(has_member)["orthogroup"]
    query, subject = (snapshot.overruled[end].to_numpy() for end in ENDS)
    touching = kept[query] | kept[subject]
    kept[query[touching]] = kept[subject[touching]] = True

    number = pl.Series(np.cumsum(kept, dtype=np.int32) - 1)
    arcs, overruled = (
        table.with_columns(number[table[end]].alias(end) for end in ENDS)
        for table in (snapshot.arcs[np.flatnonzero(inside)], snapshot.overruled.filter(touching))
    )
    genes = genes.filter(kept)
    is_on_them = pl.any_horizontal(pl.col(ENDS).is_in(genes["key"].implode()))
    return replace(
        snapshot,
        genes=genes,
        arc_chunks=ChunkedTable(arcs),
        overruled=overruled,
        families=snapshot.families.filter(pl.col("id").is_in(families)),
        groups=snapshot.groups.filter(pl.col("orthogroup").is_in(orthogroups.implode())),
        curated=snapshot.curated.filter(is_on_them),
        history=snapshot.history.filter(is_on_them),
    )


def is_among(values: pl.Series, names: Sequence[str]) -> BoolArray:
    """Mark the values that are among the names. A few comparisons are quicker than hashing every value."""
    if len(names) > 4:
        return values.is_in(list(names)).fill_null(False).to_numpy(writable=True)
    found = np.zeros(len(values), np.bool_)
    for name in names:
        found[(values == name).arg_true()] = True
    return found
