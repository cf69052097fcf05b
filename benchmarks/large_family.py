"""Run ufp on one family of thousands of genes, and report its time, memory and accuracy.

    python benchmarks/large_family.py [--genes N] [--ladder]

The family is many subfamilies in eight species, each with some genes lost. They are related by a random tree,
or with --ladder by the deepest one. Scores decay along the tree with noise, and every pair has a hit.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from main_job import job
from truth import read_rows

SPECIES, DIMENSIONS, KEPT = 8, 300, 0.85


def pairs(table: pl.DataFrame) -> set[frozenset[str]]:
    return set(map(frozenset, table.iter_rows()))


def simulate(genes: int, ladder: bool) -> tuple[pl.DataFrame, np.ndarray]:
    """The genes, and their points: each duplication or speciation adds a random step."""
    rng, points = np.random.default_rng(0), [np.zeros(DIMENSIONS)]
    while len(points) < genes / SPECIES / KEPT:
        copied = points.pop(-1 if ladder else rng.integers(len(points)))
        points += [
            copied + rng.normal(0, length**0.5, DIMENSIONS) for length in (0.05, 0.002 if ladder else 0.05)
        ]
    points = np.array(points)
    while len(points) < genes / KEPT:
        points = np.repeat(points, 2, axis=0)
        points += rng.normal(size=points.shape) * rng.uniform(0.02, 0.08, (len(points), 1)) ** 0.5
    kept = np.flatnonzero(rng.random(len(points)) < KEPT)
    table = pl.DataFrame({"id": [f"g{i}" for i in kept], "species": kept % SPECIES, "clade": kept // SPECIES})
    return table, points[kept]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--genes", type=int, default=3000)
    parser.add_argument("--ladder", action="store_true")
    options = parser.parse_args()
    genes, points = simulate(options.genes, options.ladder)
    products = points @ points.T / DIMENSIONS
    distance = products.diagonal()[:, None] + products.diagonal() - 2 * products
    a, b = np.divmod(np.arange(distance.size), len(genes))
    score = np.round(800 * np.exp(-distance.ravel()), 1)
    hits = pl.DataFrame({"a": genes["id"][a], "b": genes["id"][b]})
    hits = hits.with_columns(*(pl.lit(0).alias(str(column)) for column in range(9)), score=score)
    true = pairs(genes.join(genes, on="clade").filter(pl.col("id") < pl.col("id_right"))["id", "id_right"])
    with tempfile.TemporaryDirectory() as folder:
        hit_file, species, store = (Path(folder, name) for name in ("hits.tsv", "species.tsv", "store"))
        hits.write_csv(hit_file, separator="\t", include_header=False)
        genes["id", "species"].write_csv(species, separator="\t", include_header=False)
        edges = job(f"{len(genes):,} genes, {len(hits):,} hits", store, hit_file, "--species", species)
    table = read_rows(edges, header=True).filter(verdict="ortholog")
    called = pairs(table["gene_a", "gene_b"])
    print(f"  precision {len(called & true) / len(called):.3f}, recall {len(called & true) / len(true):.3f}")


if __name__ == "__main__":
    main()
