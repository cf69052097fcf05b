"""Check the stored labels in three independent ways: by witnesses, by Cypher, and by labelling afresh."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from orthodb_ufp.annotation.families import arc_graph, survey_families
from orthodb_ufp.annotation.labelling import label_families
from orthodb_ufp.annotation.readiness import require_arcs
from orthodb_ufp.annotation.verdicts import arc_verdict
from orthodb_ufp.bmg.graph import Graph
from orthodb_ufp.common.progress import Progress
from orthodb_ufp.errors import StoreError
from orthodb_ufp.proof.neighbours import failed_neighbours
from orthodb_ufp.proof.stored_arcs import StoredArcs
from orthodb_ufp.query.guard import read_only_text
from orthodb_ufp.query.library import library
from orthodb_ufp.query.parameters import bind
from orthodb_ufp.store import Store
from orthodb_ufp.store.mapping import to_host_names
from orthodb_ufp.store.snapshot import AS_PAIR, ENDS, Reason, Snapshot, with_keys, with_numbers
from orthodb_ufp.work.workers import Workers

MOTIFS = {
    "good_quartets": ("good_quartet", "RETURN DISTINCT x.key, y.key"),
    "ugly_quartets": ("ugly_quartet", "RETURN DISTINCT x.key, y.key"),
    "hourglasses": ("hourglass_chain", "RETURN DISTINCT x.key, y.key"),
    "left_tailed_hourglasses": ("hourglass_chain", "WHERE ends_joined RETURN DISTINCT z.key, y.key"),
    "two_tailed_hourglasses": ("hourglass_chain", "WHERE ends_joined RETURN DISTINCT z.key, w.key"),
    "chains_of_two": ("hourglass_chain", "WHERE ends_joined RETURN DISTINCT x.key, z.key"),
}
"""For each query, the reason that it gives, and a last clause that returns only the edges that it proves."""


@dataclass(frozen=True)
class Difference:
    gene_a: str
    species_a: str
    gene_b: str
    species_b: str
    family: str
    problem: str


@dataclass(frozen=True)
class Verification:
    """A verification says whether the stored labels passed their checks.

    Attributes:
        ok: Whether there are no `differences` and no `changed_families`.
        witnesses: How many witnesses were checked.
        motif_edges: How many edges the motifs in Cypher prove u-fp.
        differences: Each pair that failed a check, with its problem.
        changed_families: The IDs of the families that need labels.
        repaired_families: How many families are repaired, and so beyond the theorem.
        repaired_differences: The pairs that differ there, which is no failure.
    """

    ok: bool
    witnesses: int
    motif_edges: int
    differences: list[Difference]
    changed_families: list[str]
    repaired_families: int
    repaired_differences: list[Difference]


def verify(store: Store, workers: Workers) -> Verification:
    """Run the three checks on a whole store, and collect what differs."""
    snapshot = store.read()
    require_arcs(snapshot)
    if not snapshot.families["digest"].count():
        raise StoreError("the store has no labels to verify; run `ufp annotate` first")
    survey = survey_families(snapshot, workers)
    everything = np.ones(len(survey.families), np.bool_)
    fresh = label_families(snapshot, survey, everything, workers, "Labelling afresh")
    motifs = motif_edges(store, snapshot, workers.progress)
    genes = fresh.genes

    pending = survey.families.filter("pending")["id"]
    gone = snapshot.families.join(survey.families, on="id", how="anti")["id"]
    repaired = fresh.families.filter(~pl.col("id").is_in(pending.implode()), basis="repaired")["id"]
    unproved = pl.concat(
        [
            failed_witnesses(snapshot, arc_graph(snapshot)),
            failed_neighbours(snapshot, survey.family),
            against_motifs(snapshot.arcs, motifs),
        ]
    )
    apart = genes["family"][unproved["source"]].is_in(repaired.implode())
    differences = pl.concat([against_fresh(snapshot.arcs, fresh.arcs), unproved.filter(~apart)])
    changed = sorted([*pending, *gone])
    return Verification(
        ok=differences.is_empty() and not changed,
        witnesses=snapshot.arcs.filter(pl.col("ufp") | (pl.col("reason") == "gene_order"))
        .select(**AS_PAIR)
        .n_unique(),
        motif_edges=len(motifs),
        differences=as_differences(differences, genes),
        changed_families=changed,
        repaired_families=len(repaired),
        repaired_differences=as_differences(unproved.filter(apart), genes),
    )


def against_fresh(stored: pl.DataFrame, fresh: pl.DataFrame) -> pl.DataFrame:
    """List the `problem` of each arc whose labels are not those that its family gets now."""
    stored = stored.with_columns(verdict=arc_verdict())
    fresh = fresh.with_columns(verdict=arc_verdict())

    def differences(name: str) -> pl.DataFrame:
        before, now = (pl.lit(table[name]).cast(pl.String).fill_null("none") for table in (stored, fresh))
        problem = pl.format(f"the stored {name} is {{}}, but the family's tree gives {{}}", before, now)
        return stored.select(*ENDS, problem=pl.when(before != now).then(problem)).drop_nulls()

    names = ["verdict", "reciprocal", "ortholog", "ufp", "reason", "basis", "confidence"]
    return pl.concat(map(differences, names)).unique(ENDS, keep="first")


def failed_witnesses(snapshot: Snapshot, graph: Graph) -> pl.DataFrame:
    edges = snapshot.arcs.filter("ufp").select("reason", "witness", **AS_PAIR).unique()
    stored_arcs = StoredArcs(snapshot.genes, graph)
    proofs = with_keys(edges, snapshot.genes).select(*ENDS, "reason", "witness").iter_rows()
    flaws = pl.Series([stored_arcs.flaw(*proof) for proof in proofs], dtype=pl.String)
    return edges.select(*ENDS, problem="the witness fails: " + flaws).drop_nulls()


def motif_edges(store: Store, snapshot: Snapshot, progress: Progress) -> pl.DataFrame:
    """Find the edges that the library's motifs prove u-fp, each with the first `motif` that holds."""
    found = []
    for done, (name, (reason, last_clause)) in enumerate(MOTIFS.items()):
        progress("Finding motifs in Cypher", done, len(MOTIFS))
        query = library()[name]
        text = to_host_names(read_only_text(query).rpartition("RETURN")[0] + last_clause, store.attach)
        _, *rows = store.query(text, bind(query, {}), 0)
        edges = pl.DataFrame(rows, dict.fromkeys(ENDS, pl.String), orient="row")
        found.append(with_numbers(edges, snapshot.genes).select(**AS_PAIR, motif=pl.lit(reason, Reason)))
        if name == "hourglasses" and not rows:
            break  # the rest are made of hourglasses
    progress("Finding motifs in Cypher", len(MOTIFS), len(MOTIFS))
    return pl.concat(found).unique(ENDS, keep="first")


