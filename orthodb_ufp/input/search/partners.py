"""Choose the pairs of species to search, so that their number grows no faster than that of the species.

The proteomes stand in order of rank, which follows from their sequences alone. The first are the *anchors*,
and meet all others. Each later one also meets its nearest *neighbours* among those before it. So an added
genome changes few pairs besides its own, wherever it comes to stand.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from orthodb_ufp.common.work.chunks import read_chunk
from orthodb_ufp.input.search.proteomes import Numbered

ANCHORS, NEIGHBOURS = 16, 7

Pair = tuple[int, int]
"""These are the places of two proteomes, the earlier first, or of one twice."""

BIN_BITS = 14
MIXER = np.uint64(0x9E3779B97F4A7C15)
EMPTY = np.uint32(2**32 - 1)


def choose_pairs(proteomes: Sequence[Numbered], *, full: bool) -> list[Pair]:
    """List the pairs to search: all if they are few, or if the search is to be `full`."""
    if full or len(proteomes) <= ANCHORS + NEIGHBOURS + 1:
        return [(a, b) for b in range(len(proteomes)) for a in range(b + 1)]
    sketches, pairs = np.array([sketch(it) for it in proteomes]), list[Pair]()
    for b, own in enumerate(sketches):
        shared = ((sketches[ANCHORS:b] == own) & (own != EMPTY)).sum(axis=1)
        nearest = ANCHORS + np.argsort(-shared, kind="stable")[:NEIGHBOURS]
        pairs += [(a, b) for a in [*range(min(b, ANCHORS)), *sorted(nearest.tolist()), b]]
    return pairs


def is_full(pairs: Sequence[Pair], count: int) -> bool:
    """Tell whether these are all pairs of so many proteomes."""
    return len(pairs) == count * (count + 1) // 2


def sketch(proteome: Numbered) -> NDArray[np.uint32]:
    """Hash each word of eight residues into a bin, and keep each bin's lowest hash (MinHash)."""
    text = "".join(read_chunk(proteome.sequences).to_series()).encode().ljust(8)
    words = np.ndarray(len(text) - 7, "<u8", text, strides=[1]) * MIXER
    words = (words ^ words >> np.uint64(32)) * MIXER
    lowest = np.full(1 << BIN_BITS, EMPTY)
    np.minimum.at(lowest, words >> np.uint64(64 - BIN_BITS), (words >> np.uint64(16)).astype(np.uint32))
    return lowest
