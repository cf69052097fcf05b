"""Count and price the duplications and losses that a gene tree needs to fit into the species tree.

This is the LCA reconciliation (Goodman et al. 1979): each gene node maps to the last common ancestor (LCA)
of its genes' species, which needs the fewest of both events. A node that maps where a child does is a
duplication, and each speciation that a branch skips is a loss.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, WideArray, compiled, compiled_without_refcounts
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.tree import Phylogeny, ancestry, children_of, sibling_of

ENTRIES, DUPLICATIONS, LOSSES, TRANSFERS = KINDS = range(4)
"""A table of event counts has these rows, and a column for the branch above each species node. An entry is a
gene lineage that starts down the branch and survives. Plain transfers are all counted at the root."""

USUAL_SHARE = 0.1
"""A model's costs are those of a branch on which this share of the lineages is duplicated, or lost."""


class EventCosts(NamedTuple):
    """These are the costs of events at each node of the species tree."""

    parent: IntArray
    lca: IntArray  # of each two nodes
    duplication: FloatArray  # on the branch above the node
    descent: FloatArray  # of one lineage from the root to the node, which is lost on every side branch
    speciation: FloatArray  # is negative: it saves the two losses that descents from the node begin with
    transfer: float  # anywhere
    is_transfer_common: bool


def no_events(parent: IntArray) -> WideArray:
    """Make an empty table of event counts for a species tree."""
    return np.zeros((len(KINDS), len(parent)), np.int64)


def event_costs(species_tree: Phylogeny, model: Model, counts: WideArray | None = None) -> EventCosts:
    """Price each event by how rare it is on its branch, in `counts` from `add_events`.

    So a duplication is cheap where a whole genome was duplicated, and a loss where a genome is incomplete.
    """
    parent = species_tree.parent
    counts = no_events(parent) if counts is None else counts
    entries, events = counts[ENTRIES] + model.prior_count, counts[[DUPLICATIONS, LOSSES]]
    shares = (events + USUAL_SHARE * model.prior_count) / (events + entries)
    shares[:, -1] = USUAL_SHARE  # nothing tells how many lineages entered the root
    rarity, entry = np.log(USUAL_SHARE / shares), -np.log1p(-shares).sum(axis=0)
    loss, children = np.maximum(model.loss_cost + rarity[1], 0.1), children_of(parent)
    speciation, descent = -loss[children].sum(axis=1), np.zeros(len(parent))
    for node in reversed(range(len(parent) - 1)):
        descent[node] = descent[parent[node]] + entry[node] - speciation[parent[node]] - loss[node]
    duplication, lca = model.duplication_cost + rarity[0], ancestry(parent)[1]
    is_common = bool(counts[TRANSFERS, -1] > model.common_transfer * counts[ENTRIES].sum())
    return EventCosts(parent, lca, duplication, descent, speciation, float(model.transfer_cost), is_common)


@compiled_without_refcounts
def event_cost(events: EventCosts, a: int, b: int, at: int, is_duplication: bool) -> float:
    """Return the cost of a gene node `at` a species node, with the losses on the way to `a` and `b`."""
    own = events.duplication[at] if is_duplication else events.speciation[at]
    return float(own + events.descent[a] + events.descent[b] - 2 * events.descent[at])


@compiled
def reconcile(children: IntArray, species: IntArray, lca: IntArray) -> IntArray:
    """Return the species node to which each gene node maps."""
    mapping = np.empty(len(children), np.int32)
    for node in range(len(children)):
        a, b = children[node, 0], children[node, 1]
        mapping[node] = species[node] if a < 0 else lca[mapping[a], mapping[b]]
    return mapping


@compiled
def add_events(tree: Phylogeny, species: IntArray, events: EventCosts, counts: WideArray) -> None:
    """Add a gene tree's entries, duplications and losses to the `counts` of each branch."""
    children, species_children = children_of(tree.parent), children_of(events.parent)
    mapping = reconcile(children, species, events.lca)
    for node in range(len(species), len(children)):
        at = mapping[node]
        is_duplication = mapping[children[node, 0]] == at or mapping[children[node, 1]] == at
        counts[DUPLICATIONS, at] += is_duplication
        for side in range(2):
            branch = mapping[children[node, side]]
            while branch != at:
                counts[ENTRIES, branch] += 1
                if is_duplication or events.parent[branch] != at:
                    counts[LOSSES, sibling_of(events.parent, species_children, branch)] += 1
                branch = events.parent[branch]


@compiled
def is_multi_copy(species: IntArray) -> bool:
    """Tell whether some species occurs twice among these, which ascend."""
    for leaf in range(1, len(species)):  # noqa: SIM110 (numba compiles no generator)
        if species[leaf] == species[leaf - 1]:
            return True
    return False
