"""Bit scores, and the top hits and distances that follow from them."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.bmg.graph import Graph, sources_of
from orthodb_ufp.compiled import BoolArray, FloatArray

SELF_OVER_BEST = 1.2
"""How much higher than its best hit a gene is taken to score against itself, if it has no self-hit."""


class Hits(NamedTuple):
    """One arc from each query to each of its subjects, with that pair's highest bit score."""

    graph: Graph
    score: FloatArray


def top_hits(hits: Hits, tolerance: float) -> BoolArray:
    """The hits in other species that score at least `tolerance` times the query's best in that species."""
    queries, species = sources_of(hits.graph), hits.graph.species[hits.graph.targets]
    starts = np.flatnonzero((np.diff(queries, prepend=-1) != 0) | (np.diff(species, prepend=-1) != 0))
    best = np.repeat(np.maximum.reduceat(hits.score, starts), np.diff(starts, append=len(queries)))
    top: BoolArray = (hits.score >= tolerance * best) & (species != hits.graph.species[queries])
    return top


def self_hits(hits: Hits) -> FloatArray:
    """The score of each gene's hit to itself, or NaN."""
    found, rows = np.full(len(hits.graph.species), np.nan), sources_of(hits.graph) == hits.graph.targets
    found[hits.graph.targets[rows]] = hits.score[rows]
    return found


def own_scores(hits: Hits) -> FloatArray:
    """Each gene's score against itself, raised to that of any hit that exceeds it."""
    highest = np.zeros(len(hits.graph.species))
    np.maximum.at(highest, sources_of(hits.graph), hits.score)
    np.maximum.at(highest, hits.graph.targets, hits.score)
    return np.where(np.isnan(self_hits(hits)), SELF_OVER_BEST * highest, highest)


def hit_distances(hits: Hits, own: FloatArray) -> FloatArray:
    """-ln(score(a, b) / √(score(a, a) · score(b, b))) for each hit."""
    queries, subjects = sources_of(hits.graph), hits.graph.targets
    distance: FloatArray = np.log(own[queries] * own[subjects] / hits.score**2) / 2
    return distance
