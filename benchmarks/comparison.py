"""Score the tables of a genome paper: single-copy groups, carried names, enrichment and blocks.

    python benchmarks/comparison.py DATA… [--store PROJECT] [--from SPECIES]

A set is loaded from its hits, unless `--store` has it. A figure is printed if the set has its truth.
"""

import io
import tempfile
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import polars as pl
from truth import PAIR, Truth, annotated, in_order, mark, parser_of_sets, read_pairs, read_rows

from orthodb_ufp import Database
from orthodb_ufp.answers.export.enrichment import enriched, groups_at_risk, terms_of_orthogroups
from orthodb_ufp.answers.export.single_copy import orthologous_sets

SHUFFLES = 20


def table_of(database: Database, format: str, **options: object) -> pl.DataFrame:
    database.export(format, output := io.BytesIO(), **options)
    return read_rows(output.getvalue(), header=True)


def score_names(database: Database, data: Path, source: str) -> None:
    """Compare with giving each gene the name of its one reciprocal best hit, where the truth is known."""
    truth, table = Truth(data), table_of(database, "functions", from_species=source)
    names = pl.DataFrame(
        database.query(
            "MATCH (g:Gene) WHERE g.species = $s RETURN g.id AS source, g.name AS name", {"s": source}
        ).to_arrow()
    ).drop_nulls()
    hits = pl.concat(truth.best_hits.select(gene=a, source=b) for a, b in (PAIR, PAIR[::-1]))
    hits = (
        hits.join(names, on="source")
        .join(table["gene", "species"], on="gene")
        .filter(pl.col("gene").is_unique())
    )
    carried = (
        table.drop_nulls("name")
        .with_columns(pl.col("source").str.split(", "))
        .explode("source", empty_as_null=False)
    )
    for method, rows in (("ufp", carried.join(names, on=["source", "name"])), ("best hits", hits)):
        judged = truth.judge(rows.select("gene", "species", gene_a="gene", gene_b="source"))
        for (species,), own in judged.sort("species").group_by("species", maintain_order=True):
            print(f"  names by {method} in {species}: {own['is_true'].mean():.4f} right of {len(own):,}")


def score_shuffles(database: Database) -> None:
    """Deal the orthogroups' terms out at random, and count the runs that still have an enriched term."""
    grouping = database._selection((), ()).grouping
    at_risk, terms = groups_at_risk(grouping), terms_of_orthogroups(grouping, None)
    groups, random = terms["orthogroup"].unique().sort(), np.random.default_rng(0)
    dealt = (
        pl.col("orthogroup").replace(groups, groups[random.permutation(len(groups))]) for _ in range(SHUFFLES)
    )
    false = sum(bool(len(enriched(at_risk, terms.with_columns(shuffled)))) for shuffled in dealt)
    print(f"  enriched terms: {len(enriched(at_risk, terms))}; shuffles with any: {false} of {SHUFFLES}")


def score_blocks(database: Database, collinear: pl.DataFrame) -> None:
    """A pair is truly collinear if its genes are orthologs, and neither has jumped since they parted."""
    with tempfile.TemporaryDirectory() as folder:
        database.export("anchors", folder)
        lines = [line for path in Path(folder).glob("*.anchors") for line in path.read_text().splitlines()]
    pairs = pl.DataFrame([line.split()[:2] for line in lines if line != "###"], PAIR, orient="row")
    is_true = mark(in_order(pairs), collinear, "is_true")["is_true"]
    found = is_true.sum() / len(collinear)
    print(f"  pairs in blocks: {len(pairs):,}; collinear {is_true.mean():.3f}; found {found:.3f}")


def main() -> None:
    parser = parser_of_sets(__doc__)
    parser.add_argument("--store", type=Path)
    parser.add_argument("--from", dest="source")
    options = parser.parse_args()
    for data in options.sets:
        loaded = annotated(data, annotations=data / "genes.tsv.gz")
        with nullcontext(Database(options.store)) if options.store else loaded as database:
            usable, strict = (
                len(table_of(database, "single-copy", strict=strict)) for strict in (False, True)
            )
            sets = orthologous_sets(database._selection((), ()))["group"].n_unique()
            print(f"{data.name}\n  strict groups: {strict:,}; single-copy: {usable:,}; supermatrix: {sets:,}")
            if options.source:
                score_names(database, data, options.source)
            if options.source and (data / "go.tsv.gz").exists():
                score_shuffles(database)
            if (collinear := data / "truth/collinear.tsv.gz").exists():
                score_blocks(database, read_pairs(collinear))


if __name__ == "__main__":
    main()
