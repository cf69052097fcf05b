"""Moving each clade of a gene tree, in turn, to the nearby branch that suits it best."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray, compiled, compiled_without_refcounts
from orthodb_ufp.matches.likelihood import Placement, Profiles, gap, look_outward, merge, placement, surprise
from orthodb_ufp.matches.phylogeny import Phylogeny, children_of, renumber, sibling_of
from orthodb_ufp.matches.reconcile import Prices, reconcile

REACH = 4
"""The number of branches that a clade may pass in one move."""

TIE = 1e-4


class Model(NamedTuple):
    """A tree costs `weight` times its `surprise`, plus the prices of its duplications and losses."""

    species: IntArray
    profiles: Profiles
    weight: float
    prices: Prices


class Draft(NamedTuple):
    """A tree under change, whose nodes are in no order, and room to search it."""

    tree: Phylogeny
    children: IntArray
    place: IntArray  # in the species tree
    left_by: IntArray  # the last clade that was pruned from below a node
    steps: IntArray  # from where that clade was
    toll: FloatArray  # what it adds to the prices of a node's ancestors by joining below them
    stack: IntArray


@compiled_without_refcounts
def noise(heat: float) -> float:
    """Added to costs, it makes the lowest a draw with odds in proportion to exp(-cost / heat)."""
    return heat * np.log(-np.log(np.random.random())) if heat else 0.0


@compiled
def regraft_all(start: Phylogeny, model: Model, heat: float) -> Phylogeny:
    """With `heat`, each clade's branch is drawn at random, by its cost. Lengths are fitted on the way."""
    tree, children = Phylogeny(start.parent.copy(), start.length.copy()), children_of(start.parent)
    size, place = len(children), reconcile(children, model.species, model.prices)[0]
    draft = Draft(
        tree, children, place, np.full(size, -1, np.int32), place.copy(), np.zeros(size), place.copy()
    )
    surprise(model.profiles, tree, children)
    root = size - 1
    for clade in range(size):
        joint = tree.parent[clade]
        sibling = sibling_of(tree.parent, children, clade)
        if clade == root or (joint == root and children[sibling, 0] < 0):
            continue
        tree.length[sibling] += tree.length[joint]
        substitute(draft, joint, sibling)
        refresh(draft, model, sibling)
        target, where = best_branch(draft, model, clade, sibling, heat)
        graft(draft, clade, target, where)
        root = refresh(draft, model, target)
    a, b = children[root, 0], children[root, 1]
    spare = gap(model.profiles, a, b) - model.profiles.variance[a] - model.profiles.variance[b]
    tree.length[a] = tree.length[b] = max(spare, 0.0) / 2
    return renumber(tree.parent, tree.length)


@compiled_without_refcounts
def substitute(draft: Draft, old: int, new: int) -> None:
    above = draft.tree.parent[new] = draft.tree.parent[old]
    if above >= 0:
        draft.children[above, 0 if draft.children[above, 0] == old else 1] = new


@compiled_without_refcounts
def refresh(draft: Draft, model: Model, node: int) -> int:
    """Bring the profiles and places of `node` and its ancestors up to date, and return the root."""
    while True:
        a, b = draft.children[node, 0], draft.children[node, 1]
        if a >= 0:
            merge(model.profiles, node, a, draft.tree.length[a], b, draft.tree.length[b])
            draft.place[node] = model.prices.lca[draft.place[a], draft.place[b]]
        if draft.tree.parent[node] < 0:
            return node
        node = draft.tree.parent[node]


@compiled_without_refcounts
def best_branch(draft: Draft, model: Model, clade: int, home: int, heat: float) -> tuple[int, Placement]:
    """The node above which the pruned `clade` costs least. It came from above `home`, which wins a tie."""
    tree, children, place, left_by, steps, toll, stack = draft
    lca, price = model.prices
    root, left_by[home], steps[home] = home, clade, 0
    while tree.parent[root] >= 0:
        left_by[tree.parent[root]], steps[tree.parent[root]] = clade, steps[root] + 1
        root = tree.parent[root]
    stack[0], stack[1], height, toll[root] = children[root, 0], children[root, 1], 2, 0.0
    best, lowest, chosen = home, np.inf, Placement(0.0, 0.0, 0.0, 0.0)
    while height:
        height -= 1
        node = stack[height]
        above, sibling = tree.parent[node], sibling_of(tree.parent, children, node)
        if left_by[node] != clade:
            steps[node] = steps[above] + 1
            if steps[node] > REACH:
                continue
        look_outward(model.profiles, tree, node, sibling)
        enlarged = lca[place[node], place[clade]]
        toll[node] = toll[above] + price[enlarged, place[sibling]] - price[place[node], place[sibling]]
        if children[node, 0] >= 0:
            stack[height], stack[height + 1] = children[node, 0], children[node, 1]
            height += 2
        if steps[node] <= REACH:
            where = placement(model.profiles, clade, node)
            tree.length[node] = where.below + where.above
            for option in range(2 if node == children[root, 0] else 1):  # there, also above the root
                target = root if option else node
                cost = model.weight * where.surprise + toll[target] + price[place[target], place[clade]]
                cost += noise(heat) - (2 * TIE if target == home else 0.0)
                if cost < lowest - TIE:
                    best, lowest, chosen = target, cost, where
    return best, chosen


@compiled_without_refcounts
def graft(draft: Draft, clade: int, target: int, where: Placement) -> None:
    parent, length, joint = draft.tree.parent, draft.tree.length, draft.tree.parent[clade]
    if parent[target] < 0:
        length[draft.children[target, 0]], length[draft.children[target, 1]] = where.below, where.above
        length[target] = length[clade] = where.stem / 2
    else:
        length[target], length[joint], length[clade] = where.below, where.above, where.stem
    substitute(draft, target, joint)
    parent[target], draft.children[joint, 0], draft.children[joint, 1] = joint, target, clade
