"""Read a user's species tree."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from orthodb_ufp.common.limits import DEEPEST_TREE
from orthodb_ufp.common.spelling import nearest, normalised_name, quote
from orthodb_ufp.common.text.reading import read_whole
from orthodb_ufp.common.trees import newick, nexus
from orthodb_ufp.errors import InputError

COUNTS = re.compile(r"\A\s*\d+[ \t]+\d+[ \t]*(?=\n)")
"""PAML starts a file with its numbers of species and of trees."""

ZERO = r"\)[^(),:]*:\s*0(?:\.0*)?\s*"
LEAF = r"[^(),]+"
ARBITRARY_ROOT = re.compile(rf"(?s)[^(]*\((?:{LEAF},\s*\(.*{ZERO}|\s*\(.*{ZERO},{LEAF})\)[^()]*")
"""ASTRAL writes an unrooted tree as one leaf, and the rest on a branch of length 0."""


CLADE_NAME = re.compile(r"[^\W\d_][\w .+-]{0,99}")
"""Any other label of an inner node, such as its support, is no name."""


class GivenTree(NamedTuple):
    tree: newick.Tree
    is_rooted: bool
    path: Path
    names: dict[frozenset[str], str]  # of the clades that have one


def read_species_tree(path: Path, species: Sequence[str]) -> GivenTree:
    """Read the tree in a file of Newick or NEXUS, cut down to `species` and spelled as they are."""
    text, translations = COUNTS.sub("", read_whole(path)), dict[str, str]()
    if text.lstrip().startswith("<"):
        raise InputError("is XML, such as PhyloXML or NeXML; save the tree as Newick or NEXUS", path)
    if nexus.START.match(text):
        text, translations = nexus.tree_in_nexus(text, path)
    tree = newick.parse(text, path, DEEPEST_TREE).topology()
    tree.label[:] = (translations.get(it, it) for it in tree.label)
    leaves: dict[str, list[int]] = {}
    for leaf in tree.leaves():
        leaves.setdefault(normalised_name(tree.label[leaf].strip('"')), []).append(leaf)
    names = {}
    for name in species:
        found = leaves.get(normalised_name(name), [])
        if not found:
            similar = tree.label[leaves[nearest(normalised_name(name), leaves)][0]]
            raise InputError(
                f"lacks the species {name!r}; the most similar name is {quote(similar)}; "
                "rename a leaf, or add one",
                path,
            )
        if len(found) > 1:
            raise InputError(f"has {len(found)} leaves for the species {name!r}; keep one", path)
        names[found[0]] = name
    mark = re.match(r"(?i)[^(]*?\[&([RU])\]", text)
    looks_rooted = len(tree.children()[-1]) < 3 and not ARBITRARY_ROOT.fullmatch(text)
    is_rooted = mark[1] in "Rr" if mark else looks_rooted
    return GivenTree(tree.restricted(names), is_rooted or len(species) < 3, path, clade_names(tree, names))


def clade_names(tree: newick.Tree, species: dict[int, str]) -> dict[frozenset[str], str]:
    """Map each clade of these leaves to the label of its lowest node, if that is a name of its own."""
    labels = [species.get(node, "") for node in range(len(tree.label))]
    clades, uses = newick.Tree(tree.parent, labels).clades(), Counter(tree.label)
    named = [(clade - {""}, name) for clade, name in zip(clades, tree.label, strict=True) if uses[name] == 1]
    return {clade: name for clade, name in reversed(named) if len(clade) > 1 and CLADE_NAME.fullmatch(name)}
