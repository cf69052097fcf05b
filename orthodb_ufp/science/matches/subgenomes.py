"""Notice a hybrid, whose copies sit at two places in the species tree, and sort its genes into subgenomes.

Between a hybrid's two copies of a gene, the starting tree has the one gene of a parent. Between two copies
from a duplication it has nothing, or other species with two copies, or species that vary with what each has
lost.

Each subgenome is a leaf of the species tree, whatever a given tree says, and may be parted once more. A gene
that was sorted wrongly can pass to the other subgenome in the search (`resorting_cost`).
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, WideArray, compiled
from orthodb_ufp.common.work.batches import Batch
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.model import Model
from orthodb_ufp.science.matches.starting_trees import BatchTrees, genes_of, tree_of
from orthodb_ufp.science.phylogeny.tree import children_of, clades_of, leaves_below, path_lengths

ONE_SIDE, BOTH_SIDES = range(2)
"""A species' pairs of copies are counted by whether another species is on one side of their node, or both."""


class Copies(NamedTuple):
    """A *pair of copies* is the only two genes of a species below a node, one on each side."""

    sides: WideArray  # [kind, species, other]: the pairs of which the other's gene is near one
    families: IntArray  # the number that have each species
    partner: IntArray  # of each leaf that is in a pair with such a gene on one side; else -1


def second_subgenomes(
    batches: Sequence[Batch],
    starts: Sequence[BatchTrees],
    species: IntArray,
    furthest: float,
    workers: Workers,
    model: Model,
) -> BoolArray:
    """Mark the leaves of one subgenome of each hybrid.

    `species` is that of each leaf, and `furthest` the largest typical distance of two species.
    """
    count, partner = int(species[-1]) + 1, np.full(len(species), -1)
    sides, families, genes = np.zeros((2, count, count), np.int64), np.zeros(count), np.ones(count)
    found = workers.map(partial(copies_in, count, furthest, model), starts)
    for batch, copies in zip(batches, found, strict=True):
        sides, families = sides + copies.sides, families + copies.families
        genes += np.bincount(species[batch.members], minlength=count)
        partner[batch.members] = np.where(copies.partner >= 0, batch.members[copies.partner], -1)

    is_second = np.zeros(len(species), np.bool_)
    for hybrid in np.flatnonzero(is_hybrid(sides, families, genes, model)).tolist():
        leaves = np.concatenate([batch.members[species[batch.members] == hybrid] for batch in batches])
        distances = workers.map(partial(nearest_in_species, count, hybrid, model), starts)
        row = np.full(len(species) + 1, -1)
        row[leaves] = np.arange(len(leaves))
        is_second[leaves] = is_of_second(np.log(np.concatenate(list(distances))), row[partner[leaves]])
    return is_second


def is_hybrid(sides: WideArray, families: FloatArray, genes: FloatArray, model: Model) -> BoolArray:
    """Mark the species that have far more pairs with some other on one side than losses would leave.

    A species that has fewer `genes` lacks one of two copies more often. Transfers and errors in the trees
    raise the count in all species.
    """
    by_loss = 2 * np.maximum(genes[:, None] / genes - 1, 1) * sides[BOTH_SIDES]
    count = (sides[ONE_SIDE] - by_loss).max(axis=1).clip(0)
    share = count / (families + model.prior_count)
    marked: BoolArray = (share - np.quantile(share, 0.25) >= model.hybrid_share) & (
        count > model.standard_errors**2
    )
    return marked


