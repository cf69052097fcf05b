"""Say of any two genes in a store whether they may be called orthologs, and why not."""

from functools import cached_property

import polars as pl

from orthodb_ufp.common.numbering import ENDS, both_ways
from orthodb_ufp.common.schemas import AS_PAIR, AUDITED, conform
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.curation.overrides import DECISION_WORD, numbered_decisions
from orthodb_ufp.storage.arc_labels import IS_UNLIKELY
from orthodb_ufp.storage.final_verdicts import best_scoring_matches, final_verdicts, nearer_relatives
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.verdicts import has_probabilities, witness_ids

AUDITS = ["confirmed", "doubtful", "refuted", "no_homology", "unknown_gene"]
"""These go from the best outcome for a call to the worst."""

LEAST_PROBABILITY, DOUBT_WEIGHT = 0.005, 0.6
"""A pair that is no best match and no top hit has the probability `least + weight * q * (1 - q)`.

Here q is the highest probability of its genes' nearer relatives. If that is near 0 or 1, the tree is plain.
"""

IS_ONE_SPECIES = pl.col("source_species") == pl.col("target_species")
IS_ONE_FAMILY = (pl.col("source_family") == pl.col("target_family")).fill_null(False)
IS_STORED = pl.col("matches").is_not_null()  # as a best match or a top hit, either way
HAS_NEARER = pl.col("nearer").is_not_null()


