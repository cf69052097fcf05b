"""Define the rows that every reader of calls yields, and expand what stands for many pairs."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import WideArray
from orthodb_ufp.common.limits import LONGEST_NAME
from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.text.tables import refuse_rows

SIDES = "ab"
ROWS = pl.Schema(
    {"line": pl.UInt32()}
    | {f"gene_{side}": pl.String() for side in SIDES}  # as the file has it
    | {f"others_{side}": pl.List(pl.String) for side in SIDES}  # further IDs of that gene
    | {f"species_{side}": pl.String() for side in SIDES}
    | {"is_orthology": pl.Boolean()}
)
"""A row is a call if it has both genes and `is_orthology`."""

PAIRS_AT_ONCE = 50_000
NO_VALUE = ["", "-", "NA", "N/A", "#N/A", "NULL", "null", "None", "nan", "\\N"]


def checked_calls(rows: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Give rows the columns of `ROWS`, with null for a missing gene, and refuse an ID that can be none."""
    rows = pl.concat([ROWS.to_frame(), rows.cast({it: ROWS[it] for it in rows.columns})], how="diagonal")
    for name in ("gene_a", "gene_b"):
        faults = {
            f"is longer than the limit of {LONGEST_NAME:,} bytes": pl.col(name).str.len_bytes()
            > LONGEST_NAME,
            "holds a control character": pl.col(name).str.contains(r"\p{Cc}"),
        }
        for cause, wrong in faults.items():
            refuse_rows(rows, wrong, path, lambda row: f"the ID {quote(row[name])} {cause}; mend it")  # noqa: B023
    names = pl.col("gene_a", "gene_b", "species_a", "species_b")
    return rows.with_columns(
        pl.when(~names.is_in(NO_VALUE)).then(names), pl.col("is_orthology").fill_null(True)
    )


def all_pairs(left: WideArray, right: WideArray) -> Iterator[tuple[WideArray, WideArray, WideArray]]:
    """Yield, a chunk at a time, each `row` with each `i` below its `left` and each `j` below its `right`."""
    ends = np.cumsum(sizes := left.astype(np.int64) * right)
    for start in range(0, int(sizes.sum()), PAIRS_AT_ONCE):
        pair = np.arange(start, min(start + PAIRS_AT_ONCE, ends[-1]))
        row = np.searchsorted(ends, pair, "right")
        i, j = np.divmod(pair - ends[row] + sizes[row], right[row])
        yield row, i, j
