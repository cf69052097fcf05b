"""Record the species trees in a snapshot. A given one that is unrooted gets the root that the hits favour."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.trees import newick
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.hits.formats.species_tree import GivenTree, read_species_tree
from orthodb_ufp.science.matches.estimate import Estimate
from orthodb_ufp.steps.pipeline.outgroup import outgroup_of, rooted_on
from orthodb_ufp.storage.provenance import with_run
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.species_history import describe_root

log = logging.getLogger(__name__)


def given_tree(config: Config, species: list[str], stored: Mapping[str, str] = {}) -> GivenTree | None:
    """Read the tree of these species that the settings name, if they name one.

    It may also have the input's names for those that are `stored` under another.
    """
    if config.species_tree is None:
        return None
    tree = tree_in_file(config.species_tree, species, stored)
    return rooted_on(tree, outgroup_of(config, species, stored)) if config.outgroup else tree


def tree_in_file(path: Path, species: list[str], stored: Mapping[str, str]) -> GivenTree:
    if stored:
        with suppress(InputError):
            given = read_species_tree(path, [*stored, *set(species) - set(stored.values())])
            clades = {
                frozenset(stored.get(leaf, leaf) for leaf in clade): name
                for clade, name in given.names.items()
            }
            return given._replace(tree=given.tree.relabelled(stored), names=clades)
    return read_species_tree(path, species)


def with_species_tree(snapshot: Snapshot, given: GivenTree | None) -> Snapshot:
    """Record the tree in the snapshot's run, if one is given."""
    if given is None:
        return snapshot
    tree, run = given.tree, snapshot.run
    estimated = run and run.estimated_tree
    if not given.is_rooted and estimated:
        tree = tree.rooted_like(estimated)
        if not run or run.species_tree != newick.write(tree):
            message = (
                "%s is unrooted, so the hits root it, with %s. To keep its own root, start it with [&R]."
            )
            log.warning(message, given.path, describe_root(tree))
    elif not given.is_rooted:
        raise InputError(
            "is unrooted, and there are no gene trees to root it by; root it, or if its root is right, "
            "start it with [&R]",
            given.path,
        )
    named = newick.Tree(
        tree.parent, [given.names.get(*it) for it in zip(tree.clades(), tree.label, strict=True)]
    )
    return with_run(
        snapshot,
        species_tree=newick.write(tree),
        named_species_tree=None if named == tree else newick.write(named),
    )


def with_estimated_tree(snapshot: Snapshot, estimate: Estimate, given: GivenTree | None) -> Snapshot:
    """Record the estimate's species tree, and warn if the hits clearly contradict the given root."""
    inferred, support, likelier = estimate.species_tree
    species = snapshot.species
    names = [species[number] for number in estimate.species]
    labels = names + [""] * (len(names) - 1)
    if given and likelier:
        log.warning(
            "%s is rooted with %s, but the hits clearly favour a root with %s. A wrong root makes false "
            "rejections. The given one stands; to let the hits choose, start the tree with [&U].",
            given.path,
            describe_root(given.tree),
            describe_root(newick.Tree(likelier.parent.tolist(), labels)),
        )
    rated = names + [f"{np.floor(100 * share) / 100:g}" for share in support[len(names) :]]
    lineages = newick.Tree(inferred.parent.tolist(), rated, inferred.length.tolist())
    kept = [*map(names.index, species), *range(len(names), len(labels))]  # a hybrid keeps its first subgenome
    bare, dated = (lineages.restricted({node: texts[node] for node in kept}) for texts in (labels, rated))
    return with_run(
        snapshot,
        inferred_species_tree=None if given else newick.write(bare.topology()),
        dated_species_tree=newick.write(dated),
        subgenome_tree=newick.write(lineages) if len(names) > len(species) else None,
    )
