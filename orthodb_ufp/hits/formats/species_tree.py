"""Read a user's species tree."""

import logging
from collections.abc import Sequence
from pathlib import Path

from orthodb_ufp.common.limits import DEEPEST_TREE
from orthodb_ufp.errors import InputError
from orthodb_ufp.text import newick
from orthodb_ufp.text.reading import read_text
from orthodb_ufp.text.spelling import nearest, normalised_name, quote

log = logging.getLogger(__name__)


def read_species_tree(path: Path, species: Sequence[str]) -> str:
    """Read the Newick tree in a file, cut down to `species` and spelled as they are."""
    tree = newick.parse(read_text(path), path, DEEPEST_TREE)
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
    if tree.parent.count(len(tree.parent) - 1) > 2:
        log.warning("%s has more than two branches at its root. If it is unrooted, root it first.", path)
    return newick.write(tree.restricted(names))
