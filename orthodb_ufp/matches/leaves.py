"""Number the genes as the leaves of trees, in an order that follows from their scores and not their names."""

from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.bmg.graph import components
from orthodb_ufp.bmg.signatures import Hashes, arc_hashes, signatures, totals
from orthodb_ufp.common.compiled import FloatArray, IntArray
from orthodb_ufp.matches.scores import AllHits, Hits
from orthodb_ufp.synteny.neighbours import MOST_COPIES
from orthodb_ufp.synteny.places import places_of

ROUNDING = 1.0
"""Two scores of the same alignment can differ by this many bits, as aligners round and adjust them."""


class Leaves(NamedTuple):
    """Leaves are numbered by species. Identical genes of one species are one leaf, and share its fate."""

    of_gene: IntArray
    species: IntArray  # of each leaf, by the new numbers
    former_species: IntArray  # the former number of each species

    def highest(self, values: FloatArray) -> FloatArray:
        """Give each leaf the highest value of its genes."""
        highest = np.full(len(self.species), -np.inf)
        np.maximum.at(highest, self.of_gene, values)
        return highest


def number_leaves(
    hits: AllHits, self_hit: FloatArray, length: FloatArray, positions: pl.DataFrame | None
) -> Leaves:
    """Merge identical genes into one leaf, and order the species by their size and the leaves by theirs.

    So a small change in the hits seldom changes the order. Signatures break the ties.
    """
    species = hits.species
    signature = signatures(species, lambda known: reduce(np.add, hits.map(partial(hit_hashes, known))))
    former = np.lexsort((totals(species, signature), np.bincount(species))).astype(np.int32)
    twins = components(len(species), hits.map(partial(identical, species, self_hit)))
    if positions is not None:
        twins = parted_by_locus(twins, places_of(positions, species, twins).locus)
    home = np.argsort(former).astype(np.int32)[species[np.unique(twins, return_index=True)[1]]]
    score, size = (Leaves(twins, home, former).highest(np.nan_to_num(it)) for it in (self_hit, length))
    order = np.lexsort((totals(twins, signature), score, size, home))
    return Leaves(np.argsort(order).astype(np.int32)[twins], home[order], former)


def parted_by_locus(twins: IntArray, locus: IntArray) -> IntArray:
    """Part identical genes that are at a few loci, as gene order may tell them apart."""
    genes, at = pl.DataFrame({"twins": twins, "locus": locus}), pl.col("locus")
    is_parted = ((at.n_unique() <= MOST_COPIES) & (at.min() >= 0)).over("twins")
    leaf = pl.struct("twins", pl.when(is_parted).then(at).otherwise(-1)).rank("dense") - 1
    return genes.select(leaf).to_series().to_numpy().astype(np.int32)


def hit_hashes(signature: Hashes, hits: Hits) -> Hashes:
    return arc_hashes(hits.queries, hits.subjects, hits.score.view(np.uint64), signature)


def identical(species: IntArray, self_hit: FloatArray, hits: Hits) -> tuple[IntArray, IntArray]:
    """Find the pairs in one species that score as high as each gene does against itself."""
    high = np.flatnonzero(hits.score + ROUNDING >= self_hit[hits.queries])
    a, b = hits.queries[high], hits.subjects[high]
    same = (hits.score[high] + ROUNDING >= self_hit[b]) & (species[a] == species[b])
    return a[same], b[same]
