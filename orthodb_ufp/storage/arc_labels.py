"""Turn what `bmg/` says of some arcs into their `LABELS`."""

import numpy as np
import polars as pl

from orthodb_ufp.common.schemas import MARKS, SURE_BELOW, Confidence, Reason
from orthodb_ufp.science.bmg.labels import ONE_WAY, ORTHOLOG, UFP, Labels

RATED = ["support", "probability", *MARKS]
"""Labels depend on these columns of the arcs, besides their ends."""

OF_REJECTION = ["reason", "witness", "confidence"]
"""Only a rejected pair has these labels."""


IS_UNLIKELY = pl.coalesce(pl.col("probability") < SURE_BELOW, pl.col("support") == 0, False)
"""The estimate is sure to reject these pairs. One that has no probability goes by its support."""

IS_SURE = (pl.col("basis") == "exact") | (pl.col("basis") == "estimated") & IS_UNLIKELY
"""A rejection is sure if the theorem proves it, or if the estimate is."""


def confidence(is_high: pl.Expr) -> pl.Expr:
    """Rate rejections `high` or `low`."""
    return pl.when(is_high).then(pl.lit("high")).otherwise(pl.lit("low")).cast(Confidence)


def with_orthology(arcs: pl.DataFrame, labels: Labels) -> pl.DataFrame:
    """Label arcs as `reciprocal`, `ortholog` and `ufp`.

    A pair that the theorem leaves orthologs is overruled if one of its arcs has any of the `MARKS`.
    """
    verdict = pl.Series(labels.verdict)
    marked = arcs.select(pl.any_horizontal(pl.col(MARKS).is_not_null())).to_series().arg_true().to_numpy()
    is_ortholog = labels.verdict == ORTHOLOG
    is_ortholog[marked] = is_ortholog[labels.opposite[marked]] = False
    return arcs.with_columns(reciprocal=verdict != ONE_WAY, ortholog=is_ortholog, ufp=verdict == UFP)


def with_rejections(arcs: pl.DataFrame, labels: Labels, names: pl.Series) -> pl.DataFrame:
    """Add the labels `OF_REJECTION` to arcs that are `RATED`, and have their verdicts and a `basis`.

    Witnesses give the genes these `names`.
    """
    rejected = (arcs["reciprocal"] & ~arcs["ortholog"]).arg_true().to_numpy()
    there, back = arcs[rejected], arcs[labels.opposite[rejected]]
    rejections = pl.DataFrame(
        {
            "arc": rejected.astype(np.int32),
            # Where a curator made one arc of a pair, it has no probability, and the pair is in doubt.
            "is_sure": there.select(IS_SURE).to_series() & back.select(IS_SURE).to_series(),
            "is_marked": labels.verdict[rejected] == ORTHOLOG,
            "divergence": there["divergence"].fill_null(back["divergence"]),
            "neighbours": there["neighbours"].fill_null(back["neighbours"]),
        }
    ).join(motif_columns(labels, names), on="arc", how="left", maintain_order="left")
    by_age = pl.when(pl.col("divergence") < 1).then(pl.lit("transfer")).otherwise(pl.lit("divergence"))
    mark = pl.when(pl.col("neighbours").is_null()).then(by_age).otherwise(pl.lit("gene_order"))
    rejections = rejections.select(
        reason=pl.when("is_marked").then(mark.cast(Reason)).otherwise("reason"),
        witness=pl.when("is_marked").then("neighbours").otherwise("witness"),
        confidence=confidence(pl.col("is_sure")),
    )
    row = pl.repeat(None, len(arcs), dtype=pl.UInt32, eager=True).scatter(rejected, np.arange(len(rejected)))
    return arcs.with_columns(rejections[row])


def motif_columns(labels: Labels, names: pl.Series) -> pl.DataFrame:
    """Tabulate the `reason` and `witness` of each u-fp `arc`."""
    arc, reason, gene = labels.witnesses.T
    reasons = Reason.categories.cast(Reason)
    genes = pl.DataFrame({"arc": arc, "reason": reasons.gather(reason), "witness": names.gather(gene)})
    edges = genes.group_by("arc").agg(pl.col("reason").first(), "witness")
    return pl.concat([edges, edges.with_columns(arc=labels.opposite[edges["arc"].to_numpy()])])
