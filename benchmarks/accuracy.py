"""Score ufp's orthologs, plain reciprocal best hits and peers' pairs against the truth of data sets.

    python benchmarks/accuracy.py DATA… [--peer NAME=FILE]… [--method best-hit] [--true-species-tree]

Each DATA folder holds `hits.tsv.gz`, `species.tsv` and `truth/`, with `orthologs.tsv.gz` and
`reciprocal_best_hits.tsv.gz`. If it also has `paralogs.tsv.gz` and `loci.tsv.gz`, the truth is partial: a
pair counts if it is listed, or if its genes are at different loci. A pair file has two gene IDs a line.
In a peer's FILE, `{}` stands for the name of the folder; a set for which there is no file is left out.

right, caught   of the reciprocal best hits that are rejected, the share that are false; and the reverse
high …          the same for all the pairs that ufp rejects with high confidence
u-fp …          the same for the pairs that it flags u-fp
"""

import argparse
import io
import tempfile
import time
from pathlib import Path

import polars as pl

from orthodb_ufp import Database

COLUMNS = [
    "precision",
    "recall",
    "F1",
    "right",
    "caught",
    "high right",
    "high caught",
    "u-fp right",
    "u-fp caught",
    "seconds",
]

Pairs = set[frozenset[str]]


def read_rows(source: Path | bytes, *, header: bool = False) -> pl.DataFrame:
    return pl.read_csv(
        source, separator="\t", has_header=header, infer_schema=False, quote_char=None, raise_if_empty=False
    )


def pairs(table: pl.DataFrame) -> Pairs:
    return set(map(frozenset, table[:, :2].iter_rows()))


def scores(truth: Path, called: Pairs, *flagged: Pairs) -> list[float]:
    true, best_hits = (
        pairs(read_rows(truth / f"{name}.tsv.gz")) for name in ("orthologs", "reciprocal_best_hits")
    )
    rejections = [best_hits - called, *flagged]
    if (truth / "loci.tsv.gz").exists():
        locus = dict(read_rows(truth / "loci.tsv.gz").iter_rows())
        met = called.union(best_hits, *rejections)
        apart = {pair for pair in met if len(set(map(locus.get, pair)) - {None}) == 2}
        known = true | apart | pairs(read_rows(truth / "paralogs.tsv.gz"))
        called, best_hits, *rejections = (each & known for each in (called, best_hits, *rejections))
    found, false = len(called & true), best_hits - true
    ratios = [(found, len(called)), (found, len(true)), (2 * found, len(called) + len(true))]
    for rejected in rejections:
        ratios += [(len(rejected - true), len(rejected)), (len(rejected & false), len(false))]
    return [part / whole if whole else float("nan") for part, whole in ratios]


def run_ufp(data: Path, **options: object) -> list[float]:
    edges, start = io.BytesIO(), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder, Database(Path(folder, "store")) as database:
        database.load(data / "hits.tsv.gz", species=data / "species.tsv", **options)
        database.annotate()
        seconds = time.perf_counter() - start
        database.export("edges", edges)
    table = read_rows(edges.getvalue(), header=True).select("gene_a", "gene_b", "verdict", "confidence")
    chosen = table.filter(verdict="ortholog"), table.filter(confidence="high"), table.filter(verdict="ufp")
    return [*scores(data / "truth", *map(pairs, chosen)), seconds]


def show(data: Path, method: str, values: list[float]) -> None:
    cells = ["" if value != value else f"{value:.3f}" for value in values]
    print(f"{data.name:16}{method:22}" + "".join(f"{cell:>12}" for cell in cells), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sets", nargs="+", type=Path, metavar="DATA")
    parser.add_argument("--peer", action="append", default=[], metavar="NAME=FILE")
    parser.add_argument("--method", default="tree")
    parser.add_argument("--true-species-tree", action="store_true", help="give ufp truth/species_tree.nwk")
    options = parser.parse_args()
    sets = [data for data in options.sets if (data / "hits.tsv.gz").exists()]
    if not sets:
        parser.error("none of these folders has a hits.tsv.gz")
    print(f"{'data':16}{'method':22}" + "".join(f"{name:>12}" for name in COLUMNS))
    for data in sets:
        tree = data / "truth/species_tree.nwk" if options.true_species_tree else None
        show(data, "ufp", run_ufp(data, method=options.method, species_tree=tree))
        others = [peer.replace("{}", data.name).partition("=")[::2] for peer in options.peer]
        for name, file in [("reciprocal best hits", data / "truth/reciprocal_best_hits.tsv.gz"), *others]:
            if Path(file).exists():
                show(data, name, scores(data / "truth", pairs(read_rows(Path(file)))))
            else:
                print(f"{data.name:16}{name:22}no file {file}")


if __name__ == "__main__":
    main()
