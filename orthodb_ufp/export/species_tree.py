"""Export the species tree in Newick: the one that was given, or else the dated one from the hits."""

import logging
from typing import BinaryIO

from orthodb_ufp.errors import InputError
from orthodb_ufp.export.selection import Selection
from orthodb_ufp.groups.level_names import current_levels

log = logging.getLogger(__name__)


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the tree, or with its levels the one that the groups are of."""
    run, options = selection.snapshot.run, selection.options
    tree = run and (run.species_tree or run.dated_species_tree or run.inferred_species_tree)
    if options.with_levels:
        levels = current_levels(run, selection.snapshot.species)
        if levels.distance is None:
            log.warning("The store has no dated species tree, so these lengths only count branches.")
        tree = levels.ultrametric(top=levels.find(options.level))
    if not tree:
        raise InputError("the store has no species tree; ufp infers one only from hits, with --method tree")
    output.write(f"{tree}\n".encode())
