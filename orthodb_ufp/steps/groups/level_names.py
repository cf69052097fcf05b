"""Choose the species tree of the groups, and give its nodes names that last."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from orthodb_ufp.common.trees import newick
from orthodb_ufp.common.trees.newick import Tree
from orthodb_ufp.steps.groups.levels import ROOT, Levels, preorder, stored_levels
from orthodb_ufp.storage.run import Run

NUMBERED = re.compile(r"N(\d{1,9})")


def current_levels(run: Run | None, species: Sequence[str]) -> Levels:
    """Name the nodes of the store's species tree. A name comes from the user, or else stays as it was."""
    tree, former = species_tree(run, species), stored_levels(run)
    given = newick.parse(run.named_species_tree) if run and run.named_species_tree else Tree([], [])
    of_clade = dict(zip(given.clades(), given.label, strict=True))
    clades, children = tree.clades(), tree.children()
    inner, names = [it for it in preorder(tree) if children[it]], dict[int, str]()
    kept = (
        {node: former.tree.label[it] for node, it in same_levels(tree, former.tree).items()} if former else {}
    )
    options = [
        (inner[0], of_clade.get(clades[-1]) or ROOT),
        *((node, of_clade.get(clades[node], "")) for node in inner),
        *((node, name) for node, name in kept.items() if NUMBERED.fullmatch(name)),
    ]
    taken = {"", *clades[-1]}
    for node, name in options:
        if node not in names and name not in taken:
            names[node] = name
            taken |= {name, ROOT}
    unused = unused_names([*taken, *(former.tree.label if former else ())])
    for node in inner:
        tree.label[node] = names.get(node) or next(unused)
    return Levels(tree, run.estimated_tree if run else None)


def unused_names(taken: Iterable[str]) -> Iterator[str]:
    """Yield names for levels, with numbers above those of the taken ones."""
    highest = max((int(it[1]) for it in map(NUMBERED.fullmatch, taken) if it), default=0)
    return (f"N{number}" for number in count(highest + 1))


def species_tree(run: Run | None, species: Sequence[str]) -> Tree:
    """Choose the given tree, or the estimated one if it only resolves that. Other species join above it."""
    recorded = [run.given_tree, run.estimated_tree] if run else []
    trees = [tree.topology() for tree in recorded if tree] or [Tree([], [])]
    tree = trees[-1] if set(trees[0].clades()) <= set(trees[-1].clades()) else trees[0]
    known = {tree.label[it] for it in tree.leaves()}
    top = [*[len(tree.parent) - 1] * bool(known), *(tree.add([], it) for it in species if it not in known)]
    if len(top) > 1 or len(tree.parent) == 1:
        tree.add(top)
    return tree


def same_levels(tree: Tree, former: Tree) -> dict[int, int]:
    """Match the roots of two trees, and then the nodes that share most of the species that both trees have.

    The most alike come first, and of those the lowest.
    """
    clades, former_clades = tree.clades(), former.clades()
    common = clades[-1] & former_clades[-1]
    own, others = (
        [(i, it & common) for i, it in enumerate(side[:-1]) if len(it & common) > 1]
        for side in (clades, former_clades)
    )
    same = {len(clades) - 1: len(former_clades) - 1}
    if own == others:
        return same | {node: node for node, _ in own}
    ranked = sorted(
        (-len(a & b) / len(a | b), node, other)
        for node, a in own
        for other, b in others
        if 2 * len(a & b) > len(a | b)
    )
    for _, node, other in ranked:
        if node not in same and other not in same.values():
            same[node] = other
    return same


def renamed_levels(levels: Levels | None, former: Levels | None) -> dict[str, str]:
    """Map the former name of each level that is still there to its present one."""
    if not (levels and former):
        return {}
    return {
        former.names[old]: levels.names[new] for new, old in same_levels(levels.tree, former.tree).items()
    }
