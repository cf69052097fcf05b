"""Extend matching places without gaps to *segments*, and chain the segments of each two proteins.

A chain's score says roughly how its proteins would align, and its diagonals say where.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthodb_ufp.common.compiled import WideArray, compiled, compiled_without_refcounts
from orthodb_ufp.input.search.builtin.residues import GAP_EXTEND, GAP_OPEN, SCALE, Proteins, score_at
from orthodb_ufp.input.search.builtin.seeds import LOW_HALF

DROP = 16 * SCALE
"""An extension ends once its score is this far below its best."""

LEAST_SEGMENT, LEAST_CHAIN = 28 * SCALE, 40 * SCALE

LOOK_BACK = 12
"""A segment may follow any of so many before it."""

WIDEST_CHAIN = 900
"""In diagonals."""

REMEMBERED = 1 << 14
"""For so many diagonals it is known how far they were extended, so that their other seeds cost nothing."""

SEGMENT = np.dtype(
    [
        ("query", np.int32),
        ("target", np.int32),
        ("start", np.int32),  # this and `stop` are places in the queries' text
        ("stop", np.int32),
        ("diagonal", np.int32),  # the place in the target, less that in the query
        ("former", np.int32),  # the segment of the same proteins before it, or -1
        ("score", np.int32),  # this and the next two are those of the best chain that ends in it
        ("low", np.int32),
        ("high", np.int32),
    ]
)
Records = NDArray[Any]


@compiled
def best_chains(a: Proteins, b: Proteins, matches: WideArray) -> Records:
    """Return the last `SEGMENT` of each two proteins' best chain, in order of the query."""
    segments, chains, count, match = np.empty(len(matches), SEGMENT), np.empty(len(matches), SEGMENT), 0, 0
    extended = np.zeros((REMEMBERED, 2), np.int32)
    last, best = np.zeros(len(b.starts), np.int32) - 1, np.zeros(len(b.starts), np.int32)
    for query in range(len(a.starts) - 1):
        used = 0
        while match < len(matches) and matches[match] >> 32 < a.starts[query + 1]:
            i, j, match = matches[match] >> 32, matches[match] & LOW_HALF, match + 1
            slot = (j - i) & (REMEMBERED - 1)
            if extended[slot, 0] == j - i and extended[slot, 1] > i:
                continue
            (right, after), (left, before) = extend(a, b, i, j, 1), extend(a, b, i - 1, j - 1, -1)
            extended[slot, 0], extended[slot, 1] = j - i, i + after
            if left + right >= LEAST_SEGMENT:
                new, target = segments[used], protein_at(b.starts, j)
                new.query, new.target, new.former = query, target, last[target]
                new.start, new.stop, new.score = i - before, i + after, left + right
                new.diagonal = new.low = new.high = (j - b.starts[target]) - (i - a.starts[query])
                chain(segments, new)
                if last[target] < 0 or new.score > segments[best[target]].score:
                    best[target] = used
                last[target], used = used, used + 1
        for number in range(used):
            segment = segments[number]
            last[segment.target] = -1
            if best[segment.target] == number and segment.score >= LEAST_CHAIN:
                chains[count], count = segment, count + 1
    return chains[:count]


@compiled_without_refcounts
def extend(a: Proteins, b: Proteins, i: int, j: int, step: int) -> tuple[int, int]:
    """Return the score and the length of the best stretch from two places on, in one direction."""
    score = best = length = steps = 0
    while score > best - DROP:
        score += score_at(a, b, i + steps * step, j + steps * step)
        steps += 1
        length = steps if score > best else length
        best = max(best, score)
    return best, length


@compiled_without_refcounts
def protein_at(starts: WideArray, place: int) -> int:
    first, count = 0, len(starts)
    while count > 1:
        half = count // 2
        first, count = first + half * (starts[np.uint64(first + half)] <= place), count - half
    return first


@compiled_without_refcounts
def chain(segments: Records, new: Any) -> None:
    """Let a segment follow the earlier one with which it scores best. What overlaps that does not count."""
    own, length, number = new.score, new.stop - new.start, new.former
    for _ in range(LOOK_BACK):
        if number < 0:
            break
        former = segments[number]
        shift = new.diagonal - former.diagonal
        overlap = max(former.stop - new.start + max(-shift, 0), 0)
        low, high = min(former.low, new.diagonal), max(former.high, new.diagonal)
        if overlap < length and high - low <= WIDEST_CHAIN:
            score = former.score + own - own * overlap // length - GAP_OPEN - GAP_EXTEND * abs(shift)
            if score > new.score:
                new.score, new.low, new.high = score, low, high
        number = former.former