def is_of_second(distances: FloatArray, copy: IntArray) -> BoolArray:
    """Sort a hybrid's genes by the logarithms of their `distances`. `copy` is the row of each one's, or -1.

    The two copies of a gene differ most along one direction, from one parent to the other. So that sorts the
    pairs, and a single gene joins the side that it is more like.
    """
    paired = np.flatnonzero(copy >= 0)
    differences = np.nan_to_num(centred(distances[paired] - distances[copy[paired]])).clip(-1, 1)
    direction = np.linalg.eigh(differences.T @ differences)[1][:, -1]
    lean = differences @ (direction * np.sign(direction[np.abs(direction).argmax()]))
    misfits = []
    for side in (paired[lean < 0], paired[lean > 0]):
        usual = pl.DataFrame(centred(distances[side]), orient="row").fill_nan(None).median().to_numpy()
        misfits.append(np.nansum(np.minimum(centred(distances - usual) ** 2, 1), axis=1))
    is_second: BoolArray = misfits[1] < misfits[0]
    is_second[paired] = (lean > 0) | ((lean == 0) & (paired > copy[paired]))
    return is_second


def centred(rows: FloatArray) -> FloatArray:
    """Take the mean of its known values off each row."""
    known = np.maximum(np.isfinite(rows).sum(axis=1, keepdims=True), 1)
    result: FloatArray = rows - np.nansum(rows, axis=1, keepdims=True) / known
    return result


@compiled
def copies_in(count: int, furthest: float, model: Model, trees: BatchTrees) -> Copies:
    """Find the pairs of copies in a batch, but for those that are older than the root."""
    partner = np.full(len(trees.leaves.species), -1, np.int32)
    sides, families = np.zeros((2, count, count), np.int64), np.zeros(count, np.int32)
    below, last, lead = np.zeros((2, count), np.int32), np.zeros((2, count), np.int32), np.zeros(count)
    oldest = model.age_slack * (furthest + model.least_distance)
    for family in range(len(trees.misfit)):
        species, _, rate = genes_of(trees, family)
        present = [species[it] for it in range(len(species)) if not it or species[it] != species[it - 1]]
        for own in present:
            families[own] += len(present) > 2
        if not 2 < len(present) < len(species):
            continue
        first, tree = trees.bounds[family], tree_of(trees, family)
        children, path = children_of(tree.parent), path_lengths(tree)
        clades = clades_of(children)
        for node in range(len(species), len(children)):
            for side in range(2):
                for leaf in leaves_below(clades, children[node, side]):
                    below[side, species[leaf]] += 1
                    last[side, species[leaf]] = leaf
            for own in present:
                a, b = last[0, own], last[1, own]
                if not below[0, own] == below[1, own] == 1 or 2 * path[a, b] > oldest * (rate[a] + rate[b]):
                    continue
                for side, gene in enumerate((a, b)):
                    for leaf in leaves_below(clades, children[node, side]):
                        shared_branch = (path[gene, node] + path[leaf, node] - path[gene, leaf]) / 2
                        lead[species[leaf]] = max(lead[species[leaf]], shared_branch)
                for other in present:
                    kind = BOTH_SIDES if min(below[0, other], below[1, other]) else ONE_SIDE
                    if lead[other] > model.parent_lead * (path[a, b] + model.least_distance):
                        sides[kind, own, other] += 1
                        if kind == ONE_SIDE:
                            partner[first + a], partner[first + b] = first + b, first + a
                    lead[other] = 0.0
            for own in present:
                below[0, own] = below[1, own] = 0
    return Copies(sides, families, partner)


@compiled
def nearest_in_species(count: int, hybrid: int, model: Model, trees: BatchTrees) -> FloatArray:
    """Measure the net path from each leaf of a hybrid to each other species, over that gene's rate."""
    distances, row = np.full((np.count_nonzero(trees.leaves.species == hybrid), count), np.nan), 0
    for family in range(len(trees.misfit)):
        (species, offset, rate), path = genes_of(trees, family), path_lengths(tree_of(trees, family))
        for a in range(len(species)):
            for b in range(len(species) if species[a] == hybrid else 0):
                net = (max(path[a, b] - offset[a] - offset[b], 0.0) + model.least_distance) / rate[b]
                if species[b] != hybrid and not distances[row, species[b]] < net:
                    distances[row, species[b]] = net
            row += species[a] == hybrid
    return distances
