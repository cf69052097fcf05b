"""Revise a family's probabilities, its tree and its marked duplications by the evidence of gene order."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.arrays import indices, number_sets, unite
from orthodb_ufp.common.compiled import BoolArray, FloatArray, compiled, inlined
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.clock import divergence
from orthodb_ufp.science.phylogeny.consensus import Consensus, Evidence
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts
from orthodb_ufp.science.phylogeny.regrafting import (
    AGE,
    COLUMNS,
    CONTRADICTED,
    PAIRS,
    SHARED,
    UFP_WORTH,
    WORTH,
    node_sums,
    regrafted,
)
from orthodb_ufp.science.phylogeny.sampling import add_votes
from orthodb_ufp.science.phylogeny.tree import Phylogeny, meeting_node


class Revision(NamedTuple):
    tree: Phylogeny
    divergence: FloatArray  # as in a `Consensus`
    is_contradicted: BoolArray  # of each node: gene order marks it as a duplication


@inlined
def revise(
    consensus: Consensus, evidence: Evidence, log_odds: FloatArray, events: EventCosts, model: Model
) -> Revision:
    """Add `log_odds` to the evidence's probabilities, in place, and make the tree agree with the result.

    Where they are 0, a pair leans to the verdict that it has, so the tree changes only for new evidence. As
    in the consensus, a node is marked only if its pairs are unlikely orthologs, and there is a reason.
    """
    probability, _, distances, genes, lca, clock = evidence
    lend_to_relatives(log_odds, distances, model)
    votes, disputes = np.zeros((2, len(distances), len(distances))), indices(len(distances))
    add_votes(votes, consensus.tree, genes.species)
    pairs = np.zeros((len(distances), len(distances), COLUMNS))
    for a in range(len(distances)):
        for b in range(len(distances)):
            pair, odds = pairs[a, b], log_odds[a, b]
            if genes.species[a] == genes.species[b]:
                pair[SHARED] = 1
                continue
            is_unrefuted, is_ufp = votes[0, a, b] > 0, votes[1, a, b] > 0  # by best matches
            is_ortholog = is_unrefuted and not consensus.divergence[meeting_node(consensus.tree.parent, a, b)]
            leaning = 1 if is_ortholog else -1
            if odds:
                probability[a, b] /= probability[a, b] + (1 - probability[a, b]) * np.exp(-odds)
            worth = probability[a, b] - model.least_probability
            pair[WORTH] = worth if odds else leaning * max(leaning * worth, model.inertia)
            pair[AGE] = divergence(genes, lca, clock, a, b, distances[a, b]) - model.least_divergence
            pair[CONTRADICTED], pair[PAIRS] = odds <= -model.least_contradiction, 1
            if (is_unrefuted or is_ufp) and not pair[CONTRADICTED]:
                pair[UFP_WORTH] = model.inertia if is_ufp and odds <= 0 else -model.inertia
            if odds * leaning < 0 and worth * leaning < 0:
                unite(disputes, a, b)
    tree = regrafted(consensus.tree, pairs, number_sets(disputes), genes.species, events)
    sums = node_sums(tree, pairs)[0]
    revision = Revision(tree, np.zeros(len(sums)), np.zeros(len(sums), np.bool_))
    for node in range(len(sums)):
        if sums[node, WORTH] < 0 and not sums[node, SHARED]:
            revision.is_contradicted[node] = sums[node, CONTRADICTED] > 0
            if sums[node, AGE] >= 0:
                revision.divergence[node] = model.least_divergence + sums[node, AGE] / sums[node, PAIRS]
    return revision


@compiled
def lend_to_relatives(log_odds: FloatArray, distances: FloatArray, model: Model) -> None:
    """Give each gene of which gene order says nothing the `log_odds` of its nearest relative that has any.

    They count only with genes that are much further away. Else a young copy, or a gene without a
    position, would be parted from that relative to stay an ortholog.
    """
    lender, is_known = indices(len(distances)), np.zeros(len(distances), np.bool_)
    for a in range(len(distances)):
        for b in range(len(distances)):
            is_known[a] |= log_odds[a, b] != 0
    for a in range(len(distances)):
        for b in range(0 if is_known[a] else len(distances)):
            if is_known[b] and (lender[a] == a or distances[a, b] < distances[a, lender[a]]):
                lender[a] = b
    for a in range(len(distances)):
        for b in range(len(distances)):
            furthest = max(distances[a, lender[a]], distances[b, lender[b]])
            if not (is_known[a] and is_known[b]) and furthest < model.near_relative * distances[a, b]:
                log_odds[a, b] = log_odds[lender[a], lender[b]]
