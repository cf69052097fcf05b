"""Sum up what a hit says of its alignment, besides the score. An input may lack any of it."""

from collections.abc import Mapping

import polars as pl

FIELDS = {
    "identity": ["pident", "fident", "identity", "percidentity", "percentidentity"],
    "identical": ["nident", "identical"],
    "length": ["length", "alignmentlength", "alnlen"],
    "start": ["qstart", "querystart"],
    "end": ["qend", "queryend"],
    "query_length": ["qlen", "querylength"],
}
"""These are the fields that are used, each with the aligners' names, as `normalised_heading` spells them."""

COLUMNS = ["identity", "span", "reach", "query_start"]
"""They are the share of identical positions, how many of the query's positions are aligned, the least
length that the query must have, and its first aligned position."""


def alignment_columns(fields: Mapping[str, pl.Expr]) -> list[pl.Expr]:
    """Derive the `COLUMNS` from the numbers in those `FIELDS` that the input has.

    A number that cannot be right counts as missing. An identity above 1 is a percentage.
    """

    def known(name: str, most: float = 1e9) -> pl.Expr:
        value = fields.get(name, pl.lit(None, pl.Float64))
        return pl.when(value > 0, value <= most).then(value)

    given, counted = known("identity", 100), known("identical") / known("length")
    identity = pl.coalesce(given / pl.when(given > 1).then(100).otherwise(1), counted.clip(0, 1))
    span = pl.coalesce((known("end") - known("start")).abs() + 1, known("length"))
    reach = pl.coalesce(known("query_length"), pl.max_horizontal(known("start"), known("end")), span)
    first = pl.max_horizontal(known("start"), known("end")) - (known("end") - known("start")).abs()
    values = zip(COLUMNS, (identity, span, reach, first), strict=True)
    return [value.cast(pl.Float32).alias(name) for name, value in values]
