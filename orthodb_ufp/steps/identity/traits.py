"""List what a gene can be known by: its names, its place, and its protein."""

import polars as pl

from orthodb_ufp.common.schemas import FORMER_MARK, GENES, all_ends, conform, escape_pipes, genes_of_keys
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.storage.archive import ROWS_AT_ONCE, archived
from orthodb_ufp.storage.history import whole_history
from orthodb_ufp.storage.snapshot import Snapshot

TRAITS = pl.Schema(
    {name: GENES[name] for name in ("key", "id", "species", "aliases", "contig", "start")}
    | {"protein": pl.UInt64(), "fate": pl.String()}
)
"""`protein` is a hash of the sequence, if that is known. Only a former gene has a `fate`."""
MARK = pl.col("key").str.extract(rf"^[^|]*?({FORMER_MARK})\|")
VERSION_OF_ACCESSION = r"(\d{6})\.\d+$"


def traits_of(snapshot: Snapshot) -> pl.DataFrame:
    """List the `TRAITS` of a snapshot's genes, and of all that it remembers having had."""
    proteins = protein_hashes(archived(snapshot, "sequences"))
    former = archived(snapshot, "former").whole
    mentioned = pl.concat([all_ends(whole_history(snapshot)), proteins["key"]]).unique().sort()
    parts = [
        former.hstack(genes_of_keys(former["key"]).drop("key")),
        snapshot.genes,
        genes_of_keys(mentioned).with_columns(fate=pl.lit("gone")),
    ]
    genes = pl.concat(conform(part, TRAITS) for part in parts).unique(
        "key", keep="first", maintain_order=True
    )
    return genes.update(proteins["key", "protein"], on="key")


def protein_hashes(sequences: ChunkedTable) -> pl.DataFrame:
    """List each `key` with the hash of its `protein`, and that of its `coding` sequence."""
    return pl.concat(
        rows.select("key", protein=pl.col("sequence").hash(), coding=pl.col("cds").hash())
        for rows in sequences.frames(ROWS_AT_ONCE)
    )


def marked_key() -> pl.Expr:
    """Select the key that follows from a gene's species and ID, with any mark that its `key` has."""
    return escape_pipes(pl.col("species")) + MARK.fill_null("") + "|" + pl.col("id")


def with_names(genes: pl.DataFrame) -> pl.DataFrame:
    """Give each gene a row for each `name`: its ID and its aliases, less the version of an accession."""
    names = pl.concat_list("id", pl.col("aliases").fill_null([]))
    rows = genes.with_columns(name=names).explode("name", empty_as_null=False)
    return rows.with_columns(pl.col("name").str.replace(VERSION_OF_ACCESSION, "${1}")).unique(["key", "name"])
