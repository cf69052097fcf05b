"""Find the seeds that two sets of proteins share, and keep those whose surroundings are alike too.

A *seed* is the groups of the residues at those places of a word that its *shape* picks. The seeds of both
sets are sorted, so that all surroundings of one seed are compared while they are in the processor's cache.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import WideArray, compiled, compiled_without_refcounts
from orthodb_ufp.input.search.builtin.residues import GROUP_SIZE, UNKNOWN, Bytes
from orthodb_ufp.input.search.builtin.vectors import WINDOW_BYTES, count_equal, prefetch

MIXER = np.uint64(0x9E3779B97F4A7C15)
LOW_HALF = 2**32 - 1

BEFORE = WINDOW_BYTES // 2 - 5
"""A seed's surroundings are the window that starts so many places before it."""

LONGEST_PERIOD, PAST_REPEATS = 36, 2
"""A match needs so many more equal residues than its window has with itself, shifted by any period.

So runs of glutamine, collagens and arrays of zinc fingers match only where they share more than the repeat.
"""

AHEAD = 12
"""They are fetched so many seeds before their turn."""


class Seeding(NamedTuple):
    """A seeding says how hard to look."""

    shapes: list[str]  # such as `1101`, of 16 places at most
    most_met: int  # where a seed is more common, each of its places meets so many in the other set
    least_equal: int  # residues in the surroundings


def find_matches(ours: Bytes, theirs: Bytes, seeding: Seeding) -> WideArray:
    """List the places of two texts that match, in order: ours in the high half, and theirs in the low one.

    Within one text, each place is matched with the earlier ones alone.
    """
    found, is_self = [], ours is theirs
    for shape in seeding.shapes:
        a = sorted_seeds(ours, shape)
        b = a if is_self else sorted_seeds(theirs, shape)
        found.append(matches_of(ours, theirs, a, b, seeding.most_met, seeding.least_equal, is_self))
    matches = np.concatenate(found)
    matches.sort()
    return matches


def sorted_seeds(text: Bytes, shape: str) -> WideArray:
    seeds = seeds_of(text, int(shape.replace("1", "f"), 16), len(shape))
    seeds.sort()
    return seeds


@compiled
def seeds_of(text: Bytes, mask: int, span: int) -> WideArray:
    """List the seed of each word of known residues: a hash in the high half, and a place in the low one."""
    seeds, count, word, known = np.empty(len(text), np.int64), 0, 0, 0
    for end in range(len(text)):
        word = word << 4 | text[end] // GROUP_SIZE
        known = known + 1 if text[end] < UNKNOWN else 0
        if known >= span:
            seeds[count] = np.int64(np.uint64(word & mask) * MIXER) & ~LOW_HALF | end + 1 - span
            count += 1
    return seeds[:count]


@compiled
def matches_of(
    ours: Bytes, theirs: Bytes, a: WideArray, b: WideArray, most_met: int, least_equal: int, is_self: bool
) -> WideArray:
    """Walk through the sorted seeds of both texts, and compare the surroundings of each that they share.

    A common seed, as of a repeat or a large family, costs in proportion to its places, not to their square:
    each place meets only those that have about its rank in the other text.
    """
    found, count, x, y = np.empty(1 << 16, np.int64), 0, 0, 0
    while x < len(a) and y < len(b):
        one, other = a[x] >> 32, b[y] >> 32
        if one != other:
            x, y = x + (one < other), y + (other < one)
            continue
        height, width = count_same_seeds(a, x, ours), count_same_seeds(b, y, theirs)
        met = min(width, max(most_met, most_met * width // height))
        while count + height * met > len(found):
            found = doubled(found)
        for rank in range(height):
            i = a[x + rank] & LOW_HALF
            first = y + rank * (width - met) // max(height - 1, 1) if met < width else y
            least, is_known = least_equal, False
            for seed in range(first, first + met):
                j = b[np.uint64(seed)] & LOW_HALF
                equal = count_equal(ours, i - BEFORE, theirs, j - BEFORE)
                if equal >= least and (j < i or not is_self):
                    if not is_known:
                        least, is_known = max(least, least_past_repeats(ours, i - BEFORE)), True
                    if equal >= least:
                        found[count], count = i << 32 | j, count + 1
        x, y = x + height, y + width
    return found[:count]


@compiled_without_refcounts
def least_past_repeats(text: Bytes, start: int) -> int:
    """Count the equal residues that make another window more like this one than its own repeats are."""
    most = 0
    for period in range(1, LONGEST_PERIOD + 1):
        most = max(most, count_equal(text, start, text, start + period))
    return min(most + PAST_REPEATS, WINDOW_BYTES)


@compiled
def doubled(values: WideArray) -> WideArray:
    """Copy the values into an array that is twice as long."""
    more = np.empty(2 * len(values), np.int64)
    for place in range(len(values)):
        more[place] = values[place]
    return more


@compiled_without_refcounts
def count_same_seeds(seeds: WideArray, start: int, text: Bytes) -> int:
    """Count the seeds that equal the one at `start`, and fetch the surroundings of some later ones."""
    end = start
    while end < len(seeds) and seeds[end] >> 32 == seeds[start] >> 32:
        coming = (seeds[min(end + AHEAD, len(seeds) - 1)] & LOW_HALF) - BEFORE
        prefetch(text, coming)
        prefetch(text, coming + WINDOW_BYTES - 1)
        end += 1
    return end - start
