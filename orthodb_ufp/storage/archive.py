"""Define a store's archive: the tables that Cypher does not see, and that are read only when needed.

`sequences` has the protein and any CDS of each gene, and of each former one. `former` lists those former
genes. `edits` are the changes to arcs that outlast a load. `written` has the arcs as ufp last wrote them into
a database where others can edit them. The `FINDINGS` are what the last load found besides the best matches.
"""

from collections.abc import Collection
from dataclasses import replace

import polars as pl

from orthodb_ufp.common.schemas import ARCS, KEY_ENDS, LABELS, all_ends
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.storage.history import whole_history
from orthodb_ufp.storage.run import VERSION, Run
from orthodb_ufp.storage.snapshot import Snapshot

ROWS_AT_ONCE = 1 << 16
SEQUENCES = pl.Schema({"key": pl.String(), "sequence": pl.String(), "cds": pl.String()})
FORMER = pl.Schema(
    {"key": pl.String(), "aliases": pl.List(pl.String), "fate": pl.String(), "successors": pl.List(pl.String)}
)
"""A former gene is `gone`, or it was `split`, `merged` or `replaced`. Its `successors` are keys."""
EDITS = pl.Schema(
    {name: dtype for name, dtype in ARCS.items() if name not in LABELS or name == "confidence"}
    | KEY_ENDS
    | {"table": pl.String(), "is_present": pl.Boolean()}
)
"""An edit is a row of the `table` of arcs or of overruled hits as it was left, or one that was deleted."""
KEYS = pl.List(pl.String)
FINDINGS = {
    "paralogs": pl.Schema(KEY_ENDS),
    "ohnologs": pl.Schema(KEY_ENDS | {"doubling": pl.Int64()}),
    "transfers": pl.Schema({"genes": KEYS, "donors": KEYS, "probability": pl.Float64()}),
    "gene_models": pl.Schema({"key": pl.String(), "kind": pl.String(), "pieces": KEYS, "relatives": KEYS}),
}
"""Among `paralogs`, the source has no best match, and is a copy of the target. A `doubling` counts from 1 in
those of the run. A gene model is `split` into its `pieces`, or `fused`, and its `relatives` show the usual
form."""
ARCHIVE = {"sequences": SEQUENCES, "former": FORMER, "edits": EDITS, "written": EDITS} | FINDINGS


def archived(snapshot: Snapshot, name: str) -> ChunkedTable:
    """Return a table of the archive, or an empty one."""
    return snapshot.archive.get(name) or ChunkedTable(ARCHIVE[name].to_frame())


def rows_of_genes(snapshot: Snapshot, name: str, keys: Collection[str] | pl.Series) -> pl.DataFrame:
    """Read the `sequences` or the `former` genes that have these keys."""
    if not len(keys):
        return ARCHIVE[name].to_frame()
    is_wanted = pl.col("key").is_in(pl.Series(keys, dtype=pl.String).implode())
    return pl.concat(rows.filter(is_wanted) for rows in archived(snapshot, name).frames(ROWS_AT_ONCE))


def archive_of_genes(snapshot: Snapshot, keys: pl.Series) -> dict[str, ChunkedTable]:
    """Cut the archive down to what it says of some genes."""
    tables = {name: rows_of_genes(snapshot, name, keys) for name in ("sequences", "former")}
    return {name: ChunkedTable(rows) for name, rows in tables.items() if len(rows)}


def only_decisions(snapshot: Snapshot) -> Snapshot:
    """Keep the decisions, their history, and what it takes to know their genes again."""
    keys = all_ends(whole_history(snapshot))
    archive = archive_of_genes(snapshot, keys)
    return Snapshot(
        curated=snapshot.curated, history=snapshot.history, archive=archive, run=Run(version=VERSION)
    )


def with_small_archive(snapshot: Snapshot) -> Snapshot:
    """Read the former genes and the findings into memory and drop the rest, as for another process."""
    tables = {name: ChunkedTable(archived(snapshot, name).whole) for name in ("former", *FINDINGS)}
    return replace(snapshot, archive=tables)
