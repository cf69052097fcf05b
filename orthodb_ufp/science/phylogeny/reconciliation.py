"""Count and price the duplications, losses and transfers that a gene tree needs to fit into the species tree.

This is the LCA reconciliation (Goodman et al. 1979): each gene node maps to the last common ancestor (LCA)
of its genes' species, which needs the fewest of both events. A node that maps where a child does is a
duplication, and each speciation that a branch skips is a loss.

A *mapping* gives each gene node its place in the species tree. A clade that was transferred has `~place`,
which is negative. Its parent is a transfer, and takes the place of its other child, the donor.
"""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.arrays import indices
from orthodb_ufp.common.compiled import (
    BoolArray,
    FloatArray,
    IntArray,
    WideArray,
    compiled,
    compiled_without_refcounts,
)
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
    transfer: float  # between any two branches; infinite where there can be none
    resorting: float  # of a hybrid's gene to another subgenome; infinite without a hybrid
    is_transfer_common: bool
    genome: IntArray  # of each leaf, in ascending order; the subgenomes of a hybrid share one
    is_subgenome: BoolArray  # of each node


def no_events(parent: IntArray) -> WideArray:
    """Make an empty table of event counts for a species tree."""
    return np.zeros((len(KINDS), len(parent)), np.int64)


def event_costs(
    species_tree: Phylogeny, model: Model, counts: WideArray | None = None, genome: IntArray | None = None
) -> EventCosts:
    """Price each event by how rare it is on its branch, in `counts` from `add_events`.

    So a duplication is cheap where a whole genome was duplicated, and a loss where a genome is incomplete.
    Transfers have one price for the whole tree.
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
    transfers, exposure = counts[TRANSFERS].sum(), counts[ENTRIES] @ species_tree.length
    rate = (transfers + model.common_transfer * model.prior_count) / (exposure + model.prior_count)
    transfer = max(model.transfer_cost + np.log(model.common_transfer / rate), 0.1)
    is_common = bool(transfers > max(model.common_transfer * exposure, model.standard_errors**2))
    genome = indices(len(parent) // 2 + 1) if genome is None else genome
    is_subgenome = np.pad(np.bincount(genome)[genome] > 1, (0, len(genome) - 1))
    resorting = float(model.resorting_cost) if is_subgenome.any() else np.inf
    return EventCosts(
        parent,
        lca,
        duplication,
        descent,
        speciation,
        float(transfer),
        resorting,
        is_common,
        genome,
        is_subgenome,
    )


@compiled_without_refcounts
def has_transfers(events: EventCosts) -> bool:
    """Tell whether any clade can be transferred."""
    return min(events.transfer, events.resorting) < np.inf


@compiled_without_refcounts
def transfer_cost(events: EventCosts, mapped: int) -> float:
    """Return what it costs that a clade was transferred, or 0 if it was not."""
    if mapped >= 0:
        return 0.0
    return events.resorting if events.is_subgenome[~mapped] else events.transfer


@compiled_without_refcounts
def own_place(mapped: int) -> int:
    """Return the place of a mapped clade, whether or not it was transferred."""
    return max(mapped, ~mapped)


@compiled_without_refcounts
def marked_like(mapped: int, place: int) -> int:
    """Mark a place as transferred if `mapped` is."""
    return ~place if mapped < 0 else place


@compiled_without_refcounts
def joint_place(events: EventCosts, a: int, b: int) -> int:
    """Return the place of the node whose children are mapped to `a` and `b`."""
    if a < 0:
        return own_place(b)
    return a if b < 0 else int(events.lca[a, b])


@compiled_without_refcounts
def event_cost(events: EventCosts, a: int, b: int, at: int, is_duplication: bool) -> float:
    """Return the cost of a gene node `at` a species node, with the losses on the way to `a` and `b`."""
    own = events.duplication[at] if is_duplication else events.speciation[at]
    return float(own + events.descent[a] + events.descent[b] - 2 * events.descent[at])


@compiled
def reconcile(children: IntArray, species: IntArray, lca: IntArray) -> IntArray:
    """Return the mapping of a gene tree that has no transfer."""
    mapping = np.empty(len(children), np.int32)
    for node in range(len(children)):
        a, b = children[node, 0], children[node, 1]
        mapping[node] = species[node] if a < 0 else lca[mapping[a], mapping[b]]
    return mapping


@compiled
def add_events(children: IntArray, mapping: IntArray, events: EventCosts, counts: WideArray) -> None:
    """Add a mapped gene tree's entries, duplications and losses to the `counts` of each branch."""
    species_children = children_of(events.parent)
    for node in range(len(children) // 2 + 1, len(children)):
        at, at_a, at_b = own_place(mapping[node]), mapping[children[node, 0]], mapping[children[node, 1]]
        if min(at_a, at_b) < 0:
            continue
        is_duplication = (at == at_a) | (at == at_b)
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
