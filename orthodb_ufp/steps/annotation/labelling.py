"""Label chosen families with `bmg/`, and write the result as columns of the store's tables."""

from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, IntArray
from orthodb_ufp.common.schemas import ARCS, FAMILIES, FROM_HITS, LABELS, MARKS, Basis, conform
from orthodb_ufp.common.trees import newick
from orthodb_ufp.common.work.chunks import read_chunk
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import InputError
from orthodb_ufp.science.bmg.labels import NO_SPECIES_TREE, History, explaining_trees, histories, label
from orthodb_ufp.science.bmg.tree import GeneTrees
from orthodb_ufp.science.phylogeny.tree import lca_depths
from orthodb_ufp.steps.annotation.families import (
    FamilyBatch,
    FamilySurvey,
    basis_of_bmgs,
    family_batches,
    family_digests,
    family_ids,
)
from orthodb_ufp.storage.arc_labels import with_orthology, with_rejections
from orthodb_ufp.storage.blocks import Block, Blocks
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.tree_arcs import packed_trees


def label_families(snapshot: Snapshot, survey: FamilySurvey, chosen: BoolArray, workers: Workers) -> Snapshot:
    """Return the snapshot with new labels for the `chosen` rows of `survey.families`."""
    batches = family_batches(snapshot, survey, chosen)
    batches.sort(key=lambda batch: -batch.block.size)  # so that no worker is left alone with a large one
    work = partial(label_batch, basis_of_bmgs(snapshot), species_depths(snapshot), workers.scratch)
    blocks, tables = list(snapshot.blocks), [FAMILIES.to_frame()]
    for batch, (block, table) in zip(batches, workers.map(work, batches, "Labelling families"), strict=True):
        blocks[batch.number] = block
        tables.append(table)
    labelled = pl.concat(tables).update(snapshot.families["id", *FROM_HITS], on="id")
    kept = snapshot.families.join(survey.families.filter(~chosen), on="id", how="semi")
    return replace(
        snapshot,
        genes=snapshot.genes.with_columns(family=family_ids(survey.families, survey.family)),
        blocks=Blocks(blocks),
        families=pl.concat([kept, labelled]).sort("id"),
    )


def label_batch(
    origin: str, depth: IntArray, scratch: Scratch, batch: FamilyBatch
) -> tuple[Block, pl.DataFrame]:
    """Label a batch, and return its block and its rows of the table of families.

    The trees of a block need only their genes' names, as it derives their labels when it is read.
    """
    families, arcs = batch.read()
    trees = known_trees(batch) if batch.block.has_trees else explaining_trees(families)
    found = histories(families, trees, depth)
    table = batch.families.with_columns(
        basis=pl.Series([origin if history.is_bmg else "repaired" for history in found], dtype=Basis),
        hourglass_free=pl.Series([history.hourglass_free for history in found]),
        reconcilable=pl.Series([history.reconcilable for history in found]),
        tree=pl.Series(newick_trees(found, batch.names.to_list(), batch.bounds.tolist())),
        digest=pl.Series(family_digests(batch, families, arcs)),
    )
    if batch.block.has_trees:
        return batch.block.with_names(batch.members, batch.names).kept(scratch), conform(table, FAMILIES)

    family_of_arc = np.repeat(np.arange(len(table)), np.diff(families.graph.offsets[batch.bounds]))
    arcs = arcs.with_columns(table["basis"].gather(family_of_arc))
    if origin == "exact":  # properties of those names on given arcs are someone else's
        arcs = arcs.with_columns(pl.lit(None, ARCS[name]).alias(name) for name in MARKS)
    labels = label(families, trees)
    arcs = with_rejections(with_orthology(arcs, labels), labels, batch.names)
    listed = batch.block.read()
    origins = np.arange(len(listed))
    origins[arcs["row"].to_numpy()] = len(listed) + np.arange(len(arcs))
    listed = listed.with_columns(pl.concat([listed[LABELS], arcs[LABELS]], rechunk=True)[origins])
    return replace(batch.block, listed=scratch.keep(listed)), conform(table, FAMILIES)


def known_trees(batch: FamilyBatch) -> GeneTrees:
    """Pick the trees of a batch's families from its block."""
    nodes = read_chunk(batch.block.trees)
    trees, _ = packed_trees(nodes)
    first_genes = nodes["gene"].gather(trees.bounds[:-1])
    parents = dict(zip(first_genes, np.split(trees.parent, trees.bounds[1:-1]), strict=True))
    return GeneTrees.of([parents[gene] for gene in batch.members[batch.bounds[:-1]].tolist()])


def species_depths(snapshot: Snapshot) -> IntArray:
    """Return, for each two species, the depth of their last common ancestor in the store's species tree."""
    tree = snapshot.run and snapshot.run.given_tree
    return depths_in(tree, snapshot.species) if tree else NO_SPECIES_TREE


def depths_in(tree: newick.Tree, species: list[str]) -> IntArray:
    """Return, for each two of these species, the depth of their last common ancestor in a tree."""
    leaf = {tree.label[node]: node for node in tree.leaves()}
    if missing := [name for name in species if name not in leaf]:
        raise InputError(f"the stored species tree lacks {missing[0]!r}; give a new one with --species-tree")
    return lca_depths(tree.parent, [leaf[name] for name in species])


def newick_trees(found: list[History], names: list[str], bounds: list[int]) -> list[str]:
    """Write each family's tree in Newick, with D at its duplications and S at its speciations."""
    texts = []
    for i, history in enumerate(found):
        genes = names[bounds[i] : bounds[i + 1]]
        events = ["D" if duplication else "S" for duplication in history.duplication[len(genes) :].tolist()]
        texts.append(newick.write(newick.Tree(history.parent.tolist(), genes + events)))
    return texts
