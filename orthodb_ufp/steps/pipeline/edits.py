"""Annotate a store by reading only the families that were edited since it was last sealed."""

import logging
from collections.abc import Callable
from dataclasses import replace
from hashlib import blake2b

import polars as pl

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.numbering import both_ways, renumbered, row_in
from orthodb_ufp.common.schemas import all_ends, conform, group_graph
from orthodb_ufp.common.trees import newick
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.steps.groups.level_names import current_levels
from orthodb_ufp.steps.groups.levels import stored_levels
from orthodb_ufp.steps.groups.local import closure
from orthodb_ufp.steps.pipeline.annotate import annotate, relabelled
from orthodb_ufp.steps.pipeline.species_tree import given_tree, with_species_tree
from orthodb_ufp.storage import Store
from orthodb_ufp.storage.migration import is_outdated
from orthodb_ufp.storage.outline import SEALS, Outline
from orthodb_ufp.storage.partitions import verdicts_by_family
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.verdicts import VERDICTS, is_within_family, verdict_counts

log = logging.getLogger(__name__)

MOST_EDITED = 0.25
"""If a larger share of the genes is in edited families, the whole store is read."""

Change = Callable[[Snapshot], Snapshot]


def annotate_store(
    store: Store,
    config: Config,
    workers: Workers,
    *,
    force: bool,
    watched: Callable[[Change], Change] = lambda it: it,
) -> Snapshot | Outline:
    """Annotate a store, and return its new outline if it has one, or else its content.

    The change is `watched` before it is written.
    """
    with store.relabelling() as (outline, update, seal):
        keys = None if force or not outline else edited_genes(outline, config)
        if outline and keys is not None:
            part, others = closure(store.around, keys), outline.snapshot.families
            others = others.join(part.families, on="id", how="anti")
            new = update(watched(lambda old: annotate_part(old, len(others), workers)), part)
        else:
            new = update(watched(lambda old: annotate(old, config, workers, force=force)), None)
        if not outline:
            return new
        seals = seals_of(new, outline, workers)
        seal(seals.join(outline.seals, on=SEALS.names(), how="anti"))
    if keys is None:
        return new
    genes = outline.snapshot.genes.update(new.genes["key", "family"], on="key", include_nulls=True)
    merged = replace(outline.snapshot, genes=genes, families=pl.concat([others, new.families]).sort("id"))
    kept = outline.seals.join(others, on="id", how="semi")
    return outline._replace(snapshot=with_arcs_of(new, merged), seals=pl.concat([kept, seals]))


def annotate_part(part: Snapshot, others: int, workers: Workers) -> Snapshot:
    """Annotate a `closure`, beside which there are so many other families."""
    if part.genes.is_empty():
        log.info("No family has changed.")
        return part
    new = relabelled(part, workers, force=False, report=log.info, others=others)
    return Grouping(new, workers, stored_levels(part.run)).stored()


def with_arcs_of(part: Snapshot, whole: Snapshot) -> Snapshot:
    """Give the genes of a part the arcs that they have there."""
    number = part.genes.select(row_in(whole.genes["key"], pl.col("key"))).to_series()
    others = whole.arcs.filter(~pl.col("source").is_in(number.implode()))
    return whole.with_arcs(pl.concat([others, renumbered(number, part.arcs)]))


def edited_genes(outline: Outline, config: Config) -> list[str] | None:
    """List the keys of the genes whose families differ from their seals, or None if all must be read."""
    snapshot, run = outline.snapshot, outline.snapshot.run
    if not (run and run.annotated and run.state == "complete" and outline.is_marked) or is_outdated(run):
        return None
    if newick.write(current_levels(run, snapshot.species).tree) != run.levels:
        return None
    sizes = snapshot.genes.group_by(id="family").agg(genes=pl.len().cast(pl.Int64))
    if len(snapshot.families.join(sizes, on=["id", "genes"], how="anti")):
        return None
    if with_species_tree(snapshot, given_tree(config, snapshot.species)) is not snapshot:
        return None
    genes = snapshot.genes.hstack(outline.signs)
    sealed = checksums(snapshot, genes).join(outline.seals, on=["id", "checksum"])["id"]
    is_linked = pl.any_horizontal(pl.col("family", "evidence", "group").is_not_null())
    is_linked |= pl.col("key").is_in(all_ends(snapshot.curated).implode())
    is_sealed = pl.col("family").is_in(sealed.implode()).fill_null(False)
    edited = genes.filter(is_linked, ~is_sealed | pl.col("is_unlabelled"))["key"]
    return None if len(edited) > MOST_EDITED * len(genes) else edited.to_list()


def checksums(snapshot: Snapshot, genes: pl.DataFrame) -> pl.DataFrame:
    """Hash all that the labels and groups of each family depend on. `genes` have their `SIGNS` too."""
    decisions = (
        both_ways(snapshot.curated)
        .group_by(key="source")
        .agg(decisions=pl.concat_str("target", "ortholog").sort().str.join("\t"))
    )
    fields = pl.col("key", "id", "species", "name", "description", "evidence", "group", "decisions")
    texts = (
        genes.join(decisions, on="key", how="left", maintain_order="left")
        .group_by("family")
        .agg(text=pl.concat_str(fields.fill_null(""), separator="\t").str.join("\n"))
        .join(snapshot.families["id", "digest"].drop_nulls(), left_on="family", right_on="id")
    )
    hashed = [blake2b(it.encode(), digest_size=8).hexdigest() for it in texts["digest"] + texts["text"]]
    return texts.select(id="family", checksum=pl.Series(hashed, dtype=pl.String))


def seals_of(new: Snapshot, before: Outline, workers: Workers) -> pl.DataFrame:
    """Make the `SEALS` of annotated families, with the evidence as it was `before` they were read."""
    evidence = before.snapshot.genes.select("key", before.signs["evidence"])
    groups = group_graph(new.groups)["memberships"].select(key="source", group="target")
    genes = new.genes.join(evidence, "key", "left", maintain_order="left").join(
        groups, "key", "left", maintain_order="left"
    )
    pairs = verdicts_by_family(new, workers)
    counts = pl.concat(verdict_counts(it.filter(is_within_family(it, new.genes))) for it in pairs)
    arcs = new.genes.select("family", verdict=pl.lit("arcs"), len=new.blocks.degrees(len(new.genes)))
    sums = (pl.col("len").filter(verdict=it).sum() for it in ["arcs", *VERDICTS])
    counts = (
        pl.concat([arcs, counts.drop("basis")])
        .group_by(id="family")
        .agg(it.alias(str(i)) for i, it in enumerate(sums))
    )
    seals = checksums(new, genes).join(counts, on="id")
    return conform(seals.with_columns(counts=pl.concat_list(counts.columns[1:])), SEALS)


def sealed_counts(outline: Outline) -> tuple[int, pl.DataFrame]:
    """Return the number of arcs, and the `verdict_counts` of the pairs within families, from the seals."""
    seals = outline.seals.join(outline.snapshot.families["id", "basis"], on="id")
    counts = (
        seals.select(
            pl.col("id").alias("family"),
            "basis",
            verdict=pl.lit(name),
            len=pl.col("counts").list.get(i, null_on_oob=True),
        )
        for i, name in enumerate(VERDICTS, 1)
    )
    return int(seals["counts"].list.first().sum()), pl.concat(counts)
