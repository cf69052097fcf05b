"""List the pairs of copies in each genome, with the place and the age of the duplication that made them."""

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled
from orthodb_ufp.model import Model
from orthodb_ufp.science.matches.batches import GeneIndex
from orthodb_ufp.science.matches.forest import Forest

MOST_GENES = 100
"""A family with more genes in one genome is passed over there, as its pairs would take long and say
little."""

MOST_PAIRS = 12
"""So is a node at which more pairs of one genome meet."""


def pairs_of_copies(
    forest: Forest, genes: GeneIndex, genome: IntArray, lca: IntArray, model: Model
) -> pl.DataFrame:
    """List each two genes `a` and `b` of one family and one `genome`, which is that of each species.

    A row has the `node` at which they meet, whether that `is_duplication`, its `place` in the species tree,
    the `species` of `a`, and their `age`: the distance that typical genes would have, with `least_distance`.
    """
    species = genes.leaves.species[genes.leaf]
    kind = genome[species] * (genes.family.max(initial=0) + 1).astype(np.int64) + genes.family
    members = np.flatnonzero(genes.family >= 0).astype(np.int32)
    members = members[np.argsort(kind[members], kind="stable")]
    bounds = np.flatnonzero(np.diff(kind[members], prepend=-1, append=-1)).astype(np.int32)
    rows = meetings(forest, members, bounds)
    a, b, node = (rows[:, column].astype(np.int32) for column in range(3))
    offset, rate = genes.rates.sizes.offset, genes.rates.rate
    distance = np.maximum(rows[:, 3] - offset[a] - offset[b], 0) + model.least_distance
    columns = {
        "a": a,
        "b": b,
        "node": node,
        "is_duplication": forest.is_duplication[node],
        "place": places_in(forest.parent, species, lca)[node],
        "species": species[a],
        "age": 2 * distance / (rate[a] + rate[b]),
    }
    return pl.DataFrame(columns)


@compiled
def meetings(forest: Forest, genes: IntArray, bounds: IntArray) -> FloatArray:
    """List each two genes of each run `genes[bounds[i]:bounds[i + 1]]`, with their node and their path."""
    found, pairs_at = [(0, 0, 0, 0.0)][:0], np.zeros(len(forest.parent), np.int32)
    for run in range(len(bounds) - 1):
        own = [(0, 0, 0, 0.0)][:0]
        for i in range(bounds[run], bounds[run + 1] if bounds[run + 1] - bounds[run] <= MOST_GENES else 0):
            for j in range(i + 1, bounds[run + 1]):
                a, b, path = genes[i], genes[j], 0.0
                while a != b:
                    a, b, path = max(a, b), forest.parent[min(a, b)], path + forest.length[min(a, b)]
                pairs_at[a] += 1
                own.append((int(genes[i]), int(genes[j]), int(a), path))
        for pair in own:
            if pairs_at[pair[2]] <= MOST_PAIRS:
                found.append(pair)
        for pair in own:
            pairs_at[pair[2]] = 0
    rows = np.empty((len(found), 4))
    for row, pair in enumerate(found):
        rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = pair
    return rows


@compiled
def places_in(parent: IntArray, species: IntArray, lca: IntArray) -> IntArray:
    """Find the last common ancestor of the species below each node of a forest."""
    place = np.full(len(parent), -1, np.int32)
    for node in range(len(parent)):
        above, place[node] = parent[node], species[node] if node < len(species) else place[node]
        if above >= 0:
            place[above] = place[node] if place[above] < 0 else lca[place[above], place[node]]
    return place
