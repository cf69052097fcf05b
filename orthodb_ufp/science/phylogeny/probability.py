"""Turn a pair's support, and what the hits say without any tree, into a probability of orthology.

The sampled trees share the model's faults, so their support alone misleads. A logistic model corrects it,
with weights that `benchmarks/accuracy.py` fits.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, compiled, compiled_without_refcounts
from orthodb_ufp.model import Model
from orthodb_ufp.science.bmg.graph import compact_species
from orthodb_ufp.science.phylogeny.clock import Genes
from orthodb_ufp.science.phylogeny.objective import Family


class Evidence(NamedTuple):
    """This is known of a family besides its distances."""

    gene_order: FloatArray  # the log odds that it adds to each pair; empty if it says nothing of the family
    part: IntArray  # of each gene; only weak hits join two parts
    homology: FloatArray  # for each gene, the probability that its part's best hit to another is no chance


@compiled_without_refcounts
def net_distance(distances: FloatArray, genes: Genes, a: int, b: int) -> float:
    return float(distances[a, b] - genes.offset[a] - genes.offset[b])


@compiled
def nearest_genes(distances: FloatArray, genes: Genes) -> IntArray:
    """Find each gene's nearest in each of the family's species, which are the columns in their order."""
    column = compact_species(genes.species)
    nearest = np.full((len(column), column[-1] + 1), -1, np.int32)
    for a in range(len(column)):
        for b in range(len(column)):
            rival = nearest[a, column[b]]
            if rival < 0 or net_distance(distances, genes, a, b) < net_distance(distances, genes, a, rival):
                nearest[a, column[b]] = b
    return nearest


@compiled
def highest_support(support: FloatArray, column: IntArray) -> FloatArray:
    """Find each gene's highest support with any gene of each `column`."""
    highest = np.zeros((len(column), column[-1] + 1))
    for a in range(len(column)):
        for b in range(len(column)):
            highest[a, column[b]] = max(highest[a, column[b]], support[a, b])
    return highest


@compiled_without_refcounts
def gap(family: Family, gene: int, other: int, nearest: int) -> float:
    """Measure by how much the `other` is further from a gene than its `nearest` in that species is."""
    distances, genes = family.distances, family.genes
    return net_distance(distances, genes, gene, other) - net_distance(distances, genes, gene, nearest)


@compiled_without_refcounts
def conflict(family: Family, nearest: IntArray, a: int, b: int, plain_gap: float) -> float:
    """Measure the share of the species in which each of two genes has a nearest of its own.

    That is the pattern of a good quartet. A species counts a half if its lesser gap is the `plain_gap`.
    """
    species, total = family.genes.species, 0.0
    for column in range(nearest.shape[1]):
        x, y = nearest[a, column], nearest[b, column]
        if x != y and species[x] != species[a] and species[x] != species[b]:
            lesser = min(gap(family, a, y, x), gap(family, b, x, y))
            total += lesser / (lesser + plain_gap)
    return float(total / nearest.shape[1])


@compiled_without_refcounts
def age(divergence: FloatArray, species: IntArray, lca: IntArray, nearest: IntArray, a: int, b: int) -> float:
    """Return the logarithm of a pair's divergence, or 0 if that is negative.

    An outgroup gene that is the nearest of both limits it. If that is near one of them, the other is fast.
    """
    least = divergence[a, b]
    for column in range(nearest.shape[1] if least > 1 else 0):
        x = nearest[a, column]
        if x == nearest[b, column] and lca[species[a], species[x]] > lca[species[a], species[b]]:
            least = min(least, divergence[a, x], divergence[b, x])
    return float(np.log(max(least, 1.0)))


@compiled
def pair_probabilities(
    family: Family,
    evidence: Evidence,
    support: FloatArray,
    divergence: FloatArray,
    transfer: BoolArray,
    lca: IntArray,
    model: Model,
) -> FloatArray:
    """Compute the probability that each two genes are orthologs. Within one species it is 0."""
    genes, distances, margin = family.genes, family.distances, model.support_margin
    column, nearest = compact_species(genes.species), nearest_genes(distances, genes)
    highest, probability = highest_support(support, column), np.zeros_like(support)
    for a in range(len(support)):
        for b in range(a):
            if column[a] == column[b]:
                continue
            sampled = np.log((support[a, b] + margin) / (1 - support[a, b] + margin))
            distance = max(net_distance(distances, genes, a, b), 0.0) + model.least_distance
            quartets = np.sqrt(conflict(family, nearest, a, b, model.plain_gap * distance))
            gaps = gap(family, a, b, nearest[a, column[b]]), gap(family, b, a, nearest[b, column[a]])
            is_best_hit = family.is_top_hit[a, b] and family.is_top_hit[b, a]
            terms = (
                1.0,
                sampled,
                min(highest[a, column[b]], highest[b, column[a]]) - support[a, b],
                quartets,
                quartets * sampled,
                np.sqrt(max(gaps)),
                is_best_hit * min(family.misfit, 1.0) ** 2 / nearest.shape[1],
                (age(divergence, genes.species, lca, nearest, a, b) / family.rate_spread) ** 2,
                1.0 if is_best_hit and transfer[a, b] else 0.0,
            )
            log_odds = evidence.gene_order[a, b] if len(evidence.gene_order) else 0.0
            for term in range(len(terms)):
                log_odds += model.log_odds[term] * terms[term]
            homology = min(evidence.homology[a], evidence.homology[b])
            are_homologs = 1.0 if evidence.part[a] == evidence.part[b] else homology
            probability[a, b] = probability[b, a] = are_homologs / (1 + np.exp(-log_odds))
    return probability