def against_motifs(arcs: pl.DataFrame, motifs: pl.DataFrame) -> pl.DataFrame:
    """List the `problem` of each arc whose labels differ from the motifs that Cypher found.

    Cypher knows no chain of three, and no tailed chain of two, so their witnesses must do.
    """
    motif, reason, witness = pl.col("motif"), pl.col("reason"), pl.col("witness").list
    beyond_cypher = (witness.len() > 8) | (witness.len() == 8) & (witness.n_unique() > 6)
    problem = (
        pl.when(motif.is_null())
        .then(
            pl.when("ufp", ~beyond_cypher.fill_null(False)).then(pl.lit("is u-fp, but in no motif in Cypher"))
        )
        .when(~pl.col("ufp").fill_null(False))
        .then(pl.format("is not u-fp, but Cypher finds its {}", motif))
        .when(reason.ne_missing(motif))
        .then(pl.format("has another reason than the {} that Cypher finds", motif))
    )
    return (
        arcs.with_columns(**AS_PAIR)
        .join(motifs, on=ENDS, how="left")
        .select(*ENDS, problem=problem)
        .drop_nulls()
    )


def as_differences(differences: pl.DataFrame, genes: pl.DataFrame) -> list[Difference]:
    rows = differences.with_columns(**AS_PAIR).unique().sort(pl.all())
    a, b = genes[rows["source"]], genes[rows["target"]]
    columns = a["id"], a["species"], b["id"], b["species"], a["family"], rows["problem"]
    return [Difference(*row) for row in zip(*columns, strict=True)]
