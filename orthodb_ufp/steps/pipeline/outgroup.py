"""Root the species tree on the outgroup that the settings name."""

from collections.abc import Mapping

import numpy as np

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.spelling import nearest, normalised_name, quote, quote_some
from orthodb_ufp.common.trees import newick
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.hits.formats.species_tree import GivenTree
from orthodb_ufp.science.phylogeny.species_tree import Constraint


def outgroup_of(config: Config, species: list[str], stored: Mapping[str, str] = {}) -> frozenset[str]:
    """Find the species that the settings name as the outgroup: one, or several joined by commas."""
    text = config.outgroup or ""
    spelled = {normalised_name(name): stored.get(name, name) for name in [*stored, *species]}
    names = (
        [text] if normalised_name(text) in spelled else [it.strip() for it in text.split(",") if it.strip()]
    )
    for name in names:
        if normalised_name(name) not in spelled:
            similar = spelled[nearest(normalised_name(name), spelled)]
            raise InputError(
                f"--outgroup names {quote(name)}, which is no species here; did you mean {quote(similar)}?"
            )
    found = frozenset(name if name in species else spelled[normalised_name(name)] for name in names)
    if config.outgroup and not 0 < len(found) < len(species):
        raise InputError("--outgroup must name some of the species, and not all")
    if found and config.method != "tree" and not config.species_tree:
        raise InputError("--outgroup roots the tree that --method tree infers; leave out one of them")
    return found


def outgroup_constraint(outgroup: frozenset[str], species: list[str]) -> Constraint | None:
    """Make the constraint that only parts the outgroup from the other species, if there is one."""
    is_outside = np.array([name in outgroup for name in species])
    depths = (is_outside[:, None] == is_outside) + np.eye(len(species), dtype=np.int32)
    return Constraint(depths) if outgroup else None


def rooted_on(given: GivenTree, outgroup: frozenset[str]) -> GivenTree:
    """Root a given tree on the branch to the outgroup."""
    sides = newick.Tree([], [])
    sides.add([sides.add([sides.add([], name) for name in outgroup])])
    tree = given.tree.rooted_like(sides)
    if outgroup not in [tree.clades()[child] for child in tree.children()[-1]]:
        raise InputError(
            f"has no branch that parts the outgroup {quote_some(sorted(outgroup))} from the rest", given.path
        )
    return given._replace(tree=tree, is_rooted=True)
