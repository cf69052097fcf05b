"""Parse and write rooted trees in Newick. Nothing here recurses, so any depth will do."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from orthodb_ufp.errors import InputError

TOKEN = re.compile(
    r"""(?P<skip>\s+|\[[^\]]*\])
    |(?P<length>:(\s|\[[^\]]*\])*+(?P<number>[-+]?((\d++\.?\d*|\.\d+)([eE][-+]?\d+)?|(?i:nan|inf(inity)?))))
    |(?P<name>'([^']|'')*+'|[^()\[\]',:;\n]+)
    |.""",
    re.VERBOSE,
)
PLAIN = re.compile(r"[\w.|/+-]*")
FAULTS = {
    "'": "a quote that is never closed",
    "[": "a '[' that is never closed",
    ":": "a branch length that is no number",
    ")": "a ')' that closes nothing",
    ",": "a ',' outside the brackets",
}


class Tree(NamedTuple):
    """In this tree, children precede their parents. The root is last, and its parent is -1."""

    parent: list[int]
    label: list[str]
    length: Sequence[float] = ()  # of the branch above each node, or none at all

    def children(self) -> list[list[int]]:
        """List the children of each node."""
        found: list[list[int]] = [[] for _ in self.parent]
        for node, above in enumerate(self.parent[:-1]):
            found[above].append(node)
        return found

    def leaves(self) -> list[int]:
        """List the nodes that have no children."""
        return [node for node, below in enumerate(self.children()) if not below]

    def topology(self) -> "Tree":
        """Return the tree without its branch lengths."""
        return Tree(self.parent, self.label)

    def distances(self) -> list[float]:
        """List how far each node is from the root. The tree must have branch lengths."""
        distance = [0.0] * len(self.parent)
        for node in reversed(range(len(distance) - 1)):
            distance[node] = distance[self.parent[node]] + self.length[node]
        return distance

    def restricted(self, names: Mapping[int, str]) -> "Tree":
        """Cut the tree down to the leaves among `names`, which also gives its nodes their labels."""
        tree, kept, origins = Tree([], []), dict[int, int](), list[int]()
        for node, below in enumerate(self.children()):
            members = [kept[child] for child in below if child in kept]
            if len(members) == 1:
                kept[node] = members[0]
            elif members or (node in names and not below):
                kept[node] = tree.add(members, names.get(node, ""))
                origins.append(node)
        if not self.length:
            return tree
        distance = self.distances()
        branches = zip(origins, tree.parent, strict=True)
        return tree._replace(length=[distance[node] - distance[origins[above]] for node, above in branches])

    def relabelled(self, names: Mapping[str, str]) -> "Tree":
        """Return the tree with other labels on those leaves that have new `names`."""
        inner = set(self.parent)
        labels = [
            label if node in inner else names.get(label, label) for node, label in enumerate(self.label)
        ]
        return self._replace(label=labels)

    def clades(self) -> list[frozenset[str]]:
        """List the labels of the leaves below each node."""
        found: list[frozenset[str]] = []
        for label, below in zip(self.label, self.children(), strict=True):
            found.append(frozenset().union(*(found[it] for it in below)) if below else frozenset([label]))
        return found

    def rooted_like(self, other: "Tree") -> "Tree":
        """Root the tree on the branch that parts its leaves most nearly as the root of `other` does."""
        clades, side = self.clades(), other.clades()[other.children()[-1][0]]
        misplaced = [len(it ^ (side & clades[-1])) for it in clades[:-1]]
        best = min(range(len(misplaced)), key=lambda it: min(misplaced[it], len(clades[-1]) - misplaced[it]))
        path = [best]
        while self.parent[path[-1]] >= 0:
            path.append(self.parent[path[-1]])
        tree, place, above = Tree([], []), dict[int, int](), list[int]()
        children, turned = self.children(), set(path[1:])
        for node in (it for it in range(len(children)) if it not in turned):
            place[node] = tree.add([place[it] for it in children[node]], self.label[node])
        for lower, node in reversed(list(pairwise(path))):
            members = [*(place[it] for it in children[node] if it != lower), *above]
            above = members if len(members) == 1 else [tree.add(members)]
        tree.add([place[best], *above])
        return tree

    def add(self, children: list[int], label: str = "") -> int:
        """Add a node above these children, and return its number."""
        for child in children:
            self.parent[child] = len(self.parent)
        self.parent.append(-1)
        self.label.append(label)
        return len(self.parent) - 1


def write(tree: Tree, comments: Sequence[str] = ()) -> str:
    """Write a tree as Newick, with a comment for each node if those are given."""
    parts: dict[int, list[str]] = {}
    for node, (above, label) in enumerate(zip(tree.parent, tree.label, strict=True)):
        text = label if PLAIN.fullmatch(label) else "'" + label.replace("'", "''") + "'"
        text += f":{tree.length[node]:.4g}" if tree.length and above >= 0 else ""
        text += f"[{comments[node]}]" if comments else ""
        parts.setdefault(above, []).append(f"({','.join(parts.pop(node))}){text}" if node in parts else text)
    return parts[-1][0] + ";"


def unquoted(word: str) -> str:
    """Strip a name's single quotes."""
    return word[1:-1].replace("''", "'") if word.startswith("'") else word


def parse(text: str, path: Path | None = None, deepest: float = math.inf) -> Tree:
    """Parse the one tree in `text`, with its branch lengths if it has them all. Errors name `path`."""

    def fault(cause: str, position: int) -> InputError:
        line, column = text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)
        return InputError(
            f"is not a Newick tree: {cause}, at character {column}; write it as in ((a,b),c);", path, line
        )

    tree, clades, lengths = Tree([], []), list[list[int]](), dict[int, float]()
    last, end = "(", 0  # the last token that counts: a mark, or the kind of a word
    for token in TOKEN.finditer(text):
        kind, word = token.lastgroup or token[0], token[0].strip()
        if kind == "skip":
            continue
        if last == ";":
            raise fault("more text after the ';' that ends it", token.start())
        if kind == "(" and last in ("(", ","):
            clades.append([])
            if len(clades) > deepest:
                raise fault(f"brackets nested deeper than the limit of {deepest:,}", token.start())
        elif kind == "name" and last in ("(", ",", ")"):
            if last != ")":
                tree.add([])
            tree.label[-1] = unquoted(word)
        elif kind in (",", ")", "length") and last in ("(", ","):
            raise fault("a leaf without a name", token.start())
        elif kind in (",", ")") and clades:
            clades[-1].append(len(tree.parent) - 1)
            if kind == ")":
                tree.add(clades.pop())
        elif kind == "length" and last != "length":
            lengths[len(tree.parent) - 1] = float(token["number"])
        elif kind != ";":
            raise fault(FAULTS.get(kind, f"{word[:40]!r} where a ',' or a ')' should be"), token.start())
        last, end = kind, token.start()
    if clades or not tree.parent:
        raise fault("a '(' that is never closed" if clades else "it has no leaves", end)
    lengths[len(tree.parent) - 1] = 0.0
    return tree._replace(length=list(lengths.values())) if len(lengths) == len(tree.parent) > 1 else tree
