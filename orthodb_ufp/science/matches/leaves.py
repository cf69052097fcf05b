"""Number the genes as the leaves of trees, in an order that follows from their scores and not their names."""

from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.arrays import indices
from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled
from orthodb_ufp.common.work.chunks import Chunk, read_chunk
from orthodb_ufp.model import Model
from orthodb_ufp.science.bmg.graph import components, spanning_forest
from orthodb_ufp.science.bmg.signatures import Hashes, arc_hashes, signatures, totals
from orthodb_ufp.science.matches.scores import AllHits, Hits, hits_of
from orthodb_ufp.science.synteny.places import places_of

ROUNDING = 1.0
"""Two scores of the same alignment can differ by this many bits, as aligners round and adjust them."""


class Leaves(NamedTuple):
    """Leaves are numbered by species. Identical genes are one leaf, as are many young copies."""

    of_gene: IntArray
    species: IntArray  # of each leaf, by the new numbers
    former_species: IntArray  # the former number of each species; the subgenomes of a hybrid share one

    @property
    def genome(self) -> IntArray:
        """Number the species in ascending order, with one number for the subgenomes of a hybrid."""
        return np.cumsum(np.diff(self.former_species, prepend=self.former_species[0]) != 0, dtype=np.int32)

    def parted(self, is_second: BoolArray) -> "Leaves":
        """Make the marked leaves of each species a species of their own, which follows it."""
        kinds, species = np.unique(2 * self.species + is_second, return_inverse=True)
        order = np.argsort(species, kind="stable")
        of_gene = np.argsort(order).astype(np.int32)[self.of_gene]
        return Leaves(of_gene, species[order].astype(np.int32), self.former_species[kinds // 2])

    def highest(self, values: FloatArray) -> FloatArray:
        """Give each leaf the highest value of its genes."""
        highest = np.full(len(self.species), -np.inf)
        np.maximum.at(highest, self.of_gene, values)
        return highest

    def lowest(self, values: FloatArray) -> FloatArray:
        """Give each leaf the lowest value of its genes."""
        return -self.highest(-values)


def number_leaves(
    hits: AllHits,
    self_hit: FloatArray,
    length: FloatArray,
    joined: IntArray,
    positions: pl.DataFrame | None,
    model: Model,
) -> Leaves:
    """Merge identical genes into one leaf, and order the species by their size and the leaves by theirs.

    So a small change in the hits seldom changes the order. Signatures break the ties. The genes that have
    one number in `joined` are one leaf too.
    """
    species = hits.species
    signature = signatures(species, lambda known: reduce(np.add, hits.map(partial(hit_hashes, known))))
    former = np.lexsort((totals(species, signature), np.bincount(species))).astype(np.int32)
    twins = components(len(species), hits.map(partial(identical, species, self_hit)))
    if positions is not None:
        twins = parted_by_locus(twins, places_of(positions, species, twins).locus, model)
    twins = components(len(species), [(indices(len(species)), first_members(it)) for it in (twins, joined)])
    home = np.argsort(former).astype(np.int32)[species[np.unique(twins, return_index=True)[1]]]
    score, size = (Leaves(twins, home, former).highest(np.nan_to_num(it)) for it in (self_hit, length))
    order = np.lexsort((totals(twins, signature), score, size, home))
    return Leaves(np.argsort(order).astype(np.int32)[twins], home[order], former)


def parted_by_locus(twins: IntArray, locus: IntArray, model: Model) -> IntArray:
    """Part identical genes that are at a few loci, as gene order may tell them apart."""
    genes, at = pl.DataFrame({"twins": twins, "locus": locus}), pl.col("locus")
    is_parted = ((at.n_unique() <= model.most_copies) & (at.min() >= 0)).over("twins")
    leaf = pl.struct("twins", pl.when(is_parted).then(at).otherwise(-1)).rank("dense") - 1
    return genes.select(leaf).to_series().to_numpy().astype(np.int32)


def first_members(numbers: IntArray) -> IntArray:
    """Find the first gene of each gene's set. The sets are numbered from 0, without a gap."""
    return np.unique(numbers, return_index=True)[1].astype(np.int32)[numbers]


def joined_genes(
    hits: AllHits, length: FloatArray, foreign: FloatArray, splits: pl.DataFrame, model: Model
) -> IntArray:
    """Number the sets of genes that have the same orthologs whatever their tree.

    Those are the pieces of a split gene, and large sets of copies that arose in one species, which would
    crowd their family.
    """
    species, genes = hits.species, indices(len(hits.species))
    links = hits.workers.map(partial(young_copies, species, length, foreign, model), hits.table.chunks)
    copies = components(len(species), links)
    is_many = np.bincount(copies)[copies] > model.most_young_copies
    pieces = splits["a"].to_numpy(writable=True), splits["b"].to_numpy(writable=True)
    return components(len(species), [(genes[is_many], first_members(copies)[is_many]), pieces])


@compiled
def best_foreign_scores(species: IntArray, hits: Hits) -> FloatArray:
    """Find each gene's highest score with a gene of another species, either way."""
    best = np.zeros(len(species))
    for hit in range(len(hits.score)):
        a, b = hits.queries[hit], hits.subjects[hit]
        if species[a] != species[b]:
            best[a], best[b] = max(best[a], hits.score[hit]), max(best[b], hits.score[hit])
    return best


def young_copies(
    species: IntArray, length: FloatArray, foreign: FloatArray, model: Model, chunk: Chunk
) -> tuple[IntArray, IntArray]:
    """Link the genes of one species that align in full, with a score above the best `foreign` one of both."""
    hits = read_chunk(chunk)
    a, b, score = hits_of(hits)
    is_partial = hits["span"].to_numpy() < model.least_overlap * np.fmax(length[a], length[b])
    is_young = (species[a] == species[b]) & (score > np.maximum(foreign[a], foreign[b])) & ~is_partial
    return spanning_forest(len(species), a[is_young], b[is_young])


def hit_hashes(signature: Hashes, hits: Hits) -> Hashes:
    return arc_hashes(hits.queries, hits.subjects, hits.score.view(np.uint64), signature)


def identical(species: IntArray, self_hit: FloatArray, hits: Hits) -> tuple[IntArray, IntArray]:
    """Find the pairs in one species that score as high as each gene does against itself."""
    high = np.flatnonzero(hits.score + ROUNDING >= self_hit[hits.queries])
    a, b = hits.queries[high], hits.subjects[high]
    same = (hits.score[high] + ROUNDING >= self_hit[b]) & (species[a] == species[b])
    return a[same], b[same]
