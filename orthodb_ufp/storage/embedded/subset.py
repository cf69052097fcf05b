"""Cut a snapshot down to what lies around some genes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import ARCS
from orthodb_ufp.science.bmg.graph import components
from orthodb_ufp.storage.blocks import Block, Blocks
from orthodb_ufp.storage.snapshot import Snapshot


def subset_around(snapshot: Snapshot, names: Sequence[str], alone: Sequence[str]) -> Snapshot:
    """Keep these genes, families and groups, all that arcs connect to them, and their top hits.

    The first two come with their whole orthogroups. Some more genes are kept `alone`.
    """
    genes = snapshot.genes
    kept = is_among(genes["id"], names) | is_among(genes["key"], names) | is_among(genes["family"], names)
    named_groups = snapshot.groups.filter(is_among(snapshot.groups["id"], names))
    if len(named_groups):
        members = snapshot.groups.join(named_groups, on="orthogroup", how="semi")["members"]
        kept |= is_among(genes["key"], members.explode(empty_as_null=False).drop_nulls().to_list())
    families = genes["family"].filter(kept).drop_nulls().unique().to_list()
    kept |= is_among(genes["family"], families)
    arcs = connected_arcs(snapshot.blocks, kept)
    has_member = (
        pl.col("members").list.eval(pl.element().is_in(genes["key"].filter(kept).implode())).list.any()
    )
    orthogroups = snapshot.groups.filter(has_member)["orthogroup"]
    query, subject = (snapshot.overruled[end].to_numpy() for end in ENDS)
    touching = kept[query] | kept[subject]
    kept[query[touching]] = kept[subject[touching]] = True
    kept |= is_among(genes["id"], alone) | is_among(genes["key"], alone)

    number = pl.Series(np.cumsum(kept, dtype=np.int32) - 1)
    arcs, overruled = (
        table.with_columns(number[table[end]].alias(end) for end in ENDS)
        for table in (arcs, snapshot.overruled.filter(touching))
    )
    genes = genes.filter(kept)
    is_on_them = pl.any_horizontal(pl.col(ENDS).is_in(genes["key"].implode()))
    return replace(
        snapshot,
        genes=genes,
        blocks=Blocks([Block.of(arcs)]),
        overruled=overruled,
        families=snapshot.families.filter(pl.col("id").is_in(families)),
        groups=snapshot.groups.filter(pl.col("orthogroup").is_in(orthogroups.implode())),
        curated=snapshot.curated.filter(is_on_them),
        history=snapshot.history.filter(is_on_them),
    )


def connected_arcs(blocks: Blocks, kept: BoolArray) -> pl.DataFrame:
    """Mark all genes that arcs connect to the `kept` ones as kept too, and return those arcs."""
    blocks = Blocks(block for block in blocks if kept[block.genes].any())
    component = components(len(kept), blocks.links())
    kept |= np.isin(component, component[kept])
    is_kept = pl.lit(pl.Series(kept)).gather(pl.col("source"))
    return pl.concat([ARCS.to_frame(), *(block.read().filter(is_kept) for block in blocks)])


def is_among(values: pl.Series, names: Sequence[str]) -> BoolArray:
    """Mark the values that are among the names. A few comparisons are quicker than hashing every value."""
    if len(names) > 4:
        return values.is_in(list(names)).fill_null(False).to_numpy(writable=True)
    found = np.zeros(len(values), np.bool_)
    for name in names:
        found[(values == name).arg_true()] = True
    return found
