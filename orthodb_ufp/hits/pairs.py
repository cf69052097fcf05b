"""Files of gene pairs: an aligner's hits, or best matches that are known already."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from orthodb_ufp.errors import InputError
from orthodb_ufp.hits.tables import read_table, refuse
from orthodb_ufp.numbering import row_in
from orthodb_ufp.progress import Progress

HIT_COLUMNS = {"source_id": 0, "target_id": 1, "score": 11}
HIT_LAYOUT = "BLAST's -outfmt 6, or DIAMOND's default"


def read_hits(paths: Sequence[Path], genes: pl.DataFrame, progress: Progress) -> pl.DataFrame:
    """`source`, `target` and the highest `bitscore` of each pair, sorted by source and target."""
    hits = pl.concat(block for path in paths for block in hit_blocks(path, genes, progress))
    if hits.is_empty():
        raise InputError("holds no hits", paths[0])
    pair = pl.col("source").cast(pl.Int64) * len(genes) + pl.col("target")
    return (
        hits.group_by(pair.alias("pair"))
        .agg(pl.col("source", "target").first(), pl.col("bitscore").max())
        .sort("pair")
        .drop("pair")
    )


def hit_blocks(path: Path, genes: pl.DataFrame, progress: Progress) -> Iterator[pl.DataFrame]:
    bitscore = pl.col("bitscore")
    for rows in read_table(path, 12, HIT_COLUMNS, HIT_LAYOUT, progress):
        hits = rows.with_columns(bitscore=pl.col("score").cast(pl.Float64, strict=False))
        refuse(
            hits,
            ~(bitscore.is_finite() & (bitscore >= 1)).fill_null(False),
            path,
            lambda row: f"the bit score {row['score']!r} in column 12 is not a number of at least 1",
        )
        yield numbered(hits, genes, path).select("source", "target", "bitscore")


def read_arcs(path: Path, genes: pl.DataFrame, progress: Progress) -> pl.DataFrame:
    """The `source` and `target` of each arc, sorted, and each arc once."""
    blocks = read_table(path, 2, {"source_id": 0, "target_id": 1}, "a gene, its best match", progress)
    arcs = pl.concat(joining_species(numbered(rows, genes, path), genes, path) for rows in blocks)
    if arcs.is_empty():
        raise InputError("holds no arcs", path)
    return arcs.unique().sort("source", "target")


def joining_species(arcs: pl.DataFrame, genes: pl.DataFrame, path: Path) -> pl.DataFrame:
    refuse(
        arcs.with_columns(species=genes["species"][arcs["source"]], other=genes["species"][arcs["target"]]),
        pl.col("species") == pl.col("other"),
        path,
        lambda row: (
            f"{row['source_id']!r} and {row['target_id']!r} are both in {row['species']}, "
            "but a best match is in another species"
        ),
    )
    return arcs.select("source", "target")


def numbered(rows: pl.DataFrame, genes: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Add the gene numbers `source` and `target` for `source_id` and `target_id`."""
    rows = rows.with_columns(
        row_in(genes["id"], pl.col(f"{end}_id")).alias(end) for end in ("source", "target")
    )

    def unknown(row: dict[str, str | None]) -> str:
        gene = row["source_id"] if row["source"] is None else row["target_id"]
        if gene in genes["species"]:
            return f"{gene!r} is listed as a species; the species table needs the gene ID first"
        return f"gene {gene!r} has no species; --species must list it, as it does {genes['id'][0]!r}"

    refuse(rows, pl.col("source").is_null() | pl.col("target").is_null(), path, unknown)
    return rows
