"""Read a data set's truth, and run ufp on its hits.

A data set is a folder with `hits.tsv.gz`, `species.tsv` and `truth/`, which has `orthologs.tsv.gz` and
`reciprocal_best_hits.tsv.gz`. If it also has `paralogs.tsv.gz` and `loci.tsv.gz`, the truth is partial: a
pair counts if it is listed, or if its genes are at different loci. A pair file has two gene IDs a line.
A set without hits needs `--searches`: a folder that has the result of `ufp search` under the set's name.
"""

import argparse
import gzip
import io
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import polars as pl

from orthodb_ufp import Database
from orthodb_ufp.model import Model

PAIR = ["gene_a", "gene_b"]


def read_rows(source: Path | bytes, *, header: bool = False) -> pl.DataFrame:
    return pl.read_csv(
        source, separator="\t", has_header=header, infer_schema=False, quote_char=None, raise_if_empty=False
    )


def in_order(pairs: pl.DataFrame) -> pl.DataFrame:
    return pairs.with_columns(gene_a=pl.min_horizontal(PAIR), gene_b=pl.max_horizontal(PAIR))


def read_pairs(path: Path) -> pl.DataFrame:
    columns = read_rows(path).get_columns()[:2] or [[], []]
    return in_order(
        pl.DataFrame(dict(zip(PAIR, columns, strict=True)), dict.fromkeys(PAIR, pl.String))
    ).unique()


class Truth:
    def __init__(self, data: Path) -> None:
        self.orthologs = read_pairs(data / "truth/orthologs.tsv.gz")
        self.best_hits = read_pairs(data / "truth/reciprocal_best_hits.tsv.gz")
        self.is_partial = (data / "truth/loci.tsv.gz").exists()
        if self.is_partial:
            self.paralogs = read_pairs(data / "truth/paralogs.tsv.gz")
            self.locus = dict(read_rows(data / "truth/loci.tsv.gz").iter_rows())

    def judge(self, pairs: pl.DataFrame) -> pl.DataFrame:
        """Keep the pairs whose truth is known, and add `is_true` and `is_best_hit`."""
        pairs = mark(mark(in_order(pairs), self.orthologs, "is_true"), self.best_hits, "is_best_hit")
        if not self.is_partial:
            return pairs
        a, b = (pl.col(end).replace_strict(self.locus, default=None) for end in PAIR)
        return mark(pairs, self.paralogs, "listed").filter(pl.any_horizontal("is_true", "listed", a != b))

    def gene_f1(self, known: pl.DataFrame) -> float:
        """The F1 of each gene's own orthologs among the `judge`d pairs, as a mean over those with any."""
        both = pl.concat([known[*PAIR, "is_true"], self.orthologs.with_columns(is_true=False)])
        of_genes = both.unpivot(PAIR, index="is_true").group_by("value").agg(pl.col("is_true").mean() * 2)
        return of_genes["is_true"].mean()


def mark(pairs: pl.DataFrame, chosen: pl.DataFrame, name: str) -> pl.DataFrame:
    marked = pairs.join(
        chosen.with_columns(pl.lit(True).alias(name)), on=PAIR, how="left", maintain_order="left"
    )
    return marked.with_columns(pl.col(name).fill_null(False))


def input_of(data: Path, searches: Path | None = None) -> tuple[Path, Path | None]:
    """Find a set's hits, and the table of species that they need."""
    if searches and not (data / "hits.tsv.gz").exists():
        return searches / data.name, None
    return data / "hits.tsv.gz", data / "species.tsv"


def write_moved(source: Path, target: Path, draw: np.random.Generator) -> None:
    """Copy a file of hits, or a search's folder, with each score moved by up to half a bit, its rounding."""
    if source.is_dir():
        shutil.copytree(source, target)
        for file in sorted(source.glob("*.gz")):
            write_moved(file, target / file.name, draw)
        return
    text = gzip.decompress(source.read_bytes())
    heading = text[: text.index(b"\n") + 1] if text.startswith(b"#") else b""
    if len(rows := read_rows(text[len(heading) :])):
        rows = rows.with_columns(rows[:, 11].cast(pl.Float64) + draw.uniform(-0.5, 0.5, len(rows)))
    moved = rows.write_csv(separator="\t", include_header=False, float_precision=2, quote_style="never")
    target.write_bytes(gzip.compress(heading + moved.encode(), 1))


@contextmanager
def annotated(
    data: Path, seed: int = 0, model: Model | None = None, searches: Path | None = None, **options: object
) -> Iterator[Database]:
    """Load and annotate a set. With a `seed`, its scores are moved first."""
    with tempfile.TemporaryDirectory() as folder, Database(Path(folder, "store"), model=model) as database:
        hits, species = input_of(data, searches)
        if seed:
            write_moved(hits, hits := Path(folder, hits.name), np.random.default_rng(seed))
        database.load(hits, species=species, **options)
        database.annotate()
        yield database


def edges_of(database: Database) -> pl.DataFrame:
    database.export("edges", edges := io.BytesIO())
    return in_order(read_rows(edges.getvalue(), header=True)).cast({"probability": pl.Float64})


def parser_of_sets(description: str) -> argparse.ArgumentParser:
    """The command line of a benchmark that takes data sets."""
    parser = argparse.ArgumentParser(
        description=description, epilog=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sets", nargs="+", type=Path, metavar="DATA")
    return parser


def with_hits(folders: list[Path], searches: Path | None = None) -> list[Path]:
    if sets := [it for it in folders if (it / "truth").exists() and input_of(it, searches)[0].exists()]:
        return sets
    raise SystemExit("none of these folders has a hits.tsv.gz")
