"""A user's species tree."""

import difflib
import logging
from collections.abc import Sequence
from pathlib import Path

from orthodb_ufp import newick
from orthodb_ufp.errors import InputError
from orthodb_ufp.hits.species import spelling
from orthodb_ufp.hits.text import read_text

log = logging.getLogger(__name__)


def read_species_tree(path: Path, species: Sequence[str]) -> str:
    """The Newick tree in a file, cut down to `species` and spelled as they are."""
    tree = newick.parse(read_text(path), path)
    leaves: dict[str, list[int]] = {}
    for leaf in tree.leaves():
        leaves.setdefault(spelling(tree.label[leaf].strip('"')), []).append(leaf)
    names = {}
    for name in species:
        found = leaves.get(spelling(name), [])
        if not found:
            nearest = difflib.get_close_matches(spelling(name), leaves, n=1, cutoff=0)[0]
            cause = f"lacks the species {name!r}; the most similar name is {tree.label[leaves[nearest][0]]!r}"
            raise InputError(cause, path)
        if len(found) > 1:
            raise InputError(f"has {len(found)} leaves for the species {name!r}", path)
        names[found[0]] = name
    if tree.parent.count(len(tree.parent) - 1) > 2:
        log.warning("%s has more than two branches at its root. If it is unrooted, root it first.", path)
    return newick.write(tree.restricted(names))
