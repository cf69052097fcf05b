"""Find the parts of a family that weak hits alone hold together, and how likely they are homologs.

The odds that a part's best hit to another is real are even at `chance_score`, and double with each bit. The
probability of each pair between two parts is multiplied by that of the weaker one.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import FloatArray, IntArray
from orthodb_ufp.common.numbering import ends_of
from orthodb_ufp.common.work.batches import Batch
from orthodb_ufp.model import Model
from orthodb_ufp.science.bmg.graph import components
from orthodb_ufp.science.matches.batches import GeneIndex
from orthodb_ufp.science.matches.scores import chance_scores


class Parts(NamedTuple):
    """Hits that are not weak join the leaves of a batch into parts."""

    of_leaf: IntArray
    homology: FloatArray  # for each leaf, the probability that its part's best hit to another is no chance


def parts_of(genes: GeneIndex, batch: Batch, hits: pl.DataFrame, model: Model) -> Parts:
    """Find the parts of a batch. Each bit above the `chance_score` doubles the odds of homology."""
    hits = hits["source", "target", "bitscore"].filter(genes.is_within_family(hits))
    a, b = (genes.place[ends] for ends in ends_of(hits))
    score, chance = hits["bitscore"].to_numpy(), chance_scores(genes.self_score[batch.members], model)
    margin = score - np.minimum(chance[a], chance[b])
    is_sure = score >= model.sure_score
    part = components(len(batch.members), [(a[is_sure], b[is_sure])])
    best, is_between = np.zeros(len(part)), part[a] != part[b]
    for end in (a, b):
        np.maximum.at(best, part[end[is_between]], margin[is_between])
    return Parts(part, 1 / (1 + np.exp2(-best[part])))
