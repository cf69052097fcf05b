"""Link the genes through their orthologs and their trees, and find their groups at every depth."""

from functools import cached_property

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ends_of, row_in
from orthodb_ufp.common.schemas import with_numbers
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.groups.dating import Dating
from orthodb_ufp.steps.groups.final_trees import FinalTrees
from orthodb_ufp.steps.groups.levels import Levels
from orthodb_ufp.steps.groups.links import Links
from orthodb_ufp.steps.groups.orthologs import Orthologs
from orthodb_ufp.storage.archive import archived
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.species_history import doubled_clades


class Hierarchy:
    """A hierarchy has a labelled snapshot's groups, by number."""

    def __init__(self, snapshot: Snapshot, levels: Levels, workers: Workers) -> None:
        self.snapshot, self.levels, self.orthologs = snapshot, levels, Orthologs(snapshot, workers)
        self.species = levels.numbers(snapshot.genes["species"])
        self.links = Links(levels, self.species)
        self.final = FinalTrees(self.orthologs, self.links.add_orthologs)
        stored, self.trees = self.final.stored, self.final.trees
        self.is_duplication = self.final.parts_genes & ~self.trees.adds_no_copy
        """For each node of the trees, whether it is a duplication by the final verdicts."""
        doubled = [levels.ancestor(clade) for clade in doubled_clades(snapshot.run)]
        self.stored_dating = self.dating = Dating(stored, levels, self.species, doubled, snapshot.model)
        if self.trees is not stored:
            self.dating = Dating(self.trees, levels, self.species, doubled, snapshot.model)

    @cached_property
    def joins(self) -> pl.DataFrame:
        """List where two clades join, in a tree or as sister families.

        Each has the `node` of its tree, if it is in one, and its `depth`, `lca_depth` and `drawn_to` as in
        `Dating`. Its clades are the runs of `trees.genes` from `a_start` and `b_start`, of `a_size` and
        `b_size` genes.
        """
        trees, dating = self.trees, self.dating
        child = trees.children[trees.start[trees.children] > trees.start[trees.parent[trees.children]]]
        node = trees.parent[child]
        within = {
            "node": node,
            "depth": dating.depth[node],
            "lca_depth": dating.lca_depth[node],
            "drawn_to": dating.drawn_to[node],
            "a_start": trees.start[node],
            "a_size": trees.start[child] - trees.start[node],
            "b_start": trees.start[child],
            "b_size": trees.size[child],
        }
        return pl.concat([pl.DataFrame(within), self.sister_joins()], how="diagonal")

    def sister_joins(self) -> pl.DataFrame:
        """List the `joins` of two families that are younger than the root. No edit changes their age."""
        families = self.snapshot.families
        stored, final = (
            pl.DataFrame({"row": it.family[it.parent < 0], "root": np.flatnonzero(it.parent < 0)})
            for it in (self.stored_dating.trees, self.trees)
        )
        roots = stored.join(final.rename({"root": "final"}), on="row")
        sisters = (
            families.select(
                "sister_distance", row=pl.int_range(pl.len()), other=row_in(families["id"], pl.col("sister"))
            )
            .drop_nulls()
            .join(roots, on="row", maintain_order="left")
            .join(roots, left_on="other", right_on="row", suffix="_a", maintain_order="left")
        )
        depth = self.stored_dating.depth_between(
            *(sisters[it].to_numpy() for it in ("root_a", "root", "sister_distance"))
        )
        a, b = sisters["final_a"].to_numpy(), sisters["final"].to_numpy()
        lca_depth, species = self.dating.lca_depth, self.dating.species
        between = {
            "depth": depth,
            "lca_depth": np.minimum.reduce(
                [lca_depth[a], lca_depth[b], self.levels.meeting[species[a], species[b]]]
            ),
            "a_start": self.trees.start[a],
            "a_size": self.trees.size[a],
            "b_start": self.trees.start[b],
            "b_size": self.trees.size[b],
        }
        return pl.DataFrame(between).filter(depth >= 0)

    @cached_property
    def paralogs(self) -> pl.DataFrame:
        """List each gene that has no best match as a `source`, with the copy whose group it joins."""
        genes = self.snapshot.genes
        is_alone = genes["family"].is_null()
        links = with_numbers(archived(self.snapshot, "paralogs").whole, genes)
        return links.filter(is_alone.gather(links["source"]))

    @cached_property
    def groups(self) -> IntArray:
        """Number each gene's group at each depth, or give -1. A gene that is alone at the root has none."""
        a, b = (self.trees.genes[self.joins[start]] for start in ("a_start", "b_start"))
        alone, copy = ends_of(self.paralogs)
        depth_of_copies = self.levels.depth[self.levels.leaves][self.species[alone]] - 1
        depths = np.append(self.joins["depth"].cast(pl.Int32), depth_of_copies)
        found = self.links.components_with(np.append(a, alone), np.append(b, copy), depths)
        is_grouped = np.bincount(found[0])[found[0]] > 1
        count = 0
        for depth, numbers in enumerate(found):
            is_member = is_grouped & (self.levels.ancestors[self.species, depth + 1] >= 0)
            distinct, numbers[is_member] = np.unique(numbers[is_member], return_inverse=True)
            numbers[:] = np.where(is_member, numbers + count, -1)
            count += len(distinct)
        return found

    @cached_property
    def members(self) -> pl.DataFrame:
        """List each `gene` of each `group`, by depth.

        A row has the group's `level`, the `branch` below it that leads to the gene's species, and the gene's
        group at the lower end of that branch, which is its `child`, if it has one.
        """
        depth, gene = np.nonzero(self.groups >= 0)
        species = self.species[gene]
        below = np.vstack([self.groups[1:], np.full(len(self.species), -1, np.int32)])
        columns = {
            "group": self.groups[depth, gene],
            "gene": gene.astype(np.int32),
            "species": species,
            "level": self.levels.ancestors[species, depth],
            "branch": self.levels.ancestors[species, depth + 1],
            "child": below[depth, gene],
        }
        return pl.DataFrame(columns).with_columns(pl.col("child").replace(-1, None))

    def shared_depth(self, a: IntArray, b: IntArray) -> IntArray:
        """Find the deepest level at which each gene of `a` is in one group with that of `b`, or -1."""
        is_shared = (self.groups[:, a] == self.groups[:, b]) & (self.groups[:, a] >= 0)
        depth: IntArray = is_shared.sum(0, np.int32) - 1
        return depth
