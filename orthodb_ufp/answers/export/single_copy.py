"""Choose the groups in which one gene stands for each species."""

import logging
from functools import partial

import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.storage.blocks import Blocks

log = logging.getLogger(__name__)

IN_SPECIES = ["group", "species"]


def single_copies(selection: Selection) -> tuple[pl.DataFrame, list[str]]:
    """Keep one gene of each species of a group, where enough species have one or only their own copies.

    Copies are a species' own if they were one gene in its last common ancestor with any other.
    """
    members, species = candidates(selection)
    grouping = selection.grouping
    genes = members["gene"].to_numpy()
    lowest_depth = grouping.levels.depth[grouping.levels.leaves][grouping.species[genes]] - 1
    members = members.with_columns(lowest_group=grouping.groups[lowest_depth, genes])
    are_own = pl.col("lowest_group").n_unique().over(IN_SPECIES) == 1
    is_best = pl.col("gene") == pl.col("gene").get(pl.col("score").arg_max()).over(IN_SPECIES)
    return widespread(members.filter(are_own, is_best), species, selection), species


def orthologous_sets(selection: Selection) -> pl.DataFrame:
    """Keep one copy at each duplication of a group: that in the most species, and then the best one.

    So no duplication parts any two of the genes that stay, even where the other copies were lost.
    """
    members, species = candidates(selection)
    levels, hierarchy = selection.grouping.levels, selection.grouping.members
    depths = pl.Series(levels.depth).gather(hierarchy["level"])
    top = int(levels.depth[levels.find(selection.options.level)])
    for depth in range(int(levels.depth.max()) - 1, top - 1, -1):
        rows = hierarchy.filter(depths == depth).join(members["gene", "score"], on="gene")
        copies = rows.group_by("group", "branch", copy=pl.coalesce("child", "gene")).agg(
            "gene", size=pl.len(), score=pl.sum("score"), first=pl.min("gene")
        )
        copies = copies.sort("size", "score", "first", descending=[True, True, False])
        others = copies.filter(~pl.struct("group", "branch").is_first_distinct())
        members = members.filter(~pl.col("gene").is_in(others["gene"].explode(empty_as_null=False).implode()))
    return widespread(members, species, selection)


def candidates(selection: Selection) -> tuple[pl.DataFrame, list[str]]:
    """List the chosen groups' genes with their `score`. With `--strict`, none has a copy in its species."""
    members, species = selection.members()
    if selection.options.strict:
        members = members.filter(pl.len().over(IN_SPECIES) == 1)
    scored = members.join(total_scores(members["gene"], selection), "gene", "left", maintain_order="left")
    return scored.with_columns(pl.col("score").fill_null(0)), species


def widespread(members: pl.DataFrame, species: list[str], selection: Selection) -> pl.DataFrame:
    """Keep the groups that have a gene in enough of the species."""
    kept = members.filter(pl.len().over("group") / len(species) >= (selection.options.min_share or 1))
    if kept.is_empty():
        log.warning("No group has one gene in so many species; a lower --min-share may find some.")
    return kept


def total_scores(genes: pl.Series, selection: Selection) -> pl.DataFrame:
    """Add up each `gene`'s scores against its best matches. A whole and slow copy has the highest `score`."""
    parts = selection.snapshot.blocks.in_parts(selection.workers.wide_rows)
    return pl.concat(selection.workers.map(partial(scores_in, genes), parts))


def scores_in(genes: pl.Series, part: Blocks) -> pl.DataFrame:
    arcs = part.read(["source", "target", "bitscore"]).filter(pl.col("source").is_in(genes.implode()))
    return arcs.group_by(gene="source").agg(score=pl.col("bitscore").round().sum())
