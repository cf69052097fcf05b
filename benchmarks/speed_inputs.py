"""What `speed.py` makes of a data set: a set with ten times the hits, and OrthoFinder's input."""

from collections.abc import Iterable
from pathlib import Path

import polars as pl
from isal import igzip

from orthodb_ufp.input.genomes.find import find_genomes
from orthodb_ufp.input.genomes.formats.fasta import read_fasta

TIMES = 10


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


def proteomes_in(data: Path) -> dict[str, Path]:
    return {it.species: it.proteins[0] for it in find_genomes(data / "proteomes").genomes}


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
