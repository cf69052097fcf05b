"""Export the orthologs alone, two gene IDs a line: the upload format of the Quest for Orthologs."""

from typing import BinaryIO

from orthodb_ufp.export.selection import Selection
from orthodb_ufp.export.text import write_tsv


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the pairs."""
    write_tsv(selection.orthologs["gene_a", "gene_b"], output, header=False)
