"""From names to the row numbers that the arrays use."""

import polars as pl

ENDS = ["source", "target"]


def row_in(names: pl.Series, values: pl.Expr) -> pl.Expr:
    """Where each of `values` stands in `names`, which are unique, or null if it is not among them."""
    return values.cast(pl.Enum(names), strict=False).to_physical().cast(pl.Int32)
