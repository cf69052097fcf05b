"""Export a row with the verdict on each pair that is a reciprocal best match or a reciprocal best hit."""

from collections.abc import Iterator
from itertools import chain
from typing import BinaryIO

import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import ROWS_AT_ONCE, write_table
from orthodb_ufp.common.work.chunks import in_even_chunks
from orthodb_ufp.storage.verdicts import witness_ids

COLUMNS = ["gene_a", "species_a", "gene_b", "species_b", "family", "verdict", "reason", "confidence", "basis"]


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the table as tab-separated text."""
    write_table(map(as_text, edge_tables(selection)), output, header=True)


def write_parquet(selection: Selection, output: BinaryIO) -> None:
    """Write the table as Parquet. Polars would hide the output's errors."""
    from pyarrow.parquet import ParquetWriter

    first = next(tables := edge_tables(selection))
    with ParquetWriter(output, first.to_arrow().schema, compression="zstd") as writer:
        for rows in in_even_chunks(chain([first], tables), ROWS_AT_ONCE):
            writer.write_table(rows.to_arrow())


def edge_tables(selection: Selection) -> Iterator[pl.DataFrame]:
    """Yield the table in one or more chunks, with each witness as a list."""
    return (edge_table(it, selection.snapshot.genes) for it in selection.pairs())


def edge_table(pairs: pl.DataFrame, genes: pl.DataFrame) -> pl.DataFrame:
    texts = pl.col(*COLUMNS, "relation").cast(pl.String)
    return pairs.select(
        texts,
        witness_ids(genes),
        "probability",
        name_a=genes["name"][pairs["source"]],
        name_b=genes["name"][pairs["target"]],
        gene_order=pl.col("gene_order").cast(pl.String),
        transfer="transfer",
    )


def as_text(table: pl.DataFrame) -> pl.DataFrame:
    """Write each witness in JSON, each probability as a decimal, and each mark as `true`."""
    as_object = pl.struct(ids="witness").struct.json_encode()
    return table.with_columns(
        pl.col(pl.Boolean).cast(pl.String),
        witness=as_object.str.extract(r'^\{"ids":(\[.*\])\}$'),
        probability=pl.col("probability").cast(pl.String),
    )
