"""Encode proteins for compiled code, and score their residues against each other."""

from typing import NamedTuple

import numpy as np
import polars as pl
from Bio.Align import substitution_matrices
from numpy.typing import NDArray

from orthodb_ufp.common.compiled import FloatArray, IntArray, WideArray, compiled, compiled_without_refcounts
from orthodb_ufp.input.search.builtin.vectors import VECTOR_BYTES, load, minus, plus, store

Bytes = NDArray[np.int8]

GROUPS = ["LVIM", "EDNQ", "FYW", "KR", "ST", "A", "G", "P", "C", "H", "X"]
"""Residues of a group often replace each other (Murphy, Wallqvist and Levy, 2000)."""

GROUP_SIZE = 4
CODE_OF = {it: GROUP_SIZE * group + i for group, some in enumerate(GROUPS) for i, it in enumerate(some)}
UNKNOWN = CODE_OF["X"]
END = UNKNOWN + 1
"""This code stands before and after each sequence."""

CODES = np.array([END if it == ord("\n") else CODE_OF.get(chr(it), UNKNOWN) for it in range(256)], np.int8)
RESIDUES = np.array([*CODE_OF.values()])

SCALE = 2
"""Scores are those of BLOSUM62 times this, so that each of two proteins can take half of a correction."""

GAP_OPEN, GAP_EXTEND = 11 * SCALE, 1 * SCALE
LAMBDA, KAPPA = 0.267 / SCALE, 0.041
"""These are Karlin and Altschul's parameters for that matrix and those costs."""

BARRIER = -120
SCORES = np.full((64, 64), BARRIER, np.int8)
SCORES[np.ix_(RESIDUES, RESIDUES)] = SCALE * np.array(
    substitution_matrices.load("BLOSUM62").select("".join(CODE_OF))
)

PERCENT = dict(
    zip(
        "ARNDCQEGHILKMFPSTWYV",
        [7.8, 5.1, 4.5, 5.4, 1.9, 4.3, 6.3, 7.4, 2.2, 5.1, 9.0, 5.7, 2.2, 3.9, 5.2, 7.1, 5.8, 1.3, 3.2, 6.4],
        strict=True,
    )
)
"""This is the composition of proteins at large (Robinson and Robinson, 1991)."""

EXPECTED = np.average(SCORES[:, [CODE_OF[it] for it in PERCENT]], axis=1, weights=[*PERCENT.values()])
SURROUNDINGS = 20
"""So many residues to each side tell whether one lies in a region of biased composition."""


class Proteins(NamedTuple):
    """These proteins stand in one text. Each ends a place before the next one's start."""

    text: Bytes
    correction: Bytes  # to each score of the residue at this place
    starts: WideArray  # and the place where one more would start


def encode(sequences: pl.Series) -> Proteins:
    """Encode sequences, with room for a vector before the first and after the last."""
    margin = "\n" * VECTOR_BYTES
    text = CODES[np.frombuffer((margin + "\n".join(sequences.to_list()) + "\n" + margin).encode(), np.uint8)]
    sizes = np.concatenate([[VECTOR_BYTES], sequences.str.len_bytes().to_numpy().astype(np.int64) + 1])
    starts, correction = np.cumsum(sizes), np.zeros_like(text)
    correct_for_composition(text, starts, correction)
    return Proteins(text, correction, starts)


@compiled
def correct_for_composition(text: Bytes, starts: WideArray, correction: Bytes) -> None:
    """Take from each residue half of what it scores with its surroundings, beyond its due.

    So regions that share only a composition do not add up to a hit (Hauser, Steinegger and Söding, 2016).
    """
    scores, totals, lanes = SCORES.astype(np.int16), np.zeros(len(SCORES), np.int16), VECTOR_BYTES // 2
    for protein in range(len(starts) - 1):
        start, end, count = starts[protein], starts[protein + 1] - 1, -1
        for place in range(start - SURROUNDINGS, end + SURROUNDINGS + 1):
            coming, leaving = place + SURROUNDINGS, place - SURROUNDINGS - 1
            count += (coming < end) - (leaving >= start)
            for lane in (0, lanes):
                total = load(totals, lane)
                if coming < end:
                    total = plus(total, load(scores, text[coming] * len(SCORES) + lane))
                if leaving >= start:
                    total = minus(total, load(scores, text[leaving] * len(SCORES) + lane))
                store(totals, lane, total)
            if start <= place < end and count:
                code = text[place]
                correction[place] = np.rint(
                    (EXPECTED[code] - (totals[code] - SCORES[code, code]) / count) / 2
                )


@compiled_without_refcounts
def score_at(a: Proteins, b: Proteins, i: int, j: int) -> int:
    """Score the residues at two places. Unsigned indexes spare Numba's check for negative ones."""
    x, y = np.uint64(i), np.uint64(j)
    score: int = SCORES[np.uint8(a.text[x]), np.uint8(b.text[y])] + a.correction[x] + b.correction[y]
    return score


def bit_scores(scores: IntArray) -> FloatArray:
    """Turn the scores of alignments into bits."""
    bits: FloatArray = (LAMBDA * scores - np.log(KAPPA)) / np.log(2)
    return bits
