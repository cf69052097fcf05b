"""Find, for each depth of the species tree, the genes that are linked at that depth or a greater one."""

import numpy as np

from orthodb_ufp.common.arrays import indices, number_sets, unite
from orthodb_ufp.common.compiled import IntArray, compiled
from orthodb_ufp.science.bmg.graph import unite_all
from orthodb_ufp.steps.groups.levels import Levels


class Links:
    """These are the links that orthologs make, each at the depth at which their species part."""

    def __init__(self, levels: Levels, species: IntArray) -> None:
        self.meeting, self.species = levels.meeting, species
        depths = levels.ancestors.shape[1] - 1
        self.leader = np.tile(indices(len(species)), (depths, 1))
        """For each depth, this is the union-find forest of the links there."""
        self.orthologs = np.zeros_like(self.leader)
        """For each depth and gene, this counts the orthologs there of which it is the first."""

    def add_orthologs(self, a: IntArray, b: IntArray) -> None:
        """Link each gene of `a` to its ortholog in `b`."""
        link(self.leader, self.orthologs, a, b, self.meeting[self.species[a], self.species[b]])

    def components_with(self, a: IntArray, b: IntArray, depth: IntArray) -> IntArray:
        """Number each gene's component at each depth, once these other pairs are linked too."""
        leader, genes = self.leader.copy(), indices(len(self.species))
        link(leader, np.zeros_like(leader), a, b, depth)
        for below in range(len(leader) - 1, 0, -1):
            unite_all(leader[below - 1], genes, leader[below])
        return np.array([number_sets(forest) for forest in leader])


@compiled
def link(leader: IntArray, counts: IntArray, a: IntArray, b: IntArray, depth: IntArray) -> None:
    """Unite and count each pair of genes at its depth, if that is one of a level."""
    for pair in range(len(a)):
        if 0 <= depth[pair] < len(leader):
            unite(leader[depth[pair]], a[pair], b[pair])
            counts[depth[pair], a[pair]] += 1
