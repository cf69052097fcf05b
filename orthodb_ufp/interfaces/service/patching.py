"""Bring a snapshot up to date by reading only the families that have changed in the store."""

from collections.abc import Collection
from dataclasses import replace

import polars as pl

from orthodb_ufp.common.numbering import ENDS, renumbered, row_in
from orthodb_ufp.common.schemas import GENES, group_graph
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.groups.local import closure
from orthodb_ufp.storage import Store
from orthodb_ufp.storage.blocks import in_blocks
from orthodb_ufp.storage.outline import Outline
from orthodb_ufp.storage.snapshot import Snapshot


def changed_genes(before: Outline, now: Outline) -> tuple[list[str], list[str]]:
    """List the keys of the genes that differ in themselves or their arcs, and then in their groups."""
    both = pl.concat(
        it.snapshot.genes.hstack(it.signs).join(
            it.snapshot.families["id", "digest"].join(it.seals, on="id"),
            left_on="family",
            right_on="id",
            how="left",
        )
        for it in (before, now)
    )
    changed, regrouped = (
        both.filter(pl.struct(columns).hash().is_unique())["key"].unique().to_list()
        for columns in ([*GENES, "evidence", "labels", "digest"], ["key", "group", "checksum"])
    )
    return changed, regrouped


def read_part(store: Store, known: Snapshot, keys: Collection[str]) -> tuple[Snapshot, pl.DataFrame]:
    """Read all that these genes are linked to, now or in the `known` snapshot, and return all groups too."""
    members = group_graph(known.groups)["memberships"].join(
        known.groups["id", "orthogroup"], left_on="target", right_on="id"
    )
    asked = set(keys)
    while True:
        part = closure(store.around, asked)
        asked.update(part.genes["key"])
        former = members.filter(pl.col("source").is_in(asked).any().over("orthogroup"))
        if set(former["source"]) <= asked:
            kept = known.groups.join(former, on="orthogroup", how="anti").join(
                part.groups, on="id", how="anti"
            )
            return part, pl.concat([kept, part.groups]).sort("id")
        asked.update(former["source"])


def patched(store: Store, known: Snapshot, now: Outline, keys: list[str], workers: Workers) -> Snapshot:
    """Return what the store holds `now`, where only the genes with these keys differ from the `known`."""
    (part, groups), genes = read_part(store, known, keys), now.snapshot.genes
    old, new = (it.genes.select(row_in(genes["key"], pl.col("key"))).to_series() for it in (known, part))
    hits = pl.concat([renumbered(new, part.overruled), renumbered(old, known.overruled)]).unique(
        ENDS, keep="first"
    )
    old = old.set(old.is_in(new.implode()).fill_null(False), None)
    kept = [workers.scratch.keep(renumbered(old, block.read())) for block in known.blocks]
    families = pl.concat([part.families, known.families]).unique("id", keep="first")
    return replace(
        now.snapshot,
        blocks=in_blocks(ChunkedTable(renumbered(new, part.arcs), *kept), len(genes), workers),
        families=families.join(now.snapshot.families, on="id", how="semi").sort("id"),
        overruled=now.snapshot.overruled[ENDS].join(hits, ENDS, "left", maintain_order="left"),
        groups=groups,
    )
