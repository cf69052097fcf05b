"""Find each sequence's best hit in each partner of its species."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.search.pairs import Pairs
from orthodb_ufp.input.search.partners import Pair

BestHits = list[dict[int, IntArray]]
"""`best[a][b][sequence]` is the best hit in proteome b of a sequence of a, or -1 if it has none.

In its own proteome, that is another sequence. Each array has one more -1, so that the hit of none is none.
"""


def find_best_hits(search: Pairs, pairs: Sequence[Pair], workers: Workers) -> BestHits:
    """Read the best hits of these pairs from their files, both ways."""
    best: BestHits = [{} for _ in search.proteomes]
    for (a, b), both in zip(pairs, workers.here().map(partial(best_of_pair, search), pairs), strict=True):
        best[a][b], best[b][a] = both
    return best


def best_of_pair(search: Pairs, pair: Pair) -> tuple[IntArray, IntArray]:
    hits = search.read(*pair)
    if pair[0] == pair[1]:
        hits = hits.filter(pl.col("query") != pl.col("target"))
    query, target, score = (it.to_numpy() for it in hits)
    queries, targets = (len(search.proteomes[it].sequences) for it in pair)
    return best_ends(query, target, score, queries), best_ends(target, query, score, targets)


def best_ends(own: IntArray, other: IntArray, score: IntArray, count: int) -> IntArray:
    """Find the `other` end of each sequence's best hit. Of two that tie, it is the one of higher number."""
    best = np.full(count + 1, -1, np.int64)
    np.maximum.at(best, own, np.rint(10 * score).astype(np.int64) << 32 | other)
    return best.astype(np.int32)
