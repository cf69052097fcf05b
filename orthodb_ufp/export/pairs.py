"""Export the orthologs alone, two gene IDs a line: the upload format of the Quest for Orthologs."""

import logging
from typing import BinaryIO

from orthodb_ufp.export.selection import Selection
from orthodb_ufp.export.text import write_table
from orthodb_ufp.store.snapshot import ENDS

log = logging.getLogger(__name__)


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the pairs. If their IDs would not tell which genes they are, all go by their keys."""
    genes = selection.snapshot.genes
    listed = selection.genes(selection.orthologs())
    is_ambiguous = genes["id"].is_duplicated()[listed["row"]].any()
    if is_ambiguous:
        log.info("Some IDs are in several species, so each gene is written as species|ID.")
    names = genes["key" if is_ambiguous else "id"]
    chunks = (pairs.select(names[pairs[end]].alias(end) for end in ENDS) for pairs in selection.orthologs())
    write_table(chunks, output, header=False)
