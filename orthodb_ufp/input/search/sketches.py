"""Estimate how far apart proteomes are from the words that they share, and order them by that."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from orthodb_ufp.common.compiled import FloatArray
from orthodb_ufp.input.search.proteomes import Proteome

BIN_BITS = 14
MIXER = np.uint64(0x9E3779B97F4A7C15)
EMPTY = np.uint32(2**32 - 1)


def sketch(proteome: Proteome) -> NDArray[np.uint32]:
    """Hash each word of eight residues into a bin, and keep each bin's lowest hash (MinHash)."""
    text = "".join(proteome.read()["sequence"].sort()).encode().ljust(8)
    words = np.ndarray(len(text) - 7, "<u8", text, strides=[1]) * MIXER
    words = (words ^ words >> np.uint64(32)) * MIXER
    lowest = np.full(1 << BIN_BITS, EMPTY)
    np.minimum.at(lowest, words >> np.uint64(64 - BIN_BITS), (words >> np.uint64(16)).astype(np.uint32))
    return lowest


def proteome_distances(proteomes: Sequence[Proteome]) -> FloatArray:
    """Return the negative logarithm of the share of the bins in which each two proteomes agree."""
    sketches = np.array([sketch(it) for it in proteomes])
    shared = np.array([((sketches == it) & (it != EMPTY)).sum(axis=1) for it in sketches]) + 1
    distances: FloatArray = np.log(np.add.outer(shared.diagonal(), shared.diagonal()) / 2 / shared)
    return distances


def central_first(distances: FloatArray, first: Sequence[int]) -> list[int]:
    """Order the proteomes after the `first`, so that each brings the rest nearest to an earlier one."""
    order, nearest = list(first), distances[list(first)].min(axis=0, initial=distances.max())
    while len(order) < len(distances):
        totals = np.minimum(distances, nearest).sum(axis=1)
        totals[order] = np.inf
        order.append(int(totals.argmin()))
        nearest = np.minimum(nearest, distances[order[-1]])
    return order
