"""What a store holds, in numbers."""

from dataclasses import dataclass, field

import polars as pl

from orthodb_ufp.curation.standing import Decision, decision_table
from orthodb_ufp.store.snapshot import Basis, Snapshot
from orthodb_ufp.survey import Survey, survey
from orthodb_ufp.verdicts import verdicts


@dataclass(frozen=True)
class Counts:
    """Families, and pairs of genes by verdict. `ufp` and `overruled` are the rejections."""

    families: int
    orthologs: int
    ufp: int
    overruled: int


@dataclass(frozen=True)
class Status:
    """`state` is `empty`, `loaded` or `annotated`, or, while a write has not finished, `loading`,
    `annotating`, `copying` or `removing`. The counts are of computed verdicts.
    """

    state: str
    genes: int
    species: int
    arcs: int
    overruled_hits: int
    families: int
    pending_families: int
    unreconcilable_families: int
    total: Counts
    by_basis: dict[str, Counts]
    settings: dict[str, str | float]
    inputs: list[str]
    species_tree: str | None
    inferred_species_tree: str | None
    unfinished: str | None = None  # the command, user, host, process and start of that write
    decisions: int = 0
    open_decisions: list[Decision] = field(default_factory=list)  # whose `state` is `disagrees` or `gone`


def status_of(snapshot: Snapshot) -> Status:
    return status_from(snapshot, survey(snapshot), verdicts(snapshot))


def status_from(snapshot: Snapshot, found: Survey, pairs: pl.DataFrame) -> Status:
    """`pairs` are the snapshot's `verdicts`, which count only in families whose labels are up to date."""
    run = snapshot.run
    if run and run.state != "complete":
        state: str = run.state
    else:
        state = "empty" if snapshot.genes.is_empty() else "annotated" if found.is_current else "loaded"
    families = snapshot.families.join(found.families.filter(~pl.col("pending")), on="id", how="semi")
    decisions = decision_table(snapshot, found, pairs).filter(pl.col("state").is_in(["disagrees", "gone"]))
    if not found.is_current:
        pairs = pairs.join(families, left_on="family", right_on="id", how="semi")
    return Status(
        state=state,
        genes=len(snapshot.genes),
        species=snapshot.genes["species"].n_unique(),
        arcs=len(snapshot.arcs),
        overruled_hits=len(snapshot.overruled),
        families=len(found.families),
        pending_families=int(found.families["pending"].sum()),
        unreconcilable_families=len(families.filter(reconcilable=False)),
        total=count(families, pairs),
        by_basis={
            basis: count(families.filter(basis=basis), pairs.filter(basis=basis))
            for basis in Basis.categories
        },
        settings=dict(run.settings) if run else {},
        inputs=list(run.inputs) if run else [],
        species_tree=run.species_tree if run else None,
        inferred_species_tree=run.inferred_species_tree if run else None,
        unfinished=run.writer if run else None,
        decisions=len(snapshot.curated),
        open_decisions=[Decision(*row) for row in decisions.rows()],
    )


def count(families: pl.DataFrame, pairs: pl.DataFrame) -> Counts:
    found = dict(pairs["verdict"].value_counts().rows())
    return Counts(len(families), *(found.get(verdict, 0) for verdict in ("ortholog", "ufp", "overruled")))
