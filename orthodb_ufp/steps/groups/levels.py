"""Hold the species tree, whose inner nodes are the levels of the groups."""

from collections.abc import Sequence, Set
from functools import cached_property

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import FloatArray, IntArray
from orthodb_ufp.common.numbering import row_in
from orthodb_ufp.common.spelling import near_matches, normalised_name, quote, quote_some
from orthodb_ufp.common.trees import newick
from orthodb_ufp.common.trees.newick import Tree
from orthodb_ufp.errors import InputError
from orthodb_ufp.science.phylogeny.tree import lca_depths
from orthodb_ufp.storage.run import Run

ROOT = "N0"
ROOT_AGE, SHORTEST_BRANCH = 100, 0.1


class Levels:
    """This is a species tree with a name on every node. A branch goes by the name of its lower end.

    The root has the depth 0. The `estimated` species tree may have branch lengths.
    """

    def __init__(self, tree: Tree, estimated: Tree | None = None) -> None:
        self.tree, self.estimated, self.root = tree, estimated, len(tree.parent) - 1
        self.names, self.clades, self.children = pl.Series(tree.label), tree.clades(), tree.children()
        self.sizes = np.array([len(it) for it in self.clades])
        self.leaves = sorted(tree.leaves(), key=tree.label.__getitem__)
        self.species = [tree.label[it] for it in self.leaves]
        paths = {self.root: [self.root]}
        for node in reversed(range(self.root)):
            paths[node] = [*paths[tree.parent[node]], node]
        self.depth = np.array([len(paths[node]) - 1 for node in range(len(paths))], np.int32)
        self.ancestors = np.full((len(self.leaves), self.depth.max() + 1), -1, np.int32)
        """For each species and depth, its ancestor there, the species itself, or -1."""
        for row, leaf in enumerate(self.leaves):
            self.ancestors[row, : len(paths[leaf])] = paths[leaf]

    @cached_property
    def meeting(self) -> IntArray:
        """Tabulate the depth of the last common ancestor of each two species."""
        return lca_depths(self.tree.parent, self.leaves)

    @cached_property
    def inner(self) -> list[int]:
        """List the nodes that are levels, each before those below it."""
        return [node for node in preorder(self.tree) if self.children[node]]

    @cached_property
    def distance(self) -> FloatArray | None:
        """Measure how far each node's clade is from the root of the dated tree, if that has all species."""
        if not (self.estimated and self.estimated.length):
            return None
        clades, distance = self.estimated.clades(), np.array(self.estimated.distances())
        if not self.clades[-1] <= clades[-1]:
            return None
        return distance[[next(i for i, other in enumerate(clades) if own <= other) for own in self.clades]]

    def ancestor(self, species: Set[str]) -> int:
        """Find the last common ancestor of some species, or else the root."""
        return next((node for node, clade in enumerate(self.clades) if species <= clade), self.root)

    def numbers(self, species: pl.Series) -> IntArray:
        """Find the row of each of these species in `ancestors`."""
        return pl.select(row_in(pl.Series(self.species), pl.lit(species))).to_series().to_numpy()

    def find(self, name: str | None, *, is_branch: bool = False) -> int:
        """Find a node by its name, or as the ancestor of species joined by commas. None is the root."""
        known = {self.tree.label[it]: it for it in [*self.inner, *self.leaves * is_branch]}
        if name is None or name in known or name == ROOT:
            return known.get(name or "", self.root)
        spelled = {normalised_name(it): it for it in [*self.species, ROOT, *known]}
        species = {it.strip() for it in name.split(",")}
        species = {it if it in self.clades[-1] else spelled.get(normalised_name(it), it) for it in species}
        if len(species) == 1 and species <= {*known, ROOT}:
            return known.get(species.pop(), self.root)
        if len(species) == 1:
            offered = quote_some(dict.fromkeys([*near_matches(name, [*known]), *known]))
            raise InputError(
                f"the species tree has no {'branch' if is_branch else 'level'} {quote(name)}; give one of "
                f"{offered}, or two species joined by a comma. "
                "`ufp export --format species-tree` shows them all."
            )
        for it in sorted(species - self.clades[-1]):
            similar = (near_matches(it, self.species) or self.species)[0]
            raise InputError(f"the species tree has no species {quote(it)}; did you mean {quote(similar)}?")
        return self.ancestor(species)

    def ages(self, distance: FloatArray) -> FloatArray:
        """Date the nodes by their `distance` from the root, whose age is near `ROOT_AGE`.

        Each lineage has its own pace, so a node's age is the share of its parent's that its height is of the
        path from there.
        """
        length, height = distance - distance[self.tree.parent], np.zeros(len(distance))
        for node in reversed(self.inner):
            height[node] = (height + length)[self.children[node]].mean()
        age = np.zeros(len(distance))
        age[self.root] = ROOT_AGE
        for node in self.inner[1:]:
            age[node] = round(
                age[self.tree.parent[node]] * height[node] / (height[node] + length[node] or 1), 1
            )
        for node in reversed(self.inner):
            age[node] = max(age[node], age[self.children[node]].max() + SHORTEST_BRANCH)
        return age

    def ultrametric(self, names: Sequence[str] = (), top: int = -1) -> str:
        """Write the tree from `top` down in Newick, with its names or these. A dated one has lengths too."""
        nodes = [node for node, clade in enumerate(self.clades) if clade <= self.clades[top]]
        labels, place = names or self.tree.label, {node: i for i, node in enumerate(nodes)}
        tree = Tree([place.get(self.tree.parent[it], -1) for it in nodes], [labels[it] for it in nodes])
        if self.distance is None:
            return newick.write(tree)
        age = self.ages(self.distance)
        return newick.write(tree._replace(length=np.round(age[self.tree.parent] - age, 1)[nodes].tolist()))


def stored_levels(run: Run | None) -> Levels | None:
    """Return the levels of the stored groups, if there are any."""
    return Levels(newick.parse(run.levels), run.estimated_tree) if run and run.levels else None


def preorder(tree: Tree) -> list[int]:
    """List the nodes, each before those below it, and the children from left to right."""
    children, stack, found = tree.children(), [len(tree.parent) - 1], []
    while stack:
        found.append(stack.pop())
        stack += reversed(children[found[-1]])
    return found
