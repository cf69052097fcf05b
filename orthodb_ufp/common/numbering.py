"""Turn names into the row numbers that the arrays use. A pair's `source` and `target` are its *ends*."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

ENDS = ["source", "target"]


def row_in(names: pl.Series, values: pl.Expr) -> pl.Expr:
    """Find where each of `values` stands in `names`, which are unique. One that is absent gives null."""
    return values.cast(pl.Enum(names), strict=False).to_physical().cast(pl.Int32)


def renumbered(number: pl.Series, rows: pl.DataFrame) -> pl.DataFrame:
    """Give each end its new `number`, and drop the rows with an end whose number is null."""
    return rows.with_columns(number.gather(rows[end]).alias(end) for end in ENDS).drop_nulls(ENDS)


def ends_of(rows: pl.DataFrame) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Return the sources and targets as arrays.

    They are always writable, or numba would compile its functions for both kinds of array.
    """
    return rows["source"].to_numpy(writable=True), rows["target"].to_numpy(writable=True)


def pair_codes(rows: pl.DataFrame) -> NDArray[np.int64]:
    """Pack each row's ends into one number, which sorts as the ends do."""
    codes: NDArray[np.int64] = rows["source"].to_numpy().astype(np.int64) << 32 | rows["target"].to_numpy()
    return codes


def both_ways(pairs: pl.DataFrame) -> pl.DataFrame:
    """List these pairs, and then each with its ends swapped."""
    return pl.concat([pairs, pairs.with_columns(source="target", target="source")])
