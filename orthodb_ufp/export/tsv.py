"""Tab-separated text without quoting, so that every ID stays as it is."""

from typing import BinaryIO

import polars as pl

ROWS_AT_ONCE = 100_000


def write_tsv(table: pl.DataFrame, output: BinaryIO, *, header: bool) -> None:
    if header:
        output.write("\t".join(table.columns).encode() + b"\n")
    for rows in table.iter_slices(ROWS_AT_ONCE):
        output.write(rows.write_csv(separator="\t", include_header=False, quote_style="never").encode())
