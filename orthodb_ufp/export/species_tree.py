"""Export the species tree in Newick: the one that was given, or else the dated one from the hits."""

from typing import BinaryIO

from orthodb_ufp.errors import InputError
from orthodb_ufp.export.selection import Selection


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the tree."""
    run = selection.snapshot.run
    tree = run and (run.species_tree or run.dated_species_tree or run.inferred_species_tree)
    if not tree:
        raise InputError("the store has no species tree; ufp infers one only from hits, with --method tree")
    output.write(f"{tree}\n".encode())
