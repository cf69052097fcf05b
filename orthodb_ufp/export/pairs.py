"""Orthologs only, two gene IDs a line: the upload format of the Quest for Orthologs."""

from typing import BinaryIO

from orthodb_ufp.export.edges import edge_table
from orthodb_ufp.export.tsv import write_tsv
from orthodb_ufp.store.snapshot import Snapshot


def write(snapshot: Snapshot, output: BinaryIO) -> None:
    orthologs = edge_table(snapshot).filter(verdict="ortholog")
    write_tsv(orthologs.select("gene_a", "gene_b"), output, header=False)
