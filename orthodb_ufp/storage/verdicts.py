"""Derive one verdict for each pair of genes from the labelled arcs."""

from collections.abc import Sequence

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import ARCS, LABELS, conform
from orthodb_ufp.common.work.chunks import read_chunk
from orthodb_ufp.storage.snapshot import Snapshot

VERDICTS = ["ortholog", "ufp", "overruled"]


EVIDENCE = ["confidence", "probability", "gene_order", "transfer"]
DECIDING = [*ENDS, "best_hit", "probability", "gene_order", "transfer", *LABELS]
"""The verdicts follow from these columns of the arcs."""


def arc_verdict() -> pl.Expr:
    """Select the verdict that an arc's labels give, or null if it has none."""
    return (
        pl.when("ortholog")
        .then(pl.lit("ortholog"))
        .when("ufp")
        .then(pl.lit("ufp"))
        .when("reciprocal")
        .then(pl.lit("overruled"))
        .when(~pl.col("reciprocal"))
        .then(pl.lit("one-way"))
    )


def verdicts(snapshot: Snapshot, columns: Sequence[str] = DECIDING) -> pl.DataFrame:
    """List each reciprocal best match and reciprocal best hit once, sorted, with `source` < `target`.

    A pair has a `verdict`, `reason`, `witness` and the `EVIDENCE`, and the
    `family` and `basis` of `source`. Of an excerpt, only the chosen pairs count. Of the arcs, only
    these `columns` are read.
    """
    ascending = pl.col("source") < pl.col("target")
    arcs = conform(snapshot.blocks.read(columns), ARCS)
    matches = arcs.filter("reciprocal", ascending).select(
        *ENDS, "reason", "witness", *EVIDENCE, verdict=arc_verdict()
    )
    top_hits = pl.concat(
        [
            snapshot.overruled.select(*ENDS, *EVIDENCE),
            arcs.filter("best_hit", pl.col("reciprocal").ne_missing(True)).select(*ENDS, *EVIDENCE),
        ]
    )
    reverse = top_hits.select(source="target", target="source", other="confidence", back="probability")
    overruled = (
        top_hits.filter(ascending)
        .join(matches, on=ENDS, how="anti")
        .join(reverse, on=ENDS)
        .group_by(ENDS)
        .agg(
            pl.min_horizontal("confidence", "other").min(),
            pl.max_horizontal("probability", "back").max(),
            pl.col("gene_order", "transfer").first(),
            verdict=pl.lit("overruled"),
        )
    )
    pairs = pl.concat([matches, overruled], how="diagonal").sort(ENDS)
    pairs = snapshot.own(pairs)
    bases = snapshot.families.select("basis", family="id")
    return (
        pairs.with_columns(snapshot.genes["family"][pairs["source"]])
        .join(bases, on="family", how="left", maintain_order="left")
        .with_columns(pl.col("basis").fill_null("estimated"))
    )


def verdict_counts(pairs: pl.DataFrame) -> pl.DataFrame:
    """Count some `verdicts` by their `family`, `basis` and `verdict`."""
    return pairs.group_by("family", "basis", "verdict").len().cast({"len": pl.Int64})


def is_within_family(pairs: pl.DataFrame, genes: pl.DataFrame) -> pl.Series:
    """Mark the pairs whose genes are of one family."""
    a, b = (genes["family"][pairs[end]] for end in ENDS)
    return (a == b).fill_null(False)


def witness_ids(genes: pl.DataFrame) -> pl.Expr:
    """Select each witness as a list of IDs, also where the store names a gene by its key."""
    return pl.col("witness").list.eval(pl.element().replace(genes["key"], genes["id"]))


def named_ends(pairs: pl.DataFrame, genes: pl.DataFrame) -> pl.DataFrame:
    """Add the IDs and species of each pair's two genes."""
    a, b = genes[pairs["source"]], genes[pairs["target"]]
    return pairs.with_columns(gene_a=a["id"], species_a=a["species"], gene_b=b["id"], species_b=b["species"])


def has_probabilities(snapshot: Snapshot) -> bool:
    """Tell whether a load has rated any pair."""
    tables = [snapshot.overruled, *snapshot.blocks.listed.chunks]
    return any(read_chunk(table, ["probability"]).to_series().count() for table in tables)
