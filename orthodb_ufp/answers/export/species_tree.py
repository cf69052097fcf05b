"""Export the species tree in Newick, with the names of its levels."""

from typing import BinaryIO

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.errors import InputError
from orthodb_ufp.steps.groups.level_names import current_levels


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the tree that the groups are of, or one of its clades."""
    run = selection.snapshot.run
    if not (run and run.has_species_tree):
        raise InputError("the store has no species tree; ufp infers one only from hits, with --method tree")
    levels = current_levels(run, selection.snapshot.species)
    output.write(f"{levels.ultrametric(top=levels.find(selection.options.level))}\n".encode())
