"""Derive one verdict for each pair of genes from the labelled arcs."""

import polars as pl

from orthodb_ufp.store.snapshot import ENDS, SURE_BELOW, Confidence, Snapshot, of_species

VERDICTS = ["ortholog", "ufp", "overruled"]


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


def is_unlikely() -> pl.Expr:
    """Mark the pairs that the estimate is sure to reject. Format 1 has only the support to go by."""
    return pl.coalesce(pl.col("probability") < SURE_BELOW, pl.col("support") == 0, False)


def confidence(basis: pl.Expr) -> pl.Expr:
    """Rate a rejection `high` if the theorem proves it, or if the pair is very unlikely to be orthologs."""
    is_sure = (basis == "exact") | (basis == "estimated") & is_unlikely()
    return pl.when(is_sure).then(pl.lit("high")).otherwise(pl.lit("low")).cast(Confidence)


def verdicts(snapshot: Snapshot) -> pl.DataFrame:
    """List each reciprocal best match and reciprocal best hit once, sorted, with `source` < `target`.

    A pair has a `verdict`, `reason`, `witness`, `confidence`, `probability` and `gene_order`, and the
    `family` and `basis` of `source`. Of an excerpt, only the chosen pairs count.
    """
    ascending = pl.col("source") < pl.col("target")
    matches = snapshot.arcs.filter("reciprocal", ascending).select(
        *ENDS, "reason", "witness", "confidence", "probability", "gene_order", verdict=arc_verdict()
    )
    top_hits = pl.concat(
        [
            snapshot.overruled.select(*ENDS, "confidence", "probability", "gene_order"),
            snapshot.arcs.filter("best_hit").select(*ENDS, "confidence", "probability", "gene_order"),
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
            pl.col("gene_order").first(),
            verdict=pl.lit("overruled"),
        )
    )
    pairs = pl.concat([matches, overruled], how="diagonal").sort(ENDS)
    pairs = of_species(snapshot.chosen_species, pairs, snapshot.genes)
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
