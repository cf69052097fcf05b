"""Turn bit scores into distances, and fill in the distances of pairs that have no hit.

A distance matrix has a row and a column for each gene of one family. A missing distance is infinite.
"""

import numpy as np
from numpy.typing import ArrayLike

from orthodb_ufp.common.compiled import FloatArray, compiled
from orthodb_ufp.errors import InputError
from orthodb_ufp.model import DEFAULT_MODEL, Model
from orthodb_ufp.science.phylogeny.tree import Phylogeny, path_lengths


def distances_from_scores(scores: ArrayLike, model: Model = DEFAULT_MODEL) -> tuple[FloatArray, FloatArray]:
    """Compute one family's distances and self-scores, which `infer_gene_tree` takes, from its bit scores.

    Args:
        scores: A square matrix, in which `scores[a, b]` is the bit score of query a against subject b. It is
            0 or NaN where there is no hit.
        model: The constants of the method.

    Returns:
        The distance of each hit, which is infinite where there is none, and each gene's self-score.

    Raises:
        InputError: The matrix is not square, a score is negative or infinite, or a gene has no hit at all.

    Example:
        >>> distances, self_scores = distances_from_scores([[400, 100], [0, 100]])
        >>> distances.round(2).tolist(), self_scores.tolist()
        ([[0.0, 0.69], [inf, 0.0]], [400.0, 100.0])
    """
    matrix = square_matrix(scores, "scores", missing=0.0)
    highest = np.maximum(matrix.max(axis=0), matrix.max(axis=1))
    if not (highest.all() and np.isfinite(highest).all()):
        gene = np.flatnonzero((highest == 0) | np.isinf(highest))[0]
        raise InputError(f"gene {gene} has no hit, or an infinite score; leave it out")
    self_score = self_scores(matrix.diagonal(), highest, model)
    with np.errstate(divide="ignore"):
        return score_distance(matrix, self_score[:, None], self_score), self_score


def square_matrix(values: ArrayLike, name: str, missing: float) -> FloatArray:
    """Check a caller's matrix, and return a copy with `missing` in place of each NaN."""
    try:
        matrix = np.array(values, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a square matrix of numbers: {error}") from None
    if matrix.ndim != 2 or not 2 <= len(matrix) == matrix.shape[1]:
        raise InputError(f"{name} must be a square matrix of two genes or more, not of shape {matrix.shape}")
    if (matrix < 0).any():
        raise InputError(f"{name} must not be negative, but one is {np.nanmin(matrix):g}")
    matrix[np.isnan(matrix)] = missing
    return matrix


def self_scores(self_hit: FloatArray, highest: FloatArray, model: Model) -> FloatArray:
    """Return each gene's score against itself, raised to its `highest` score, so no distance is negative.

    Where `self_hit` is 0, the gene has no hit to itself, and its self-score is a guess.
    """
    return np.where(self_hit, highest, model.self_score_factor * highest)


def score_distance(score: FloatArray, self_a: FloatArray, self_b: FloatArray) -> FloatArray:
    """Return the distance -ln(score / √(self_a · self_b)) of hits between genes with these self-scores."""
    distance: FloatArray = np.log(self_a * self_b / score**2) / 2
    return distance


@compiled
def symmetrise(distances: FloatArray) -> None:
    """Give each pair the mean of its two directions, or the one that has a hit, in place."""
    for a in range(len(distances)):
        distances[a, a] = 0
        for b in range(a):
            low, high = min(distances[a, b], distances[b, a]), max(distances[a, b], distances[b, a])
            distances[a, b] = distances[b, a] = low if high == np.inf else (low + high) / 2


@compiled
def has_missing(distances: FloatArray) -> bool:
    """Tell whether some pair has no distance."""
    return bool(distances.max() == np.inf)


@compiled
def impute_by_shortest_paths(
    distances: FloatArray, self_score: FloatArray, chance_score: float
) -> FloatArray:
    """Fill each missing distance with the shortest chain of hits, or that of a chance hit if that is less.

    The chains come from the Floyd-Warshall algorithm, in cubic time.
    """
    size, shortest = len(distances), distances.copy()
    for via in range(size):
        from_via = shortest[via].copy()
        for b in range(via, size):  # only the lower triangle is kept up to date
            from_via[b] = shortest[b, via]
        for a in range(size):
            from_a, to_via = shortest[a], from_via[a]
            for b in range(a):
                from_a[b] = min(from_a[b], to_via + from_via[b])
    filled = distances.copy()
    for a in range(size):
        for b in range(a):
            if distances[a, b] == np.inf:
                chance = max(np.log(self_score[a] * self_score[b] / chance_score**2) / 2, 0.0)
                filled[a, b] = filled[b, a] = min(shortest[a, b], chance)
    return filled


@compiled
def impute_from_tree(distances: FloatArray, tree: Phylogeny) -> FloatArray:
    """Fill each missing distance with the length of the path in `tree`."""
    filled = distances.copy()
    if not has_missing(distances):
        return filled
    path = path_lengths(tree)
    for a in range(len(distances)):
        for b in range(len(distances)):
            if distances[a, b] == np.inf:
                filled[a, b] = path[a, b]
    return filled
