"""Label chosen families with `bmg/`, and write the result as columns of the store's tables."""

from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.annotation.families import (
    FamilyBatch,
    FamilySurvey,
    basis_of_bmgs,
    family_batches,
    family_digests,
    family_ids,
)
from orthodb_ufp.bmg.labels import NO_SPECIES_TREE, ONE_WAY, ORTHOLOG, UFP, Labels, label
from orthodb_ufp.common.compiled import BoolArray, IntArray
from orthodb_ufp.errors import InputError
from orthodb_ufp.phylogeny.tree import lca_depths
from orthodb_ufp.store.snapshot import (
    ARCS,
    ENDS,
    FAMILIES,
    FROM_HITS,
    LABELS,
    MARKS,
    Basis,
    Reason,
    Snapshot,
    conform,
)
from orthodb_ufp.store.verdicts import confidence
from orthodb_ufp.trees import newick
from orthodb_ufp.work.chunks import Chunk, as_frames
from orthodb_ufp.work.pair_tables import update_pairs
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import Workers


def label_families(
    snapshot: Snapshot, survey: FamilySurvey, chosen: BoolArray, workers: Workers, step: str
) -> Snapshot:
    """Return the snapshot with new labels for the `chosen` rows of `survey.families`."""
    work = partial(label_batch, basis_of_bmgs(snapshot), species_depths(snapshot), workers.scratch)
    fresh = list(workers.map(work, family_batches(snapshot, survey, chosen, workers), step))
    kept = snapshot.families.join(survey.families.filter(~chosen), on="id", how="semi")
    labelled = pl.concat([FAMILIES.to_frame(), *(families for _, families in fresh)])
    return replace(
        snapshot,
        genes=snapshot.genes.with_columns(family=family_ids(survey.families, survey.family)),
        arc_chunks=update_pairs(snapshot.arc_chunks, as_frames, [arcs for arcs, _ in fresh], workers),
        families=pl.concat([kept, labelled.update(snapshot.families["id", *FROM_HITS], on="id")]).sort("id"),
    )


def label_batch(
    origin: str, depth: IntArray, scratch: Scratch, batch: FamilyBatch
) -> tuple[Chunk, pl.DataFrame]:
    """Label a batch, and return its arcs' ends and `LABELS`, and its rows of the table of families."""
    families, arcs = batch.read()
    labels, (graph, bounds) = label(families, depth), families
    basis = pl.Series([origin if it.is_bmg else "repaired" for it in labels.families], dtype=Basis)
    table = batch.families.with_columns(
        basis=basis,
        hourglass_free=pl.Series([it.hourglass_free for it in labels.families], dtype=pl.Boolean),
        reconcilable=pl.Series([it.reconcilable for it in labels.families], dtype=pl.Boolean),
        tree=pl.Series(newick_trees(labels, batch.names.to_list(), bounds.tolist()), dtype=pl.String),
        digest=pl.Series(family_digests(batch, families, arcs)),
    )
    basis = basis.gather(np.repeat(np.arange(len(basis)), np.diff(graph.offsets[bounds])))
    if origin == "exact":  # properties of those names on given arcs are someone else's
        arcs = arcs.with_columns(pl.lit(None, ARCS[name]).alias(name) for name in MARKS)
    arcs = verdict_columns(arcs.with_columns(verdict=labels.verdict, basis=basis).with_row_index("arc"))
    arcs = arcs.join(witness_columns(labels, batch.names), on="arc", how="left", maintain_order="left")
    arcs = arcs.with_columns(
        reason=pl.coalesce("mark", "reason"), witness=pl.coalesce("mark_witness", "witness")
    )
    return scratch.keep(arcs[*ENDS, *LABELS]), conform(table, FAMILIES)


def species_depths(snapshot: Snapshot) -> IntArray:
    """Return, for each two species, the depth of their last common ancestor in the store's species tree."""
    if snapshot.run is None or snapshot.run.species_tree is None:
        return NO_SPECIES_TREE
    return depths_in(newick.parse(snapshot.run.species_tree), snapshot.species)


def depths_in(tree: newick.Tree, species: list[str]) -> IntArray:
    """Return, for each two of these species, the depth of their last common ancestor in a tree."""
    leaf = {tree.label[node]: node for node in tree.leaves()}
    if missing := [name for name in species if name not in leaf]:
        raise InputError(f"the stored species tree lacks {missing[0]!r}; give a new one with --species-tree")
    return lca_depths(tree.parent, [leaf[name] for name in species])


def verdict_columns(arcs: pl.DataFrame) -> pl.DataFrame:
    """Add the labels that follow from the `verdict`, `basis` and ratings of arcs.

    A pair that the theorem leaves orthologs has a `mark`, which is its reason, if one of its arcs has
    any of the `MARKS`.
    """
    verdict, ends = pl.col("verdict"), pl.col(ENDS)
    pair = [pl.min_horizontal(ends), pl.max_horizontal(ends).alias("other")]
    marked = arcs.filter(verdict == ORTHOLOG, pl.any_horizontal(pl.col(MARKS).is_not_null()))[
        *ENDS, "neighbours"
    ]
    marks = (
        pl.concat([marked, marked.with_columns(source="target", target="source")])
        .group_by(ENDS)
        .agg(mark_witness=pl.col("neighbours").drop_nulls().first())
    )
    mark = (
        pl.when(pl.col("mark_witness").is_null()).then(pl.lit("divergence")).otherwise(pl.lit("gene_order"))
    )
    arcs = arcs.join(marks.with_columns(mark=mark.cast(Reason)), on=ENDS, how="left", maintain_order="left")
    rejected = arcs.filter(pl.col("mark").is_not_null() | ~verdict.is_in([ONE_WAY, ORTHOLOG]))
    # Where a curator made one arc of a pair, it has no probability, and the pair is in doubt.
    sure = rejected.select("arc", confidence=confidence(pl.col("basis")).max().over(pair))
    return arcs.join(sure, on="arc", how="left", maintain_order="left").with_columns(
        reciprocal=verdict != ONE_WAY,
        ortholog=(verdict == ORTHOLOG) & pl.col("mark").is_null(),
        ufp=verdict == UFP,
    )


def witness_columns(labels: Labels, names: pl.Series) -> pl.DataFrame:
    """Tabulate the `reason` and `witness` of each u-fp `arc`."""
    arc, opposite, reason, gene = labels.witnesses.T.astype(np.uint32)
    reasons = Reason.categories.cast(Reason)
    edges = (
        pl.DataFrame({"arc": arc, "opposite": opposite, "reason": reasons[reason], "witness": names[gene]})
        .group_by("arc")
        .agg(pl.col("opposite", "reason").first(), "witness")
    )
    return pl.concat([edges, edges.with_columns(arc="opposite")]).drop("opposite")


def newick_trees(labels: Labels, names: list[str], bounds: list[int]) -> list[str]:
    """Write each family's tree in Newick, with D at its duplications and S at its speciations."""
    found = []
    for i, history in enumerate(labels.families):
        genes = names[bounds[i] : bounds[i + 1]]
        events = ["D" if duplication else "S" for duplication in history.duplication[len(genes) :].tolist()]
        found.append(newick.write(newick.Tree(history.parent.tolist(), genes + events)))
    return found
