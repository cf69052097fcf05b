"""Turn a pair's support, and what the hits say without any tree, into a probability of orthology.

The sampled trees share the model's faults, so their support alone misleads. A logistic model corrects it,
with weights that `benchmarks/accuracy.py` fits.

A gene's *gap* to another is by how much that is further than its nearest in the same species. These are the
terms, in the order of `log_odds`:

1. The constant 1.
2. The log odds of the support, after `support_margin`.
3. *Rivals*: by how much each gene has a higher support with some other gene of the partner's species. The
   lesser of the two counts.
4. *Quartets*: the square root of the share of the family's species in which each has a nearest gene of its
   own. A species counts g / (g + `plain_gap` d), for the lesser gap g and the pair's net distance d.
5. The product of the quartets and the support's term.
6. The square root of the wider of their two gaps to each other.
7. For a reciprocal top hit, 1 over the family's number of species. Where the misfit is below 1, this falls
   with its square.
8. The square of the logarithm of their divergence over the load's spread, or 0 if they are younger than their
   species.
9. The support's term, times f = 1 / (1 + (b / `few_bits`)²), for their net distance b in bits. Between
   strains, few sites differ, and the trees say little.
10. f g / (g + 1), for the lesser gap g in bits. Between strains, it tells much that each has a gene more like
    itself.

In a family that met an aligner's cap on targets, the evidence is worth less, and the log odds are halved.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled, compiled_without_refcounts
from orthodb_ufp.model import Model
from orthodb_ufp.science.bmg.graph import compact_species
from orthodb_ufp.science.phylogeny.clock import BARRED, Genes
from orthodb_ufp.science.phylogeny.objective import Family
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts
from orthodb_ufp.science.phylogeny.votes import Votes


class Evidence(NamedTuple):
    """This is known of a family besides its distances."""

    gene_order: FloatArray  # the log odds that it adds to each pair; empty if it says nothing of the family
    part: IntArray  # of each gene; only weak hits join two parts
    homology: FloatArray  # for each gene, the probability that its part's best hit to another is no chance
    doubling: FloatArray  # of two ohnologs, 1 more than the number of its branch; empty if there are none


@compiled_without_refcounts
def net_distance(distances: FloatArray, genes: Genes, a: int, b: int) -> float:
    return float(distances[a, b] - genes.offset[a] - genes.offset[b])


@compiled
def nearest_genes(distances: FloatArray, genes: Genes, foreign: FloatArray) -> IntArray:
    """Find each gene's nearest in each of the family's species, which are the columns in their order.

    A gene that most trees take for `foreign` comes last, so that it is no witness against others.
    """
    column = compact_species(genes.species)
    nearest = np.full((len(column), column[-1] + 1), -1, np.int32)
    least = np.full(nearest.shape, np.inf)
    for a in range(len(column)):
        for b in range(len(column)):
            distance = net_distance(distances, genes, a, b) + BARRED * (len(foreign) and foreign[a, b] > 0.5)
            if distance < least[a, column[b]]:
                nearest[a, column[b]], least[a, column[b]] = b, distance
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
    return max(
        net_distance(distances, genes, gene, other) - net_distance(distances, genes, gene, nearest), 0.0
    )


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
    votes: Votes,
    divergence: FloatArray,
    events: EventCosts,
    model: Model,
) -> FloatArray:
    """Compute the probability that each two genes are orthologs. Within one species it is 0.

    They must be homologs, no paralogs and no xenologs, and the probabilities of these are multiplied.
    """
    support = votes.support
    genes, distances, margin = family.genes, family.distances, model.support_margin
    column, nearest = compact_species(genes.species), nearest_genes(distances, genes, votes.foreign)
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
            bits = max(net_distance(distances, genes, a, b), 0.0) * family.self_score
            few_sites, lesser_bits = 1 / (1 + (bits / model.few_bits) ** 2), min(gaps) * family.self_score
            terms = (
                1.0,
                sampled,
                min(highest[a, column[b]], highest[b, column[a]]) - support[a, b],
                quartets,
                quartets * sampled,
                np.sqrt(max(gaps)),
                is_best_hit * min(family.misfit, 1.0) ** 2 / nearest.shape[1],
                (age(divergence, genes.species, events.lca, nearest, a, b) / family.rate_spread) ** 2,
                few_sites * sampled,
                few_sites * lesser_bits / (lesser_bits + 1),
            )
            log_odds = evidence.gene_order[a, b] if len(evidence.gene_order) else 0.0
            xenologs = model.xenolog_share * votes.xenologs[a, b] if len(votes.xenologs) else 0.0
            xenologs /= 1 + (model.recombining_distance * divergence[a, b] / distance) ** 4
            no_xenologs = (1 - xenologs) / (1 - xenologs + xenologs * np.exp(-log_odds))
            for term in range(len(terms)):
                log_odds += model.log_odds[term] * terms[term]
            if events.is_transfer_common and log_odds < 0:
                log_odds /= 3  # a gene from a donor that is not in the load looks like an old paralog
            homology = min(evidence.homology[a], evidence.homology[b])
            are_homologs = 1.0 if evidence.part[a] == evidence.part[b] else homology
            probability[a, b] = probability[b, a] = are_homologs * no_xenologs / (1 + np.exp(-log_odds))
    if len(evidence.doubling):
        share_between_ohnologs(probability, evidence.doubling, genes.species, events.lca)
    return probability


@compiled_without_refcounts
def share_between_ohnologs(
    probability: FloatArray, doubling: FloatArray, species: IntArray, lca: IntArray
) -> None:
    """Give two ohnologs the higher of their probabilities with each gene from outside their doubled clade.

    They were one gene when that one's species parted. So this draws their duplication to its branch.
    """
    for a in range(len(species)):
        for b in range(len(species)):
            branch = int(doubling[a, b]) - 1
            for other in range(len(species) if branch >= 0 else 0):
                if lca[species[other], branch] != branch:
                    higher = max(probability[a, other], probability[b, other])
                    probability[a, other] = probability[other, a] = higher
                    probability[b, other] = probability[other, b] = higher
