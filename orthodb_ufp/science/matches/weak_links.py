"""Lower the probability of the pairs whose genes are held in one family by weak hits alone."""

from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled
from orthodb_ufp.common.numbering import ends_of
from orthodb_ufp.common.work.batches import Batch
from orthodb_ufp.model import Model
from orthodb_ufp.science.bmg.graph import components
from orthodb_ufp.science.matches.batches import GeneIndex


class Parts(NamedTuple):
    """Hits that are not weak join the leaves of a batch into parts."""

    of_leaf: IntArray
    homology: FloatArray  # for each leaf, the probability that its part's best hit to another is no chance


def parts_of(genes: GeneIndex, batch: Batch, hits: pl.DataFrame, model: Model) -> Parts:
    """Find the parts of a batch. Each bit above the `chance_score` doubles the odds of homology."""
    hits = hits["source", "target", "bitscore"].filter(genes.is_within_family(hits))
    a, b = (genes.place[ends] for ends in ends_of(hits))
    score = hits["bitscore"].to_numpy()
    is_sure = score >= model.sure_score
    part = components(len(batch.members), [(a[is_sure], b[is_sure])])
    best, is_between = np.zeros(len(part)), part[a] != part[b]
    for end in (a, b):
        np.maximum.at(best, part[end[is_between]], score[is_between])
    return Parts(part, 1 / (1 + np.exp2(np.minimum(model.chance_score - best[part], 100))))


@compiled
def weaken(probability: FloatArray, parts: Parts, first: int) -> None:
    """Weigh the pairs between the parts of the family whose leaves start at `first`, by the weaker part."""
    for a in range(first, first + len(probability)):
        for b in range(first, first + len(probability)):
            if parts.of_leaf[a] != parts.of_leaf[b]:
                probability[a - first, b - first] *= min(parts.homology[a], parts.homology[b])
