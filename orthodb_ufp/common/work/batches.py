"""Put families into batches, largest first, so that no worker is left alone with a large one at the end."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.arrays import counting_sort
from orthodb_ufp.common.compiled import IntArray, WideArray
from orthodb_ufp.common.work.workers import Workers

BATCHES_A_THREAD = 8


class Batch(NamedTuple):
    """In a batch, family i has the `members[bounds[i]:bounds[i + 1]]`, which ascend."""

    number: int
    members: IntArray
    bounds: IntArray


class BatchPlan(NamedTuple):
    batches: list[Batch]
    batch: IntArray  # of each member, or -1
    place: IntArray  # of each member in its batch


def plan_batches(family: IntArray, rows: WideArray, workers: Workers) -> BatchPlan:
    """Share the families out into batches of about equally many `rows`.

    `family` is that of each member, or -1 to leave it out. A family that is too large for a batch is alone in
    one.
    """
    chosen = np.flatnonzero(family >= 0).astype(np.int32)
    used = np.flatnonzero(np.bincount(family[chosen]))
    ranked = used[np.argsort(-rows[used], kind="stable")]
    rank = np.zeros(len(rows), np.int32)
    rank[ranked] = np.arange(len(ranked))
    order, bounds = counting_sort(rank[family[chosen]])

    before = np.concatenate([[0], np.cumsum(rows[ranked])])
    most, cuts = -(-before[-1] // workers.tasks_for(int(before[-1]), BATCHES_A_THREAD)), [0]
    while cuts[-1] < len(ranked):
        fitting = int(np.searchsorted(before, before[cuts[-1]] + most, "right")) - 1
        cuts.append(max(cuts[-1] + 1, fitting))
    found = BatchPlan([], *np.full((2, len(family)), -1, np.int32))
    for number, (first, end) in enumerate(pairwise(cuts)):
        members = chosen[order[bounds[first] : bounds[end]]]
        found.batches.append(Batch(number, members, bounds[first : end + 1] - bounds[first]))
        found.batch[members], found.place[members] = number, np.arange(len(members))
    return found
