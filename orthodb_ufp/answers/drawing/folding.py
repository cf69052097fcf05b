"""Fold the clades of a family's tree, so that it has few enough rows to read."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Collection, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from orthodb_ufp.answers.proof.facts import Gene
from orthodb_ufp.common.trees import newick

NEAREST_GENES = 12
SIBLING_ROWS = 6
"""Into how many rows to part siblings that are too many for one each."""


class Row(NamedTuple):
    """A row is one gene, or a folded clade, or several folded siblings."""

    genes: list[Gene]
    start: int  # the place of the first in the order of the whole tree


class Folded(NamedTuple):
    tree: newick.Tree  # with a leaf for each row, and D or S at its other nodes
    rows: list[Row]
    depth: list[float] | None = None  # how far each node is from the root, if the tree has branch lengths


@lru_cache(maxsize=256)
def parsed(text: str) -> tuple[newick.Tree, list[float] | None]:
    """Parse a tree, and measure each node's distance from the root if all its branches have a length."""
    tree = newick.parse(text)
    lengths = [length if 0 < length < math.inf else 0 for length in tree.length]
    return tree.topology(), tree._replace(length=lengths).distances() if any(lengths) else None


def fold(
    text: str,
    named: Mapping[str, Gene],
    most: int,
    marked: Collection[Gene] = (),
    within: slice = slice(None),
) -> Folded:
    """Fold the genes `within` the tree's order into about `most` rows. Marked ones get rows of their own."""
    whole, depth = parsed(text)
    leaves = whole.leaves()
    genes = {leaf: named[whole.label[leaf]] for leaf in leaves}
    place = {gene: i for i, gene in enumerate(genes.values())}

    def showing(shown: list[int]) -> Folded:
        hidden = set(leaves) - set(shown)
        labels = {node: str(node) for node in range(len(whole.label)) if node not in hidden}
        order = [genes[leaf] for leaf in sorted(shown)]
        special = [i for i, gene in enumerate(order) if gene in marked]
        numbered = whole.restricted(labels) if hidden else whole._replace(label=list(labels.values()))
        tree, spans = fold_tree(numbered, most, special)
        nodes = list(map(int, tree.label))
        return Folded(
            tree._replace(label=[whole.label[it] for it in nodes]),
            [Row(order[start:stop], place[order[start]]) for start, stop in spans],
            depth and [depth[it] - depth[nodes[-1]] for it in nodes],
        )

    found = showing(leaves[within])
    if len(found.rows) > 2 * most:  # as the marked genes lie deep in a ladder
        return showing(nearest_leaves(whole, [leaf for leaf in leaves if genes[leaf] in marked]))
    return found


def fold_tree(tree: newick.Tree, most: int, marked: list[int]) -> tuple[newick.Tree, list[tuple[int, int]]]:
    """Open the rows with `marked` leaves, and then the largest. Each row is a span of the leaves."""
    children, spans, count = tree.children(), list[tuple[int, int]](), 0
    for below in children:
        spans.append((spans[below[0]][0], spans[below[-1]][1]) if below else (count, count + 1))
        count += not below

    def entry(siblings: list[int]) -> tuple[bool, int, list[int]]:
        start, stop = spans[siblings[0]][0], spans[siblings[-1]][1]
        return bisect_left(marked, start) == bisect_left(marked, stop), start - stop, siblings

    waiting, rows, opened = [entry([len(children) - 1])], list[list[int]](), set[int]()
    while waiting:
        is_plain, _, siblings = heapq.heappop(waiting)
        members = siblings if len(siblings) > 1 else children[siblings[0]]
        room = max(most - len(waiting) - len(rows), 0 if is_plain else 2)
        if not members or room < 2:
            rows.append(siblings)
            continue
        opened.add(tree.parent[members[0]])
        groups = len(members) if len(members) <= room else min(room, SIBLING_ROWS)
        for start, stop in pairwise(len(members) * i // groups for i in range(groups + 1)):
            heapq.heappush(waiting, entry(members[start:stop]))

    result, number = newick.Tree([], []), dict[int, int]()
    for node in sorted(opened | {siblings[0] for siblings in rows}):
        below = [number[child] for child in children[node] if child in number]
        number[node] = result.add(below, tree.label[node])
    return result, sorted((spans[siblings[0]][0], spans[siblings[-1]][1]) for siblings in rows)


def nearest_leaves(tree: newick.Tree, marked: list[int]) -> list[int]:
    """List the `marked` leaves, and then those with the fewest branches between them and a marked one."""
    children, reached = tree.children(), list(marked)
    seen = {*marked, -1}
    for node in reached:
        neighbours = [other for other in (*children[node], tree.parent[node]) if other not in seen]
        seen.update(neighbours)
        reached += neighbours
    return [node for node in reached if not children[node]][: max(NEAREST_GENES, len(marked))]
