"""Place the nodes of the gene trees in the species tree, by their species and by their age.

A duplication whose copies the outgroups lost looks younger than it is. So it moves up past each level v for
which

    (h + 0.025) / r > age_slack · (h(v) + 0.025)
    r = (prior_height + Σ h(s)) / (prior_height + Σ h(species of s))

Here h is the duplication's height, and h(v) that of the level in the dated species tree. r is the clade's
rate, from the speciations s below the duplication, and 0.025 is half of `least_distance`. No node is older
than its parent, and a duplication that is older than the root links nothing.
"""

from functools import cached_property

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray
from orthodb_ufp.model import Model
from orthodb_ufp.steps.groups.levels import Levels
from orthodb_ufp.steps.groups.trees import Trees


class Dating:
    """A dating compares the heights of the gene trees' nodes with those of the species tree's.

    A height is the mean distance to the leaves below. `species` has each gene's row in `levels.ancestors`,
    and `doubled` the branch of each whole-genome duplication.
    """

    def __init__(
        self, trees: Trees, levels: Levels, species: IntArray, doubled: list[int], model: Model
    ) -> None:
        self.trees, self.levels, self.doubled, self.model = trees, levels, doubled, model
        self.species = species[trees.genes][trees.start]  # of each node's first gene

    @cached_property
    def lca_depth(self) -> IntArray:
        """Find the depth of the last common ancestor of each node's species."""
        trees, species = self.trees, self.species
        depth, above = self.levels.meeting[species, species], trees.parent[trees.children]
        np.minimum.at(depth, above, self.levels.meeting[species[above], species[trees.children]])
        return trees.upwards(np.minimum, depth)

    @cached_property
    def heights(self) -> FloatArray:
        """Give each node four columns.

        They are its height, its species' distance from the root of their tree, and the summed heights of the
        speciations at or below it: in its own tree, and in the species'.
        """
        trees, levels = self.trees, self.levels
        distance = np.zeros(len(levels.depth)) if levels.distance is None else levels.distance
        height, reach = np.zeros((2, len(trees.parent)))
        reach[trees.leaves] = distance[levels.leaves][self.species[trees.leaves]]
        degree = trees.of_children(np.ones(len(height)))
        for nodes in reversed(trees.layers):
            above = trees.parent[nodes]
            np.add.at(height, above, (height[nodes] + trees.length[nodes]) / degree[above])
            np.add.at(reach, above, reach[nodes] / degree[above])
        typical = reach - distance[levels.ancestors[self.species, self.lca_depth]]
        sums = (trees.upwards(np.add, it * ~trees.is_duplication) for it in (height, typical))
        return np.column_stack([height, reach, *sums])

    @cached_property
    def drawn_to(self) -> IntArray:
        """Give each node of a whole-genome duplication that one's branch, if its species fit, or else -1."""
        levels, number = self.levels, self.trees.doubling
        branch = np.array([-1, *self.doubled], np.int32)[np.where(number <= len(self.doubled), number, 0)]
        above = levels.depth[branch] - 1
        is_below = levels.ancestors[self.species, above] == np.array(levels.tree.parent)[branch]
        return np.where((branch >= 0) & ((above < 0) | is_below & (self.lca_depth >= above)), branch, -1)

    @cached_property
    def depth(self) -> IntArray:
        """Find the deepest level at which each node's children are one gene, or -1 if it is above the root.

        That is the level above the node's species, unless it is a duplication that is older still. No node
        is older than its parent, but those of a whole-genome duplication are right above its branch.
        """
        trees, above_lca = self.trees, self.lca_depth - 1
        aged = self.by_age(above_lca, self.species, self.heights)
        depth = trees.downwards(np.maximum, np.where(trees.is_duplication, aged, self.lca_depth))
        return np.where(
            self.drawn_to >= 0, self.levels.depth[self.drawn_to] - 1, np.minimum(depth, above_lca)
        )

    def depth_between(self, a: IntArray, b: IntArray, distance: FloatArray) -> IntArray:
        """Find the `depth` of duplications above the roots `a` and `b`, whose genes are so far apart."""
        heights = self.heights[a] + self.heights[b]
        heights[:, 0], heights[:, 1] = distance / 2, heights[:, 1] / 2
        above_lca = self.levels.meeting[self.species[a], self.species[b]] - 1
        return self.by_age(
            np.minimum.reduce([above_lca, self.depth[a], self.depth[b]]), self.species[a], heights
        )

    def by_age(self, depth: IntArray, species: IntArray, heights: FloatArray) -> IntArray:
        """Move duplications up from their `depth`, for as long as they are older than the level there."""
        if (distance := self.levels.distance) is None:
            return depth
        height, reach, own, typical = heights.T
        model, depth = self.model, depth.copy()
        age = (
            (height + model.least_distance / 2) * (typical + model.prior_height) / (own + model.prior_height)
        )
        moving = np.flatnonzero(height > 0)
        while len(moving := moving[depth[moving] >= 0]):
            level = self.levels.ancestors[species[moving], depth[moving]]
            level_age = reach[moving] - distance[level] + model.least_distance / 2
            moving = moving[age[moving] > model.age_slack * level_age]
            depth[moving] -= 1
        return depth
