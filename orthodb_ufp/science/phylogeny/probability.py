"""Turn a pair's support, and what its distances say without any tree, into a probability of orthology.

The sampled trees share the model's faults, so their support alone misleads. A logistic model corrects it,
with weights that `benchmarks/calibration.py` fits.
"""

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled, compiled_without_refcounts
from orthodb_ufp.model import Model
from orthodb_ufp.science.bmg.graph import compact_species
from orthodb_ufp.science.phylogeny.clock import Clock, Genes, divergence, species_distance


@compiled
def nearest_copies(distances: FloatArray, species: IntArray) -> IntArray:
    """Find each gene's nearest in each species that has several, which are the columns in their order."""
    nearest, column = np.empty((len(species), len(species) // 2), np.int32), 0
    first = 0
    for end in range(1, len(species) + 1):
        if end == len(species) or species[end] != species[first]:
            if end - first > 1:
                for a in range(len(species)):
                    nearest[a, column] = first
                    for b in range(first + 1, end):
                        if distances[a, b] < distances[a, nearest[a, column]]:
                            nearest[a, column] = b
                column += 1
            first = end
    return nearest[:, :column].copy()


@compiled_without_refcounts
def gaps(
    distances: FloatArray, species: IntArray, nearest: IntArray, a: int, b: int, model: Model
) -> tuple[float, float]:
    """Measure the two ways in which other genes speak against a pair.

    The first is by how much either has a nearer gene in the other's species. The second is by how much each
    has a nearest of its own in a third species, as in a good quartet, summed over those.
    """
    direct, quartets = 0.0, 0.0
    for column in range(nearest.shape[1]):
        x, y = nearest[a, column], nearest[b, column]
        if species[x] == species[a]:
            direct = max(direct, distances[a, b] - distances[b, y])
        elif species[x] == species[b]:
            direct = max(direct, distances[a, b] - distances[a, x])
        else:
            quartets += min(
                distances[a, y] - distances[a, x], distances[b, x] - distances[b, y], model.widest_gap
            )
    return min(direct, model.widest_gap), quartets


@compiled
def pair_probabilities(
    support: FloatArray,
    distances: FloatArray,
    genes: Genes,
    lca: IntArray,
    clock: Clock,
    misfit: float,
    model: Model,
) -> FloatArray:
    """Compute the probability that each two genes are orthologs. Within one species it is 0."""
    species, log_misfit = genes.species, np.log(misfit)
    nearest, probability = nearest_copies(distances, species), np.zeros_like(support)
    third_species = compact_species(species)[-1] - 1 + model.prior_species
    for a in range(len(support)):
        for b in range(a):
            if species[a] != species[b]:
                direct, quartets = gaps(distances, species, nearest, a, b, model)
                age = np.log(divergence(genes, lca, clock, a, b, distances[a, b]))
                terms = (
                    1.0,
                    np.log(
                        (support[a, b] + model.support_margin) / (1 - support[a, b] + model.support_margin)
                    ),
                    direct,
                    np.sqrt(quartets / third_species),
                    min(
                        max(distances[a, b] - genes.offset[a] - genes.offset[b], 0.0), model.furthest_distance
                    ),
                    species_distance(clock, lca, species[a], species[b]),
                    max(age, 0.0),
                )
                log_odds = -model.old_age_weight * max(age - np.log(model.old_age), 0.0)
                for k in range(len(terms)):
                    log_odds += (model.log_odds[k] + model.log_odds_by_misfit[k] * log_misfit) * terms[k]
                probability[a, b] = probability[b, a] = 1 / (1 + np.exp(-log_odds))
    return probability
