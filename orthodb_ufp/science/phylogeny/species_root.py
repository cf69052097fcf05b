"""Choose the root of the species tree, and say how sure it is.

Two things tell: what the gene trees' events and ages cost under a root, and how level the species then are.
Both have errors that no number of families evens out, so each counts for only so much.

A root's lead over another is the sum of three terms over √2, read as a normal deviate:

- What the families with several copies save under it, over the standard error of that and `systematic_share`
  of all that they save and lose.
- By how much the species are more level under it (Tria, Landan and Dagan, 2017), over `tilt_error`, and at
  most `standard_errors`.
- 1 less if it has a single species on one side.

Only the 32 most level roots are tried.
"""

from collections.abc import Callable, Iterable
from statistics import NormalDist

import numpy as np

from orthodb_ufp.common.compiled import BoolArray, FloatArray, WideArray
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.clock import clock_of
from orthodb_ufp.science.phylogeny.tree import Phylogeny, ancestry, children_of

FIXED_POINT = 1024
"""Distances and costs are summed as integers in this unit, so the order of the families does not matter."""

MOST_ROOTS = 32
"""The families are asked about only so many roots, the most level ones."""

FamilyCosts = Callable[[list[Phylogeny]], Iterable[WideArray]]
"""It gives, for each of some species trees, the `least_cost` of each family."""

normal_share = np.vectorize(NormalDist().cdf, otypes=[float])


def likeliest_root(
    rooted: list[Phylogeny], family_costs: FamilyCosts, model: Model
) -> tuple[Phylogeny, FloatArray]:
    """Choose the root that leads its strongest rival by most, among trees that differ only in their roots.

    Each clade's support is the least lead over a rival that lies within it, and so would break it.
    """
    rooted = sorted(rooted, key=lambda tree: tilt(tree, model))[:MOST_ROOTS]
    lead = leads(rooted, family_costs, model)
    best = int(lead.min(axis=1).argmax())
    clades, support = members(rooted[best]), np.ones(len(rooted[best].parent))
    for rival, own_lead in zip(rooted, lead[best], strict=True):
        side = members(rival)[-2]
        is_broken = (clades & side).any(axis=1) & (clades & ~side).any(axis=1)
        support[is_broken] = np.minimum(support[is_broken], own_lead)
    return rooted[best], support


def leads(rooted: list[Phylogeny], family_costs: FamilyCosts, model: Model) -> FloatArray:
    """Tabulate how sure it is, from 0 to 1, that the root of each row's tree is better than each column's.

    A root that has a single species on one side counts for less, as a fast species attracts it.
    """
    costs = np.array(list(family_costs(rooted)))
    tilts = np.array([tilt(tree, model) for tree in rooted])
    is_lone = np.array([children_of(tree.parent)[-1, 0] <= len(tree.parent) // 2 for tree in rooted], float)
    lead = np.ones((len(rooted), len(rooted)))
    for row, own in enumerate(costs):
        saved = costs - own
        bias = model.systematic_share * np.abs(saved).sum(axis=1)
        by_families = saved.sum(axis=1) / np.sqrt(np.square(saved).sum(axis=1) + bias**2 + FIXED_POINT**2)
        by_tilt = np.clip(
            (tilts - tilts[row]) / model.tilt_error, -model.standard_errors, model.standard_errors
        )
        lead[row] = normal_share((by_families + by_tilt + is_lone - is_lone[row]) / np.sqrt(2))
    np.fill_diagonal(lead, 1)
    return lead


def tilt(tree: Phylogeny, model: Model) -> float:
    """Measure by what share two species differ in their distance from their ancestor (Tria et al. 2017)."""
    species = len(tree.parent) // 2 + 1
    depth = clock_of(tree, model).depth
    down = depth[:species, None] - depth[ancestry(tree.parent)[1][:species, :species]]
    shares = (down - down.T) / (down + down.T + model.least_distance)
    return float(np.sqrt(np.square(shares).sum() / (species * (species - 1))))


def members(tree: Phylogeny) -> BoolArray:
    """Mark the leaves below each node."""
    is_member = np.eye(len(tree.parent), len(tree.parent) // 2 + 1, dtype=np.bool_)
    for node, parent in enumerate(tree.parent[:-1]):
        is_member[parent] |= is_member[node]
    return is_member
