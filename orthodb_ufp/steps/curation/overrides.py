"""Compare curators' decisions with the computed verdicts, and let them override those."""

from dataclasses import dataclass

import polars as pl

from orthodb_ufp.common.numbering import ENDS, row_in
from orthodb_ufp.common.schemas import genes_of_keys
from orthodb_ufp.steps.annotation.families import FamilySurvey
from orthodb_ufp.steps.curation.waiting import waiting_decisions
from orthodb_ufp.storage.snapshot import Snapshot

DECISIONS = {"ortholog": True, "paralog": False, "clear": None}
DECIDED_AS = {"ortholog": "orthologs", "paralog": "not orthologs"}
DECISION_WORD = pl.col("ortholog").replace_strict(list(DECISIONS.values()), list(DECISIONS)).alias("decision")


@dataclass(frozen=True)
class Decision:
    """A decision is a curator's word on a pair of genes, set beside the computed verdict.

    Attributes:
        gene_a: The first gene's ID.
        species_a: Its species.
        gene_b: The second gene's ID.
        species_b: Its species.
        decision: `ortholog` or `paralog`.
        verdict: The computed one, as in `edges`, or `none`.
        state: `agrees` or `disagrees`. With no verdict, it is `waiting` if a gene was split, merged or
            replaced, `gone` if it has left the store, and `unlabelled` if its family needs labels.
        note: The curator's reason.
        curator: Who decided.
        date: When, in ISO 8601.
        change: For a decision that is waiting, what became of its genes.
    """

    gene_a: str
    species_a: str
    gene_b: str
    species_b: str
    decision: str
    verdict: str | None
    state: str
    note: str | None
    curator: str | None
    date: str | None
    change: str | None = None


def numbered_decisions(snapshot: Snapshot, decisions: pl.DataFrame | None = None) -> pl.DataFrame:
    """List the snapshot's decisions, or these, with their genes named and in order.

    Their ends are rows, or null for a gene that is gone.
    """
    sides, decisions = [], snapshot.curated if decisions is None else decisions
    for end in ENDS:
        keys = decisions[end]
        parsed, rows = genes_of_keys(keys), pl.select(row_in(snapshot.genes["key"], pl.lit(keys))).to_series()
        names = (snapshot.genes[it].gather(rows).fill_null(parsed[it]) for it in ("species", "id"))
        sides.append(pl.DataFrame([*names, rows.rename("row")]).to_struct())
    a, b = (pl.concat_list(map(pl.lit, sides)).list.sort().list.get(i).struct for i in (0, 1))
    return decisions.with_columns(
        gene_a=a["id"],
        species_a=a["species"],
        source=a["row"],
        gene_b=b["id"],
        species_b=b["species"],
        target=b["row"],
    )


def decision_table(snapshot: Snapshot, survey: FamilySurvey, pairs: pl.DataFrame) -> pl.DataFrame:
    """Make a row for each decision, with the fields of `Decision`. `pairs` are the snapshot's `verdicts`."""
    if snapshot.curated.is_empty():
        return pl.DataFrame(schema=dict.fromkeys(Decision.__annotations__, pl.String))
    changes = {waiting.keys: waiting.change for waiting in waiting_decisions(snapshot)}
    change = pl.Series([changes.get(keys) for keys in snapshot.curated[ENDS].rows()], dtype=pl.String)
    table = with_verdicts(numbered_decisions(snapshot), survey, pairs).with_columns(
        DECISION_WORD, change=change
    )
    table = table.with_columns(state=pl.when(change.is_null()).then("state").otherwise(pl.lit("waiting")))
    return table.select(Decision.__annotations__.keys()).sort("species_a", "gene_a", "species_b", "gene_b")


def decided_pairs(snapshot: Snapshot) -> pl.DataFrame:
    """List the ends of the decisions on genes that the store has."""
    if snapshot.curated.is_empty():
        return snapshot.overruled[ENDS].clear()
    return numbered_decisions(snapshot)[ENDS].drop_nulls()


def with_verdicts(decisions: pl.DataFrame, survey: FamilySurvey, pairs: pl.DataFrame) -> pl.DataFrame:
    """Add to `numbered_decisions` the `verdict` that each has among the `pairs`, and its `state`."""
    table = decisions.join(pairs.select(*ENDS, "verdict"), on=ENDS, how="left", maintain_order="left")
    pending = pl.Series(survey.is_pending())
    unknown = (
        pl.when(pl.any_horizontal(pl.col(ENDS).is_null()))
        .then(pl.lit("gone"))
        .when(pending.gather(table["source"]) | pending.gather(table["target"]))
        .then(pl.lit("unlabelled"))
    )
    agrees = pl.col("verdict").eq_missing("ortholog") == pl.col("ortholog")
    return table.with_columns(
        verdict=pl.when(unknown.is_null()).then(pl.col("verdict").fill_null("none")),
        state=unknown.otherwise(pl.when(agrees).then(pl.lit("agrees")).otherwise(pl.lit("disagrees"))),
    )
