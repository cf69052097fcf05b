"""The species tree in Newick: the one that was given, or else the one inferred from the hits."""

from typing import BinaryIO

from orthodb_ufp.errors import InputError
from orthodb_ufp.store.snapshot import Snapshot


def write(snapshot: Snapshot, output: BinaryIO) -> None:
    tree = snapshot.run and (snapshot.run.species_tree or snapshot.run.inferred_species_tree)
    if not tree:
        raise InputError("the store has no species tree; ufp infers one only from hits, with --method tree")
    output.write(f"{tree}\n".encode())
