"""One module for each format. All output is deterministic UTF-8 with LF line ends."""

from collections.abc import Callable
from typing import BinaryIO

from orthodb_ufp.export import edges, pairs, species_tree
from orthodb_ufp.store.snapshot import Snapshot

WRITERS: dict[str, Callable[[Snapshot, BinaryIO], None]] = {
    "pairs": pairs.write,
    "edges": edges.write,
    "species-tree": species_tree.write,
}
