"""Score ufp with and without gene order, on data sets that also have positions in `genes.tsv.gz`.

    python benchmarks/gene_order.py DATA… [--spoiled] [--subsets N] [--moved N]

The columns are those of `accuracy.py`, and then the share by which the error, 1 - F1, falls.

--spoiled     also with shuffled positions, with contigs of eight genes, and with those of half the species
--subsets N   in place of each set, N random subsets of four to six of its species
"""

import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl
from accuracy import run_ufp
from make_sets import write
from truth import parser_of_sets, read_rows, with_hits

POSITION = ["contig", "start", "end", "strand"]


def spoiled(genes: pl.DataFrame) -> dict[str, pl.DataFrame]:
    species = genes["species"].unique().sort().shuffle(seed=0)
    place = pl.col("start").cast(pl.Int64).rank("ordinal").over("species", "contig")
    piece = (place + pl.col("species").rank("dense")) // 8  # so that no two species have the same breaks
    return {
        "shuffled": genes.with_columns(pl.struct(POSITION).shuffle(seed=0).over("species").struct.unnest()),
        "contigs of 8": genes.with_columns(contig=pl.format("{}_{}", "contig", piece)),
        "half the species": genes.filter(pl.col("species").is_in(species[::2].implode())),
    }


def subsets(data: Path, count: int, folder: Path) -> Iterator[Path]:
    """Write data sets that have the genes of only some species."""
    species, draw = read_rows(data / "species.tsv"), random.Random(0)
    for number in range(count):
        chosen = draw.sample(sorted(set(species[:, 1])), 4 + number % 3)
        subset = folder / "+".join(sorted(chosen))
        genes = {"gene", *species.filter(pl.nth(1).is_in(chosen))[:, 0]}
        for file in [
            data / "species.tsv",
            data / "genes.tsv.gz",
            data / "hits.tsv.gz",
            *data.glob("truth/*.gz"),
        ]:
            ends = [0] if file.name.startswith(("species", "genes", "loci")) else [0, 1]
            rows = read_rows(file).filter(pl.nth(end).is_in(genes) for end in ends)
            write(subset / file.relative_to(data), rows.fill_null("").iter_rows())
        yield subset


def main() -> None:
    parser = parser_of_sets(__doc__)
    parser.add_argument("--spoiled", action="store_true")
    parser.add_argument("--subsets", type=int, default=0, metavar="N")
    parser.add_argument("--moved", type=int, default=0, metavar="N")
    options, has_header = parser.parse_args(), False
    with tempfile.TemporaryDirectory() as name:
        folder, sets = Path(name), with_hits(options.sets)
        for data in (
            (it for whole in sets for it in subsets(whole, options.subsets, folder))
            if options.subsets
            else sets
        ):
            genes, without = read_rows(data / "genes.tsv.gz", header=True), run_ufp(data, options.moved)[0]
            if not has_header:
                print("data", "positions", *without, "error falls", sep="\t")
            has_header = True
            print(data.name, "none", *(f"{value:.4f}" for value in without.values()), sep="\t", flush=True)
            for kind, table in ({"all": genes} | (spoiled(genes) if options.spoiled else {})).items():
                table.write_csv(file := folder / "genes.tsv", separator="\t", quote_style="never")
                scores = run_ufp(data, options.moved, annotations=file)[0]
                fall = (scores["F1"] - without["F1"]) / (1 - without["F1"])
                print(
                    data.name,
                    kind,
                    *(f"{it:.4f}" for it in scores.values()),
                    f"{fall:.0%}",
                    sep="\t",
                    flush=True,
                )


if __name__ == "__main__":
    main()
