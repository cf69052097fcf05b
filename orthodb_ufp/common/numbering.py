"""From names to the row numbers that the arrays use."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

ENDS = ["source", "target"]


def row_in(names: pl.Series, values: pl.Expr) -> pl.Expr:
    """Where each of `values` stands in `names`, which are unique, or null if it is not among them."""
    return values.cast(pl.Enum(names), strict=False).to_physical().cast(pl.Int32)


def renumbered(number: pl.Series, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows with each end's new `number`. Those with an end whose number is null are dropped."""
    return rows.with_columns(number.gather(rows[end]).alias(end) for end in ENDS).drop_nulls(ENDS)


def ends_of(rows: pl.DataFrame) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Always writable, or numba would compile its functions for both kinds of array."""
    return rows["source"].to_numpy(writable=True), rows["target"].to_numpy(writable=True)


def pair_codes(rows: pl.DataFrame) -> NDArray[np.int64]:
    """A number for each row, in the order of its ends."""
    codes: NDArray[np.int64] = rows["source"].to_numpy().astype(np.int64) << 32 | rows["target"].to_numpy()
    return codes
