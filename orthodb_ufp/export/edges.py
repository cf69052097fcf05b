"""A row with the verdict on each pair that is a reciprocal best match or a reciprocal best hit."""

from typing import BinaryIO

import polars as pl

from orthodb_ufp.export.tsv import write_tsv
from orthodb_ufp.store.snapshot import Snapshot
from orthodb_ufp.verdicts import verdicts


def write(snapshot: Snapshot, output: BinaryIO) -> None:
    write_tsv(edge_table(snapshot), output, header=True)


def edge_table(snapshot: Snapshot) -> pl.DataFrame:
    pairs = verdicts(snapshot)
    a, b = snapshot.genes[pairs["source"]], snapshot.genes[pairs["target"]]
    return pairs.with_columns(
        gene_a=a["id"], species_a=a["species"], gene_b=b["id"], species_b=b["species"]
    ).select(
        "gene_a",
        "species_a",
        "gene_b",
        "species_b",
        "family",
        "verdict",
        "reason",
        "confidence",
        "basis",
        relation=relation(),
        witness=witness_ids(pairs["witness"], snapshot.genes),
    )


def witness_ids(witnesses: pl.Series, genes: pl.DataFrame) -> pl.Series:
    """JSON lists of IDs, also where the store names a gene by its key."""
    ids = witnesses.list.eval(pl.element().replace(genes["key"], genes["id"]))
    as_object = pl.select(pl.struct(ids=ids).struct.json_encode()).to_series()
    return as_object.str.extract(r'^\{"ids":(\[.*\])\}$')


def relation() -> pl.Expr:
    """How many genes of each species stand in an orthology: `1:n` if gene A has several orthologs in B's."""
    ortholog = pl.col("verdict") == "ortholog"
    many_a = ortholog.sum().over("target", "species_a") > 1
    many_b = ortholog.sum().over("source", "species_b") > 1
    names = pl.lit(pl.Series(["1:1", "1:n", "n:1", "n:m"]))
    return pl.when(ortholog).then(names.gather(2 * many_a.cast(pl.Int8) + many_b.cast(pl.Int8)))
