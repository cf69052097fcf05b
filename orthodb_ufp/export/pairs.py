"""Export the orthologs alone, two gene IDs a line: the upload format of the Quest for Orthologs."""

import logging
from typing import BinaryIO

from orthodb_ufp.export.selection import Selection
from orthodb_ufp.export.text import write_table
from orthodb_ufp.store.snapshot import ENDS
from orthodb_ufp.text.spelling import quote

log = logging.getLogger(__name__)


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the pairs, and warn if their IDs do not tell which genes they are."""
    names = selection.snapshot.genes["key" if selection.options.with_species else "id"]
    if shared := not selection.options.with_species and selection.shared_ids():
        log.warning(
            "IDs that are in several species, such as %s: %s. These rows do not say which is meant; "
            "--with-species writes species|ID.",
            quote(shared[0]),
            f"{len(shared):,}",
        )
    write_table(
        (it.select(names[it[end]].alias(end) for end in ENDS) for it in selection.orthologs()),
        output,
        header=False,
    )
