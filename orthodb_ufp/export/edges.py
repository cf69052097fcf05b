"""Export a row with the verdict on each pair that is a reciprocal best match or a reciprocal best hit."""

import io
from typing import BinaryIO

import polars as pl

from orthodb_ufp.annotation.verdicts import witness_ids
from orthodb_ufp.export.selection import Selection
from orthodb_ufp.export.text import write_tsv

COLUMNS = ["gene_a", "species_a", "gene_b", "species_b", "family", "verdict", "reason", "confidence", "basis"]


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the table as tab-separated text."""
    write_tsv(as_text(edge_table(selection)), output, header=True)


def write_parquet(selection: Selection, output: BinaryIO) -> None:
    """Write the table as Parquet."""
    edge_table(selection).write_parquet(packed := io.BytesIO())  # polars would hide the output's errors
    output.write(packed.getbuffer())


def edge_table(selection: Selection) -> pl.DataFrame:
    """Make the table, with each witness as a list."""
    genes = selection.snapshot.genes
    pairs, texts = selection.pairs, pl.col(*COLUMNS, "relation").cast(pl.String)
    return pairs.select(
        texts,
        witness_ids(genes),
        "probability",
        name_a=genes["name"][pairs["source"]],
        name_b=genes["name"][pairs["target"]],
        gene_order=pl.col("gene_order").cast(pl.String),
    )


def as_text(table: pl.DataFrame) -> pl.DataFrame:
    """Write each witness in JSON, and each probability as a decimal."""
    as_object = pl.struct(ids="witness").struct.json_encode()
    return table.with_columns(
        witness=as_object.str.extract(r'^\{"ids":(\[.*\])\}$'),
        probability=pl.col("probability").cast(pl.String),
    )
