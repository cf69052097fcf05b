"""Orthologs only, two gene IDs a line: the upload format of the Quest for Orthologs."""

from typing import BinaryIO

import polars as pl

from orthodb_ufp.export.tsv import write_tsv
from orthodb_ufp.store.snapshot import ENDS, Snapshot
from orthodb_ufp.verdicts import verdicts


def write(snapshot: Snapshot, output: BinaryIO) -> None:
    orthologs, ids = verdicts(snapshot).filter(verdict="ortholog"), snapshot.genes["id"]
    write_tsv(pl.DataFrame({end: ids[orthologs[end]] for end in ENDS}), output, header=False)
