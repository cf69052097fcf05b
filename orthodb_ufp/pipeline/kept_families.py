"""Keep the stored trees of the families that no new genome joins.

That is for a search through representatives, which only ever adds hits, and only those of its new genomes.
"""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray
from orthodb_ufp.common.numbering import renumbered, row_in
from orthodb_ufp.groups.trees import parse_trees
from orthodb_ufp.hits.find import InputFiles
from orthodb_ufp.hits.formats.search_folder import read_stamp
from orthodb_ufp.hits.formats.species_tree import GivenTree
from orthodb_ufp.matches.forest import Forest
from orthodb_ufp.store.provenance import content_digest
from orthodb_ufp.store.snapshot import ARCS, FROM_HITS, LABELS, Snapshot, conform
from orthodb_ufp.trees import newick
from orthodb_ufp.work.chunks import ChunkedTable
from orthodb_ufp.work.pair_tables import merge_tables
from orthodb_ufp.work.workers import Workers

log = logging.getLogger(__name__)


def waves_of(files: InputFiles, *, gene_order: bool) -> list[str]:
    """List what the trees depend on in a search through representatives: its stamps, and a setting."""
    if not (files.whole_pairs and all(it.is_whole() for it in files.pairs)):
        return []
    stamps = {stamp.recipe for it in files.pairs if (stamp := read_stamp(it.path))}
    return [*sorted(stamps), "gene order" if gene_order else "no gene order"]


def may_keep(old: Snapshot, new: Snapshot, tree: GivenTree | None, workers: Workers) -> BoolArray | None:
    """Mark the genes of `new` whose trees may stand, if its input only adds genomes to that of `old`.

    A rejection for gene order may not, as its witness rests on other families.
    """
    before, now, fixed = old.run, new.run, ["key", "contig", "start", "end"]
    if not (before and now and before.waves and set(before.waves) <= set(now.waves) and before.annotated):
        return None
    is_old = new.genes["species"].is_in(old.species)
    trees = tree and tree.tree, before.species_tree and newick.parse(before.species_tree)
    given, stored = (
        it and {clade & set(old.species) for clade in it.clades()} - {frozenset()} for it in trees
    )
    if (
        (before.version, before.settings, stored)
        != (
            now.version,
            now.settings,
            given,
        )
        or before.chosen_species
        or before.is_partial
    ):
        return None
    if not new.genes.filter(is_old)[fixed].equals(old.genes[fixed]) or content_digest(old) != before.digest:
        return None
    marks, rows = is_old.to_numpy(writable=True), is_old.arg_true().to_numpy()
    for arcs in old.arc_chunks.frames(workers.rows, ["source", "neighbours"]):
        marks[rows[arcs.drop_nulls()["source"].to_numpy()]] = False
    return marks


class Kept(NamedTuple):
    """This is the part of a store that a load takes over."""

    old: Snapshot
    number: pl.Series  # of each of its genes in the load, or null if it is not kept

    def families(self) -> pl.DataFrame:
        """List the kept families."""
        ids = self.old.genes["family"].filter(self.number.is_not_null())
        return self.old.families.filter(pl.col("id").is_in(ids.implode()))

    def with_arcs(self, content: Snapshot, workers: Workers) -> Snapshot:
        """Add the kept arcs, without their labels, and the kept overruled hits."""
        frames = (conform(it.drop(LABELS), ARCS) for it in self.old.arc_chunks.frames(workers.wide_rows))
        arcs = ChunkedTable(*(workers.scratch.keep(renumbered(self.number, it)) for it in frames))
        same = pl.int_range(len(content.genes), dtype=pl.Int32, eager=True)
        log.info(
            "Families that no new genome joins, and that keep their trees: %s.", f"{len(self.families()):,}"
        )
        return replace(
            content,
            arc_chunks=merge_tables([(same, content.arc_chunks), (same, arcs)], len(same), workers),
            overruled=pl.concat([content.overruled, renumbered(self.number, self.old.overruled)]),
        )

    def in_forest(self, forest: Forest) -> Forest:
        """Put the kept genes into their stored trees, at the end of a forest."""
        families, size = self.families(), len(forest.parent)
        trees = parse_trees(families["gene_tree"], families["id"], self.old.genes)
        parent = np.concatenate([forest.parent, np.where(trees.parent < 0, -1, trees.parent + size)])
        parent[self.number.gather(trees.genes).to_numpy()] = trees.leaves + size
        return Forest(
            parent,
            np.append(forest.length, trees.length),
            np.append(forest.is_duplication, trees.is_duplication | ~trees.is_inner),
            np.append(forest.height, np.zeros(len(trees.parent))),
        )

    def with_trees(self, content: Snapshot) -> Snapshot:
        """Give the kept families their trees and sisters as they were written."""
        stored = self.families()["id", *FROM_HITS].drop("homologs")
        return replace(content, families=content.families.update(stored, on="id", include_nulls=True))


def kept_part(old: Snapshot, new: Snapshot, is_kept: BoolArray) -> Kept:
    """Find the stored genes that are kept among the `new` ones."""
    number = old.genes.select(row_in(new.genes["key"], pl.col("key"))).to_series()
    return Kept(old, number.set(pl.Series(~is_kept[number.to_numpy()]), None))
