"""Give each pair its final verdict. The exports, `explain`, the audit and the graph all have it from here."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import AS_PAIR, VERDICT_LINKS, conform, with_keys, with_numbers
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.storage.blocks import Blocks
from orthodb_ufp.storage.partitions import split_for_verdicts
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.verdicts import named_ends, verdicts, witness_ids

RELATIONS = ["1:1", "1:n", "n:1", "n:m"]


def final_pairs(snapshot: Snapshot, workers: Workers) -> Iterator[pl.DataFrame]:
    """Yield the `final_verdicts` of a snapshot in order, for some whole species at a time."""
    nearer = nearer_relatives(snapshot, workers)
    return (final_verdicts(part, nearer) for part in split_for_verdicts(snapshot, workers))


def final_verdicts(part: Snapshot, nearer: pl.DataFrame) -> pl.DataFrame:
    """List the computed `verdicts` with their reasons, and the curators' in their place."""
    return with_decisions(with_reasons(verdicts(part), part, nearer), part)


def with_reasons(pairs: pl.DataFrame, part: Snapshot, nearer: pl.DataFrame) -> pl.DataFrame:
    """Give a `reason` and a `witness` to each rejection whose arcs have none.

    A top hit is overruled by a nearer relative, and two best matches by the repair of their family. Where no
    third gene is involved, the witness is the pair itself.
    """
    is_rejected = pl.col("verdict") != "ortholog"
    hits = part.overruled.select(**AS_PAIR, is_top_hit=True).unique()
    reason = (
        pl.when(pl.col("nearer").is_not_null())
        .then(pl.lit("nearer_relative"))
        .when("is_top_hit")
        .then(pl.lit("divergence"))
        .otherwise(pl.lit("repair"))
    )
    explained = pairs.join(hits.join(nearer, ENDS, "left"), ENDS, "left", maintain_order="left").with_columns(
        reason=pl.when(is_rejected).then(pl.coalesce(pl.col("reason").cast(pl.String), reason)),
        witness=pl.when(is_rejected).then(pl.coalesce("witness", "nearer", pair_itself(part))),
    )
    return explained[pairs.columns]


def with_decisions(pairs: pl.DataFrame, part: Snapshot) -> pl.DataFrame:
    """Let the curators' decisions override these verdicts. Their pairs have the basis `curated`."""
    pairs = pairs.cast({"basis": pl.String})
    if part.curated.is_empty():
        return pairs
    is_kept = pl.col("ortholog").eq_missing(True)
    is_dropped = pl.col("ortholog").eq_missing(False) & pl.col("reason").is_null()
    decided = pairs.join(decisions_on_pairs(part), ENDS, "full", coalesce=True).sort(ENDS)
    decided = decided.with_columns(
        verdict=pl.when(is_kept)
        .then(pl.lit("ortholog"))
        .when(is_dropped)
        .then(pl.lit("overruled"))
        .otherwise("verdict"),
        reason=pl.when(is_dropped).then(pl.lit("curated")).when(~is_kept).then("reason"),
        witness=pl.when(is_dropped).then(pair_itself(part)).when(~is_kept).then("witness"),
        confidence=pl.when(~is_kept).then("confidence"),
        family=pl.lit(part.genes["family"]).gather(pl.col("source")),
        basis=pl.when(pl.col("ortholog").is_null()).then("basis").otherwise(pl.lit("curated")),
    )
    return decided[pairs.columns]


def pair_itself(part: Snapshot) -> pl.Expr:
    return pl.concat_list(pl.lit(part.genes["key"]).gather(pl.col(end)) for end in ENDS)


def decisions_on_pairs(snapshot: Snapshot) -> pl.DataFrame:
    """List the ends and the `ortholog` of each decision on present genes of two species."""
    species = snapshot.genes["species"]
    decided = with_numbers(snapshot.curated[*ENDS, "ortholog"], snapshot.genes).with_columns(**AS_PAIR)
    return decided.filter(species[decided["source"]] != species[decided["target"]])


