"""Chain pairs of loci into blocks, in which each pair is near another at both of its ends."""

import numpy as np

from orthodb_ufp.common.arrays import indices, number_sets, unite
from orthodb_ufp.common.compiled import IntArray, compiled
from orthodb_ufp.science.synteny.places import Places, apart


@compiled
def number_blocks(places: Places, x: IntArray, y: IntArray, window: int) -> IntArray:
    """Number the block of each pair of loci `x` and `y`, which are sorted by `x`.

    Two pairs are chained if they share no locus, and both of their ends are within the `window`.
    """
    leader = indices(len(x))
    for pair in range(len(x)):
        for other in range(pair + 1, len(x)):
            if x[other] - x[pair] > window:
                break
            steps = apart(places, x[pair], x[other]), apart(places, y[pair], y[other])
            if min(steps) > 0 and max(steps) <= window:
                unite(leader, pair, other)
    return number_sets(leader)


@compiled
def number_runs(places: Places, x: IntArray, y: IntArray, window: int) -> IntArray:
    """Number the collinear run of each pair of loci `x` and `y`, which are sorted by `x`.

    Along a run `x` rises, and `y` always rises or always falls, in steps within the `window`. The longest
    run takes its pairs first, and of two that are equally long, the one with the smaller gaps.
    """
    count = len(x)
    score, previous = np.ones(2 * count), np.full(2 * count, -1)  # a pair has a state for each direction
    for pair in range(count):
        for other in range(pair - 1, -1, -1):
            along, across = x[pair] - x[other], y[pair] - y[other]
            if along > window or places.first[x[pair]] != places.first[x[other]]:
                break
            if along and 0 < abs(across) <= window and places.first[y[pair]] == places.first[y[other]]:
                direction = count if across < 0 else 0
                longer = score[direction + other] + 1 - (along + abs(across)) / (4 * window)
                if longer > score[direction + pair]:
                    score[direction + pair], previous[direction + pair] = longer, direction + other
    run = np.full(count, -1, np.int32)
    for number, state in enumerate(np.argsort(-score, kind="mergesort")):
        while state >= 0 and run[state % count] < 0:
            run[state % count] = number
            state = previous[state]
    return run
