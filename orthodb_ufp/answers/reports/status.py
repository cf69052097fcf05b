"""Count what a store holds."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import Basis
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.annotation.families import FamilySurvey, quick_survey, survey_after_labelling
from orthodb_ufp.steps.curation.overrides import Decision, decided_pairs, decision_table
from orthodb_ufp.steps.pipeline.edits import sealed_counts
from orthodb_ufp.storage.outline import Outline
from orthodb_ufp.storage.partitions import verdicts_by_family
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.species_history import doubled_clades, hybrids, weak_clades
from orthodb_ufp.storage.verdicts import VERDICTS, is_within_family, verdict_counts, verdicts


@dataclass(frozen=True)
class Counts:
    """These are counts of families, and of pairs of genes by their computed verdict.

    Attributes:
        families: The families whose labels are up to date.
        orthologs: The pairs that are called orthologs.
        ufp: The reciprocal best matches that are proved to be no orthologs.
        overruled: The reciprocal best hits that are no reciprocal best matches.
    """

    families: int
    orthologs: int
    ufp: int
    overruled: int


@dataclass(frozen=True)
class Status:
    """A status says what a store holds.

    Attributes:
        state: `empty`, `loaded` or `annotated`. While a write has not finished, it is `loading`,
            `annotating`, `copying` or `removing`.
        genes: The number of genes.
        species: The number of species.
        arcs: The number of best matches.
        overruled_hits: The number of top hits that are no best matches.
        families: The number of families that the arcs form.
        pending_families: How many of those need labels.
        unreconcilable_families: How many have speciations that conflict with the species tree.
        total: The counts of all computed verdicts.
        by_basis: The same counts for each basis: `exact`, `estimated` and `repaired`.
        settings: The options of the last load.
        model: The constants with which it estimated the trees, if it did and recorded them.
        inputs: The paths that it read.
        species_tree: The one that was given, in Newick.
        inferred_species_tree: The one that the load inferred, if none was given.
        unfinished: The command, user, host, process and start of a write that has not finished.
        decisions: The number of curators' decisions.
        open_decisions: Those whose `state` is `disagrees`, `waiting` or `gone`.
        aligner: The aligner's name, version and sensitivity, if the hits are from `ufp search` or `ufp run`.
        chosen_species: Those whose pairs it holds, if it is an excerpt from a larger store.
        weak_clades: The species of each inferred clade that has little support. All species stand for the
            root.
        hybrids: For each hybrid, the nearest relatives of each of its subgenomes.
        doublings: The species that descend from each whole-genome duplication.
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
    model: dict[str, int | float | tuple[float, ...]]
    inputs: list[str]
    species_tree: str | None
    inferred_species_tree: str | None
    unfinished: str | None = None
    decisions: int = 0
    open_decisions: list[Decision] = field(default_factory=list)
    aligner: str | None = None
    chosen_species: list[str] = field(default_factory=list)
    weak_clades: list[list[str]] = field(default_factory=list)
    hybrids: dict[str, list[list[str]]] = field(default_factory=dict)
    doublings: list[list[str]] = field(default_factory=list)


class Tally(NamedTuple):
    """A tally has what a status needs of the arcs."""

    arcs: int
    counts: pl.DataFrame  # the `len` of each `verdict` in each `family`, with its `basis`
    decided: pl.DataFrame  # the `verdict` on each pair that has a decision


def tally_of(snapshot: Snapshot, chunks: Iterable[pl.DataFrame]) -> Tally:
    """Tally the snapshot's `verdicts`, given in `chunks`."""
    decided = decided_pairs(snapshot)
    parts = [(verdict_counts(it), it[*ENDS, "verdict"].join(decided, on=ENDS, how="semi")) for it in chunks]
    return Tally(snapshot.blocks.size, *map(pl.concat, zip(*parts, strict=True)))


def status_of(snapshot: Snapshot, workers: Workers, survey: FamilySurvey | None = None) -> Status:
    """Count a snapshot's content, a part at a time."""
    survey = survey or quick_survey(snapshot, workers)
    labelled = Snapshot() if survey.families["pending"].all() else snapshot
    return status_from(snapshot, survey, tally_of(snapshot, verdicts_by_family(labelled, workers)))


def status_of_outline(outline: Outline) -> Status:
    """Count a store that has just been annotated, by the seals of its families."""
    snapshot, pairs = outline.snapshot, verdicts(outline.snapshot)
    arcs, counts = sealed_counts(outline)
    across = verdict_counts(pairs.filter(~is_within_family(pairs, snapshot.genes)))
    tally = Tally(arcs, pl.concat([counts, across]), pairs[*ENDS, "verdict"])
    return status_from(snapshot, survey_after_labelling(snapshot), tally)


def status_from(snapshot: Snapshot, survey: FamilySurvey, tally: Tally) -> Status:
    """Sum up a tally, in the families whose labels are up to date."""
    run = snapshot.run
    if run and run.state != "complete":
        state: str = run.state
    else:
        state = "empty" if snapshot.genes.is_empty() else "annotated" if survey.is_current else "loaded"
    families = snapshot.families.join(survey.families.filter(~pl.col("pending")), on="id", how="semi")
    counts = tally.counts.filter(pl.col("family").is_in(families["id"].implode()) | survey.is_current)
    decisions = decision_table(snapshot, survey, tally.decided)
    decisions = decisions.filter(pl.col("state").is_in(["disagrees", "waiting", "gone"]))

    def count(*bases: str) -> Counts:
        own = counts.filter(pl.col("basis").is_in(bases))
        pairs = (int(own.filter(verdict=it)["len"].sum()) for it in VERDICTS)
        return Counts(len(families.filter(pl.col("basis").is_in(bases))), *pairs)

    return Status(
        state=state,
        genes=len(snapshot.genes),
        species=snapshot.genes["species"].n_unique(),
        arcs=tally.arcs,
        overruled_hits=len(snapshot.overruled),
        families=len(survey.families),
        pending_families=int(survey.families["pending"].sum()),
        unreconcilable_families=len(families.filter(reconcilable=False)),
        total=count(*Basis.categories),
        by_basis={basis: count(basis) for basis in Basis.categories},
        settings=dict(run.settings) if run else {},
        model=run.model._asdict() if run and run.model else {},
        inputs=list(run.inputs) if run else [],
        species_tree=run.species_tree if run else None,
        inferred_species_tree=run.inferred_species_tree if run else None,
        unfinished=run.writer if run else None,
        decisions=len(snapshot.curated),
        open_decisions=[Decision(*row) for row in decisions.rows()],
        aligner=run.aligner if run else None,
        chosen_species=snapshot.chosen_species,
        weak_clades=[sorted(clade) for clade in weak_clades(run)],
        hybrids=hybrids(run),
        doublings=[sorted(clade) for clade in doubled_clades(run)],
    )
