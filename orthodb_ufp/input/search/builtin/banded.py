"""Align pairs of proteins locally, with affine gaps (Smith, Waterman and Gotoh), each in a band of diagonals.

A band has a row for each residue of the target, and a lane for each diagonal. So a cell follows the same lane
of the row above by a match, the next lane by a gap in the query, and its row's earlier lanes by one in the
target.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthodb_ufp.common.compiled import compiled, compiled_without_refcounts
from orthodb_ufp.input.search.builtin.chains import Records
from orthodb_ufp.input.search.builtin.residues import (
    BARRIER,
    END,
    GAP_EXTEND,
    GAP_OPEN,
    RESIDUES,
    SCORES,
    Proteins,
    score_at,
)
from orthodb_ufp.input.search.builtin.vectors import (
    VECTOR_BYTES,
    filled,
    highest,
    load,
    maximum,
    minus,
    one_further,
    plus,
    running_maximum,
    store,
)

STEP, WIDEST = 32, 1024
"""A band's width is a multiple of the first, and at most the second."""

ROOM = 500
"""A score that comes so near to the limit of its integers may have passed it."""

GIVEN = ["query", "target", "low", "high"]
FOUND = ["score", "equal", "length", "mismatch", "gapopen", "qstart", "qend", "sstart", "send"]
PAIR = np.dtype([(name, np.int32) for name in GIVEN + FOUND])
"""A pair's band has the diagonals from `low` to `high`, each a place in the target less one in the query."""

Scores = NDArray[Any]


class Band(NamedTuple):
    row: int  # the place of its first row in the targets' text
    column: int  # that of its first cell in the queries' text
    rows: int
    width: int


def align(a: Proteins, b: Proteins, pairs: Records) -> None:
    """Fill in what is `FOUND` of each `PAIR`. It is fastest if they are in order of the query."""
    align_each(a, b, pairs, ramp_of(np.int16))
    if (is_high := pairs["score"] > np.iinfo(np.int16).max - ROOM).any():
        align_each(a, b, again := pairs[is_high], ramp_of(np.int32))
        pairs[is_high] = again


def ramp_of(dtype: type[np.signedinteger[Any]]) -> Scores:
    """List what it costs to extend a gap from a vector's first lane to each."""
    return GAP_EXTEND * np.arange(VECTOR_BYTES // np.dtype(dtype).itemsize, dtype=dtype)


@compiled
def align_each(a: Proteins, b: Proteins, pairs: Records, ramp: Scores) -> None:
    longest = 0
    for query in range(len(a.starts) - 1):
        longest = max(longest, a.starts[query + 1] - a.starts[query])
    profile = np.empty((END, longest + 2 * WIDEST), ramp.dtype)
    for code in RESIDUES:
        for column in range(profile.shape[1]):
            profile[code, column] = BARRIER
    cells, gaps = np.empty(0, ramp.dtype), np.empty(WIDEST + len(ramp), ramp.dtype)
    query, length = -1, 0
    for number in range(len(pairs)):
        pair = pairs[number]
        start, origin = a.starts[pair.query], b.starts[pair.target]
        if pair.query != query:
            query, length = pair.query, fill_profile(profile, a, pair.query, length)

        width = min((pair.high - pair.low + STEP) // STEP * STEP, WIDEST)
        high = (pair.high + pair.low + width) // 2
        first, end = max(0, high - width + 1), min(b.starts[pair.target + 1] - origin - 1, length + high)
        band = Band(origin + first, start + first - high, max(end - first, 0), width)
        if (band.rows + 1) * width > len(cells):
            cells = np.empty((band.rows + 1) * width, ramp.dtype)

        pair.score, row = fill_band(profile, WIDEST + first - high, b, band, cells, gaps, ramp)
        if 0 < pair.score <= np.iinfo(ramp.dtype).max - ROOM:
            trace_back(a, b, band, cells, row, pair)


@compiled_without_refcounts
def fill_profile(profile: Scores, a: Proteins, query: int, former_length: int) -> int:
    """Put each residue's scores along a query between the profile's barriers, and return its length."""
    start, length = a.starts[query], int(a.starts[query + 1] - a.starts[query] - 1)
    for code in RESIDUES:
        for i in range(length):
            place = np.uint64(start + i)
            profile[code, np.uint64(WIDEST + i)] = SCORES[code, np.uint8(a.text[place])] + a.correction[place]
        for i in range(length, former_length):
            profile[code, np.uint64(WIDEST + i)] = BARRIER
    return length


@compiled_without_refcounts
def fill_band(
    profile: Scores, column: int, b: Proteins, band: Band, cells: Scores, gaps: Scores, ramp: Scores
) -> tuple[int, int]:
    """Score all cells, below a row of zeros, and return the best score and the first row that has it."""
    lanes, width, zero, rising = len(ramp), band.width, filled(cells, 0), load(ramp, 0)
    opening, extending = filled(cells, GAP_OPEN), filled(cells, GAP_EXTEND)
    across, falling = filled(cells, lanes * GAP_EXTEND), plus(rising, opening)
    for lane in range(0, width, lanes):
        store(cells, lane, zero)
        store(gaps, lane, zero)
    store(gaps, width, zero)
    best = best_row = 0
    for row in range(band.rows):
        place = np.uint64(band.row + row)
        scores, correction = (
            b.text[place] * profile.shape[1] + column + row,
            filled(cells, b.correction[place]),
        )
        top, leftward, lane = zero, zero, 0
        while lane < width:
            gap = minus(one_further(load(gaps, lane), load(gaps, lane + lanes)), extending)
            match = plus(load(cells, row * width + lane), plus(load(profile, scores + lane), correction))
            cell = maximum(match, maximum(gap, zero))
            top, leftward = maximum(top, cell), running_maximum(minus(leftward, across), plus(cell, rising))
            cell = maximum(cell, minus(leftward, falling))
            store(cells, (row + 1) * width + lane, cell)
            store(gaps, lane, maximum(gap, minus(cell, opening)))
            lane += lanes
        best_row = row if highest(top) > best else best_row
        best = max(best, highest(top))
    return best, best_row


@compiled_without_refcounts
def trace_back(a: Proteins, b: Proteins, band: Band, cells: Scores, row: int, pair: Any) -> None:
    """Follow the best cell of a row back to a zero, and count the columns. Places count from 1."""
    score, width, lane = pair.score, band.width, 0
    while cells[(row + 1) * width + lane] != score:
        lane += 1
    column, first_row = band.column - a.starts[pair.query] + 1, band.row - b.starts[pair.target] + 1
    pair.qend, pair.send = column + row + lane, first_row + row
    equal = matched = gapped = openings = 0
    while score > 0:
        i, j = band.column + row + lane, band.row + row
        before = cells[np.uint64(row * width + lane)]
        if before + score_at(a, b, i, j) == score:
            equal += a.text[np.uint64(i)] == b.text[np.uint64(j)]
            score, row, matched = before, row - 1, matched + 1
            continue
        here, score = (row + 1) * width + lane, score + GAP_OPEN
        for gap in range(1, width):
            score += GAP_EXTEND
            if gap <= lane and cells[here - gap] == score:
                lane -= gap
                break
            if gap <= row and lane + gap < width and cells[here - gap * (width - 1)] == score:
                row, lane = row - gap, lane + gap
                break
        gapped, openings = gapped + gap, openings + 1
    pair.equal, pair.length, pair.mismatch, pair.gapopen = equal, matched + gapped, matched - equal, openings
    pair.qstart, pair.sstart = column + row + lane + 1, first_row + row + 1
