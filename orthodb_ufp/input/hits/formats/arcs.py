"""Read a table of best matches that are known already."""

from pathlib import Path

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.text.mappings import Column, read_mapping, require_filled
from orthodb_ufp.errors import InputError

SOURCE = Column("source", r"source|from|query|qseqid|(query|source)?gene[a1]?(id)?|queryid")
TARGET = Column("target", r"target|to|subject|sseqid|(best)?match|gene[b2]|(target|subject)(gene|id)")


def read_arc_table(path: Path) -> pl.DataFrame:
    """Read the `line` of each arc, and the IDs of its `source` and `target`."""
    table = read_mapping(path, SOURCE, TARGET, many_to_one=False)
    require_filled(table, [SOURCE, TARGET], path)
    if table.is_empty():
        raise InputError("holds no arcs; give two gene IDs on each line", path)
    return table.select("line", *ENDS)
