"""What `speed.py` makes of a data set: two sets with ten times the hits, and OrthoFinder's input."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import polars as pl
from isal import igzip

from orthodb_ufp.genomes.find import find_genomes
from orthodb_ufp.genomes.formats.fasta import read_fasta

TIMES = 10
OWN_BRANCH = 0.01, 0.06
"""The range of the distance from a gene to the ancestor of its copies."""


def read_table(path: Path, *names: str) -> pl.DataFrame:
    options = {"separator": "\t", "has_header": False, "infer_schema": False, "quote_char": None}
    table = pl.read_csv(path, **options)
    return table.rename(dict(zip(table.columns, names, strict=False)))


def read_set(data: Path) -> tuple[pl.DataFrame, pl.DataFrame]:
    return read_table(data / "species.tsv", "id", "species"), read_table(data / "hits.tsv.gz", "a", "b")


def write_set(folder: Path, genes: pl.DataFrame, hits: Iterable[pl.DataFrame]) -> Path:
    options = {"separator": "\t", "include_header": False, "quote_style": "never"}
    folder.mkdir()
    genes.write_csv(folder / "species.tsv", **options)
    with igzip.open(folder / "hits.tsv.gz", "wb") as file:
        for block in hits:
            file.write(block.write_csv(**options).encode())
    return folder


def grown_by_genes(data: Path, folder: Path) -> Path:
    """Each family ten times over, in the same species."""
    genes, hits = read_set(data)
    copies = pl.concat(genes.with_columns(pl.col("id") + f"_{i}") for i in range(TIMES))
    return write_set(folder, copies, (hits.with_columns(pl.col("a", "b") + f"_{i}") for i in range(TIMES)))


def grown_by_species(data: Path, folder: Path) -> Path:
    """Each species splits into about √10, so that each family has that many times the genes."""
    genes, hits = read_set(data)
    names, rng = genes["species"].unique().sort(), np.random.default_rng(0)
    count = round(len(names) * TIMES**0.5)
    copies = [
        genes.filter(pl.col("species").is_in(names[: count - start].implode()))
        for start in range(0, count, len(names))
    ]
    copies = [it.with_columns(branch=rng.uniform(*OWN_BRANCH, len(it))) for it in copies]

    def blocks() -> Iterator[pl.DataFrame]:
        score = hits.columns[-1]
        for i, queries in enumerate(copies):
            for j, subjects in enumerate(copies):
                rows = hits.join(queries.select(a="id", x="branch"), on="a", maintain_order="left")
                rows = rows.join(subjects.select(b="id", y="branch"), on="b", maintain_order="left")
                apart = (pl.col("x") + pl.col("y")) * ((pl.col("a") != pl.col("b")) | (i != j))
                decayed = (pl.col(score).cast(pl.Float64) * (-apart).exp()).round(1)
                yield rows.with_columns(pl.col("a") + f"_{i}", pl.col("b") + f"_{j}", decayed).drop("x", "y")

    listed = (it.select(pl.col("id", "species") + f"_{i}") for i, it in enumerate(copies))
    write_set(folder, pl.concat(listed), blocks())
    if (data / "genes.tsv.gz").exists():
        placed = pl.read_csv(data / "genes.tsv.gz", separator="\t", infer_schema=False, quote_char=None)
        rows = (
            placed.filter(pl.col("gene").is_in(it["id"].implode())).with_columns(
                pl.col("gene", "species") + f"_{i}"
            )
            for i, it in enumerate(copies)
        )
        with igzip.open(folder / "genes.tsv.gz", "wb") as file:
            file.write(pl.concat(rows).write_csv(separator="\t", quote_style="never").encode())
    return folder


def proteomes_in(data: Path) -> dict[str, Path]:
    return {it.species: it.proteins[0] for it in find_genomes(data / "proteomes", file_names=True).genomes}


def for_orthofinder(data: Path, folder: Path) -> Path:
    """The same hits as a WorkingDirectory, from which `orthofinder -b` starts."""
    folder.mkdir()
    proteomes = proteomes_in(data)
    genes = pl.concat(
        read_fasta(path).with_columns(
            s=pl.lit(s), number=pl.format("{}_{}", pl.lit(s), pl.int_range(pl.len()))
        )
        for s, path in enumerate(proteomes.values())
    )
    (folder / "SpeciesIDs.txt").write_text("".join(f"{s}: {name}.fa\n" for s, name in enumerate(proteomes)))
    (folder / "SequenceIDs.txt").write_text("".join(f"{n}: {id}\n" for n, id in genes["number", "id"].rows()))
    for (s,), rows in genes.group_by("s"):
        (folder / f"Species{s}.fa").write_text(
            "".join(f">{n}\n{it}\n" for n, it in rows["number", "sequence"].rows())
        )
    hits = read_set(data)[1]
    species = hits.select(pl.col("a", "b").replace_strict(genes["id"], genes["s"]).name.prefix("of_"))
    hits = hits.with_columns(pl.col("a", "b").replace_strict(genes["id"], genes["number"]))
    for (a, b), rows in hits.group_by(*species):
        rows.write_csv(folder / f"Blast{a}_{b}.txt", separator="\t", include_header=False)
    return folder
