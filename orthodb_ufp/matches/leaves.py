"""Number the genes as the leaves of trees, in an order that follows from their scores and not their names."""

from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from orthodb_ufp.bmg.graph import components
from orthodb_ufp.bmg.signatures import Hashes, arc_hashes, signatures, species_order, totals
from orthodb_ufp.common.compiled import FloatArray, IntArray
from orthodb_ufp.matches.scores import AllHits, Hits


class Leaves(NamedTuple):
    """Leaves are numbered by species. Identical genes of one species are one leaf, and share its fate."""

    of_gene: IntArray
    species: IntArray  # of each leaf, by the new numbers
    former_species: IntArray  # the former number of each species


def number_leaves(hits: AllHits, self_hit: FloatArray) -> Leaves:
    """Merge identical genes into one leaf, and order species and leaves by their signatures."""
    species = hits.species
    signature = signatures(species, lambda known: reduce(np.add, hits.map(partial(hit_hashes, known))))
    former = species_order(species, signature)
    twins = components(len(species), hits.map(partial(identical, species, self_hit)))
    home = np.argsort(former)[species[np.unique(twins, return_index=True)[1]]]
    order = np.lexsort((totals(twins, signature), home))
    return Leaves(np.argsort(order).astype(np.int32)[twins], home[order].astype(np.int32), former)


def hit_hashes(signature: Hashes, hits: Hits) -> Hashes:
    return arc_hashes(hits.queries, hits.subjects, hits.score.view(np.uint64), signature)


def identical(species: IntArray, self_hit: FloatArray, hits: Hits) -> tuple[IntArray, IntArray]:
    """Find the pairs in one species that score as high as each gene does against itself."""
    high = np.flatnonzero(hits.score >= self_hit[hits.queries])
    a, b = hits.queries[high], hits.subjects[high]
    same = (hits.score[high] >= self_hit[b]) & (species[a] == species[b])
    return a[same], b[same]