def nearer_relatives(snapshot: Snapshot, workers: Workers) -> pl.DataFrame:
    """List each pair with an overruled hit, and as `nearer` the keys of that hit's query and its best match.

    That is the one that scores highest in the hit's species, or if there is none, in any.
    """
    genes, hits = snapshot.genes, snapshot.overruled
    queries = hits.select(**AS_PAIR, gene="source", species=genes["species"][hits["target"]])
    parts = snapshot.blocks.in_parts(workers.wide_rows)
    rivals = pl.concat(workers.map(partial(rival_matches, genes[["species"]], queries), parts))
    ranked = rivals.sort("is_elsewhere", -pl.col("nearer_bitscore"), "gene", "relative", nulls_last=True)
    best = ranked.unique(ENDS, keep="first")
    return best.select(
        *ENDS, nearer=pl.concat_list(genes["key"][best["gene"]], genes["key"][best["relative"]])
    )


def rival_matches(genes: pl.DataFrame, queries: pl.DataFrame, part: Blocks) -> pl.DataFrame:
    """Give each query of some blocks its highest best match in the `species` of its hit, and that in any."""
    arcs = part.read([*ENDS, "bitscore", "probability"])
    matches = best_scoring_matches(arcs.filter(pl.col("source").is_in(queries["gene"].implode())), genes)
    ranked = matches.sort(-pl.col("nearer_bitscore"), "relative", nulls_last=True)
    highest = ranked.unique("gene", keep="first").drop("species")
    there = queries.join(matches, on=["gene", "species"]).with_columns(is_elsewhere=False)
    return pl.concat([there, queries.join(highest, on="gene").with_columns(is_elsewhere=True)])


def best_scoring_matches(arcs: pl.DataFrame, genes: pl.DataFrame) -> pl.DataFrame:
    """List each `gene`'s best match in each `species` that scores highest, as its `relative`.

    A row also has that score, and the probability of the `likeliest` of its best matches there.
    """
    matches = arcs.select(
        "probability",
        genes["species"][arcs["target"]],
        gene="source",
        relative="target",
        nearer_bitscore="bitscore",
    )
    return (
        matches.sort("nearer_bitscore", descending=True, nulls_last=True, maintain_order=True)
        .group_by("gene", "species")
        .agg(pl.col("relative", "nearer_bitscore").first(), likeliest=pl.col("probability").max())
    )


def relation() -> pl.Expr:
    """Count the genes on either side of an orthology: `1:n` if gene A has several in B's species."""
    ortholog = pl.col("verdict") == "ortholog"
    many_a = ortholog.sum().over("target", "species_a") > 1
    many_b = ortholog.sum().over("source", "species_b") > 1
    names = pl.lit(pl.Series(RELATIONS))
    return pl.when(ortholog).then(names.gather(2 * many_a.cast(pl.Int8) + many_b.cast(pl.Int8)))


def verdict_links(table: str, pairs: pl.DataFrame, genes: pl.DataFrame) -> pl.DataFrame:
    """Turn a chunk of `final_pairs` into one table of `VERDICT_LINKS`, whose ends are keys."""
    is_ortholog = pl.col("verdict") == "ortholog"
    if table == "orthologs":
        links = named_ends(pairs.filter(is_ortholog), genes).with_columns(relation=relation())
    else:
        links = pairs.filter(~is_ortholog).with_columns(witness_ids(genes))
    return conform(with_keys(links, genes), VERDICT_LINKS[table].schema)


def link_frames(table: str, snapshot: Snapshot, workers: Workers) -> Iterator[pl.DataFrame]:
    """Yield one table of `VERDICT_LINKS` in chunks. Nothing is worked out until the first is asked for."""
    for pairs in final_pairs(snapshot, workers):
        yield verdict_links(table, pairs, snapshot.genes)
