"""Check the stored labels in three independent ways: by witnesses, by Cypher, and by labelling afresh."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.answers.proof.block_index import PairIndex
from orthodb_ufp.answers.proof.neighbours import failed_neighbours
from orthodb_ufp.answers.proof.stored_arcs import StoredArcs
from orthodb_ufp.answers.query.guard import read_only_text
from orthodb_ufp.answers.query.library import library
from orthodb_ufp.answers.query.parameters import bind
from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.schemas import AS_PAIR, FAMILIES, Reason, with_keys, with_numbers
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import StoreError
from orthodb_ufp.steps.annotation.families import (
    FamilyBatch,
    basis_of_bmgs,
    family_batches,
    family_ids,
    survey_families,
)
from orthodb_ufp.steps.annotation.labelling import label_batch, species_depths
from orthodb_ufp.steps.annotation.readiness import require_arcs
from orthodb_ufp.storage import Store
from orthodb_ufp.storage.blocks import Block, Blocks
from orthodb_ufp.storage.mapping import to_host_names
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.verdicts import arc_verdict

log = logging.getLogger(__name__)

STEP = "Finding motifs in Cypher"
PATHS_A_ROW = 8
"""The motif queries hold the paths of two arcs, of which so many take the memory of one wide row."""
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


class Proofs(NamedTuple):
    """This is what the checks by witness and by Cypher found in some families."""

    witnesses: int
    motif_edges: int
    problems: pl.DataFrame


def verify(store: Store, workers: Workers) -> Verification:
    """Run the three checks on a store, and collect what differs."""
    snapshot = store.read()
    require_arcs(snapshot)
    if not snapshot.families["digest"].count():
        raise StoreError("the store has no labels to verify; run `ufp annotate` first")
    if snapshot.chosen_species:
        return verify_excerpt(snapshot, workers)
    survey = survey_families(snapshot, workers)
    batches = family_batches(snapshot, survey, np.ones(len(survey.families), np.bool_))
    work = partial(label_afresh, basis_of_bmgs(snapshot), species_depths(snapshot), workers.scratch)
    fresh = list(workers.map(work, batches, "Labelling afresh"))
    genes = snapshot.genes.with_columns(family=family_ids(survey.families, survey.family))
    witnesses, motifs, problems = zip(*check_proofs(store, snapshot, workers), strict=True)

    pending = survey.families.filter("pending")["id"]
    gone = snapshot.families.join(survey.families, on="id", how="anti")["id"]
    families = pl.concat([FAMILIES.to_frame(), *(families for families, _ in fresh)])
    repaired = families.filter(~pl.col("id").is_in(pending.implode()), basis="repaired")["id"]
    unproved = pl.concat([*problems, failed_neighbours(snapshot, survey.family, workers.wide_rows)])
    apart = genes["family"][unproved["source"]].is_in(repaired.implode())
    differences = pl.concat([*(relabelled for _, relabelled in fresh), unproved.filter(~apart)])
    changed = sorted([*pending, *gone])
    return Verification(
        ok=differences.is_empty() and not changed,
        witnesses=sum(witnesses),
        motif_edges=sum(motifs),
        differences=as_differences(differences, genes),
        changed_families=changed,
        repaired_families=len(repaired),
        repaired_differences=as_differences(unproved.filter(apart), genes),
    )


def verify_excerpt(snapshot: Snapshot, workers: Workers) -> Verification:
    """Check the witnesses of an excerpt's u-fp pairs. The other checks need the arcs that it lacks."""
    genes, witnesses, failed = snapshot.genes, 0, []
    for arcs in map(Blocks.read, snapshot.blocks.in_parts(workers.wide_rows)):
        proved = snapshot.own(arcs.filter("ufp"))
        witnesses += proved.select(**AS_PAIR).n_unique()
        failed.append(failed_witnesses(proved, arcs, genes))
    repaired, problems = snapshot.families.filter(basis="repaired")["id"], pl.concat(failed)
    apart = genes["family"][problems["source"]].is_in(repaired.implode()).fill_null(False)
    differences, excused = (as_differences(problems.filter(it), genes) for it in (~apart, apart))
    log.info("This is an excerpt, so only the witnesses of its u-fp pairs can be checked.")
    return Verification(not differences, witnesses, 0, differences, [], len(repaired), excused)


def label_afresh(
    origin: str, depth: IntArray, scratch: Scratch, batch: FamilyBatch
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Label a batch from its arcs alone, and list its families and the `problem` of each arc that differs."""
    stored = Block.of(batch.block.read())
    fresh, families = label_batch(origin, depth, scratch, batch._replace(block=stored))
    return families, against_fresh(stored.read(), fresh.read())


def check_proofs(store: Store, snapshot: Snapshot, workers: Workers) -> Iterator[Proofs]:
    """Check the witnesses and the motifs of some families at a time."""
    parts, genes = snapshot.blocks.in_parts(workers.wide_rows, rows_for_motifs), snapshot.genes
    for number, arcs in enumerate(map(Blocks.read, parts)):
        workers.progress(STEP, number, len(parts))
        motifs = motif_edges(store, genes, genes["key"][arcs["source"].unique()].to_list())
        problems = [failed_witnesses(arcs.filter("ufp"), arcs, genes), against_motifs(arcs, motifs)]
        witnessed = arcs.filter(pl.col("ufp") | (pl.col("reason") == "gene_order")).select(**AS_PAIR)
        yield Proofs(witnessed.n_unique(), len(motifs), pl.concat(problems))
    workers.progress(STEP, len(parts), len(parts))


def rows_for_motifs(block: Block) -> int:
    """Count the rows of arcs that take as much memory as the search for a block's motifs."""
    sources, targets = ends_of(block.read(ENDS))
    degree = np.bincount(sources, minlength=block.genes[-1] + 1)
    return max(block.size, int(degree[targets].sum()) // PATHS_A_ROW)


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


def failed_witnesses(proved: pl.DataFrame, arcs: pl.DataFrame, genes: pl.DataFrame) -> pl.DataFrame:
    edges = proved.select("reason", "witness", **AS_PAIR).unique()
    stored_arcs = StoredArcs(genes, PairIndex(arcs[ENDS]).targets_of)
    proofs = with_keys(edges, genes).select(*ENDS, "reason", "witness").iter_rows()
    flaws = pl.Series([stored_arcs.flaw(*proof) for proof in proofs], dtype=pl.String)
    return edges.select(*ENDS, problem="the witness fails: " + flaws).drop_nulls()


def motif_edges(store: Store, genes: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Find the edges that the library's motifs prove u-fp among some whole families, given by their `keys`.

    Each has the first `motif` that holds.
    """
    found = []
    for name, (reason, last_clause) in MOTIFS.items():
        query = library()[name]
        text, values = read_only_text(query).rpartition("RETURN")[0] + last_clause, bind(query, {})
        if not store.indexes_scopes:
            text, values["family"] = text.replace(".family = $family", ".key IN $family"), keys
        _, *rows = store.query(to_host_names(text, store.attach), values, 0, keys)
        edges = pl.DataFrame(rows, dict.fromkeys(ENDS, pl.String), orient="row")
        found.append(with_numbers(edges, genes).select(**AS_PAIR, motif=pl.lit(reason, Reason)))
        if name == "hourglasses" and not rows:
            break  # the rest are made of hourglasses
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
