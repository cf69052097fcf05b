"""Export the orthologs alone, two gene IDs a line: the upload format of the Quest for Orthologs."""

import logging
from typing import BinaryIO

from orthodb_ufp.export.selection import Selection
from orthodb_ufp.export.text import write_tsv
from orthodb_ufp.store.snapshot import ENDS, with_keys
from orthodb_ufp.text.spelling import quote

log = logging.getLogger(__name__)


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the pairs, and warn if their IDs do not tell which genes they are."""
    if selection.options.with_species:
        return write_tsv(with_keys(selection.orthologs[ENDS], selection.snapshot.genes), output, header=False)
    if shared := selection.shared_ids():
        log.warning(
            "IDs that are in several species, such as %s: %s. These rows do not say which is meant; "
            "--with-species writes species|ID.",
            quote(shared[0]),
            f"{len(shared):,}",
        )
    return write_tsv(selection.orthologs["gene_a", "gene_b"], output, header=False)