class Judge:
    """A judge looks up what a labelled snapshot says of pairs. It reads a large one anew for each batch."""

    def __init__(self, snapshot: Snapshot, workers: Workers) -> None:
        families = snapshot.families.select("basis", "homologs", family="id")
        self.snapshot, self.workers = snapshot, workers
        self.genes = snapshot.genes.join(families["family", "basis"], "family", "left", maintain_order="left")
        links = families.select(source_family="family", target_family="homologs", have_hit=True)
        self.homologs = links.explode("target_family", empty_as_null=False)
        self.has_probabilities = has_probabilities(snapshot)
        self.nearer = nearer_relatives(snapshot, workers)
        self.is_small = snapshot.blocks.size <= workers.rows

    @cached_property
    def whole(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """List the stored pairs and the best-scoring matches of all families."""
        return stored_pairs(self.snapshot, self.nearer), nearest_matches(self.snapshot)

    def tables_for(self, pairs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Make the `stored_pairs` and the `nearest_matches`, from at least the arcs that these need."""
        if self.is_small:
            return self.whole
        species = self.genes["species"].rle_id()

        def towards(rows: pl.DataFrame) -> pl.Series:
            return rows["source"].cast(pl.Int64) * len(species) + species.gather(rows["target"])

        wanted, chunks = (
            towards(both_ways(pairs)).implode(),
            self.snapshot.blocks.frames(self.workers.wide_rows),
        )
        part = self.snapshot.with_arcs(pl.concat(it.filter(towards(it).is_in(wanted)) for it in chunks))
        return stored_pairs(part, self.nearer), nearest_matches(part)

    def audit(self, pairs: pl.DataFrame) -> pl.DataFrame:
        """Make a row with the `AUDITED` fields for each pair. Which gene comes first makes no difference."""
        rows = self.evidence(pairs.select(**AS_PAIR))
        if self.has_probabilities:
            rows = rows.with_columns(probability())
        is_linked = IS_STORED | IS_ONE_FAMILY | (pl.col("have_hit").is_not_null() & HAS_NEARER)
        has_verdict = pl.col("verdict").is_not_null()
        by_nearer = HAS_NEARER & is_linked & ~IS_ONE_SPECIES & ~has_verdict
        audit = first_that_holds(
            refuted=IS_ONE_SPECIES | (pl.col("decision") == "paralog"),
            confirmed=pl.col("verdict") == "ortholog",
            no_homology=~is_linked,
        ).fill_null(first_that_holds(refuted=is_sure(), doubtful=pl.lit(True)))
        reason = first_that_holds(
            same_species=IS_ONE_SPECIES, nearer_relative=by_nearer, curated=pl.col("decision") == "ortholog"
        )
        rows = rows.with_columns(
            audit=audit,
            reason=pl.coalesce(reason, "reason"),
            witness=pl.when(by_nearer).then("nearer").otherwise("witness"),
        )
        rows = rows.with_columns(pl.when(reason="nearer_relative").then("nearer_bitscore"))
        return conform(rows, AUDITED)

    def evidence(self, pairs: pl.DataFrame) -> pl.DataFrame:
        """Add what is stored of each pair and its genes, and the `nearer` relative that scores highest."""
        stored, nearest = self.tables_for(pairs)
        rows = left_join(pairs, stored, ENDS)
        for end in ENDS:
            rows = rows.hstack(
                self.genes["species", "family", "basis"][rows[end]].rename(f"{end}_{{}}".format)
            )
        sides = []
        for end, other in (ENDS, ENDS[::-1]):
            is_no_match = ~pl.col(f"{end}_matches").fill_null(False)
            side = rows.select(gene=pl.when(is_no_match).then(end), species=f"{other}_species")
            sides.append(left_join(side, nearest, ["gene", "species"]))
        first, second = (it["nearer_bitscore"].fill_null(0) + it["nearer"].is_not_null() for it in sides)
        rows = rows.with_columns(
            *(sides[0][it].zip_with(first >= second, sides[1][it]) for it in ("nearer", "nearer_bitscore")),
            rival=pl.max_horizontal(it["likeliest"] for it in sides),
        )
        return left_join(rows, self.homologs, ["source_family", "target_family"])


def probability() -> pl.Expr:
    """Select the stored probability, or derive one for a pair that the store has no arc and no hit for."""
    rival = pl.when(IS_ONE_FAMILY).then("rival").otherwise(0.0)
    derived = (LEAST_PROBABILITY + DOUBT_WEIGHT * rival * (1 - rival)).round(4)
    is_unrated_hit = pl.col("probability").is_null() & pl.col("verdict").is_null() & ~IS_ONE_FAMILY
    chosen = (
        pl.when(IS_ONE_SPECIES)
        .then(0.0)
        .when(IS_STORED & ~is_unrated_hit)
        .then("probability")
        .otherwise(derived)
    )
    return chosen.alias("probability")


def is_sure() -> pl.Expr:
    """Mark the rejections with high confidence, by the same rule whether or not they are reciprocal."""
    bases = pl.col("source_basis", "target_basis")
    is_proved = pl.all_horizontal(bases == "exact") | IS_UNLIKELY
    is_nearer_sure = HAS_NEARER & is_proved & pl.all_horizontal(bases.ne_missing("repaired"))
    return pl.when(pl.col("matches") == 2).then(pl.col("confidence") == "high").otherwise(is_nearer_sure)


def first_that_holds(**cases: pl.Expr) -> pl.Expr:
    return pl.coalesce(pl.when(condition).then(pl.lit(word)) for word, condition in cases.items())


def left_join(rows: pl.DataFrame, table: pl.DataFrame, on: list[str]) -> pl.DataFrame:
    return rows.join(table, on, "left", maintain_order="left")


def stored_pairs(snapshot: Snapshot, nearer: pl.DataFrame) -> pl.DataFrame:
    """List each pair that has an arc, an overruled hit or a decision once, with `source` < `target`.

    A row says whether the `source_matches` the target and the reverse, and counts those `matches`.
    """
    columns, ascends = [*ENDS, "bitscore", "probability", "support"], pl.col("source") < pl.col("target")
    arcs = snapshot.arcs.select(*columns, source_matches=ascends, target_matches=~ascends)
    hits = snapshot.overruled.select(*columns, source_matches=False, target_matches=False)
    pairs = pl.concat([arcs, hits]).with_columns(**AS_PAIR).group_by(ENDS).max()
    pairs = pairs.with_columns(matches=pl.sum_horizontal("source_matches", "target_matches"))
    final = final_verdicts(snapshot, nearer)
    labels = final.select(*ENDS, "verdict", "confidence", "reason", witness_ids(snapshot.genes))
    pairs = pairs.join(labels, on=ENDS, how="full", coalesce=True)
    if snapshot.curated.is_empty():
        return pairs.with_columns(decision=pl.lit(None, pl.String))
    decided = numbered_decisions(snapshot).drop_nulls(ENDS).select(DECISION_WORD, **AS_PAIR)
    return pairs.join(decided, on=ENDS, how="full", coalesce=True)


def nearest_matches(snapshot: Snapshot) -> pl.DataFrame:
    """List the `best_scoring_matches`, each with the IDs of its two genes as the witness `nearer`."""
    best, ids = best_scoring_matches(snapshot.arcs, snapshot.genes), snapshot.genes["id"]
    return best.drop("relative").with_columns(nearer=pl.concat_list(ids[best["gene"]], ids[best["relative"]]))
