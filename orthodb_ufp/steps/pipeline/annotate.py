"""Label the families of a snapshot, and group its genes."""

import logging
from collections.abc import Callable

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.annotation.families import require_family_sizes, survey_families
from orthodb_ufp.steps.annotation.labelling import label_families
from orthodb_ufp.steps.annotation.readiness import require_all_species, require_arcs
from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.steps.pipeline.given_arcs import refuse_two_way_calls, require_reciprocal_pair
from orthodb_ufp.steps.pipeline.species_tree import given_tree, with_species_tree
from orthodb_ufp.storage.provenance import with_run
from orthodb_ufp.storage.snapshot import Snapshot

log = logging.getLogger(__name__)


def annotate(
    old: Snapshot,
    config: Config,
    workers: Workers,
    *,
    force: bool,
    report: Callable[[str], None] = log.info,
) -> Snapshot:
    """Label the families whose arcs changed, or all with `force`, and bring the groups up to date."""
    require_arcs(old)
    require_all_species(old, "label it")
    if not (old.run and old.run.digest):  # so the arcs are another pipeline's
        require_reciprocal_pair(old)
    tree = given_tree(config, old.species)
    new = with_run(with_species_tree(old, tree), state="complete", annotated=True, writer=None)
    if new.is_sealed and not force:
        report("No family has changed.")
        return new
    labelled = relabelled(new, workers, force=force, report=report)
    known = old.families.drop_nulls("digest").join(labelled.families, on="id")
    if known.is_empty() and not (force or (old.run and old.run.annotated)):
        refuse_two_way_calls(labelled, workers)
    grouped = Grouping(labelled, workers).stored()
    return old if grouped is old else grouped.sealed()


def relabelled(
    new: Snapshot, workers: Workers, *, force: bool, report: Callable[[str], None], others: int = 0
) -> Snapshot:
    """Label the families that changed, or all with `force`. So many `others` are outside the snapshot."""
    require_all_species(new, "label it")
    survey = survey_families(new, workers)
    require_family_sizes(new.genes, survey.family)
    if survey.is_current and not force:
        report("No family has changed.")
    else:
        pending = survey.families["pending"].to_numpy() | force
        new = label_families(new, survey, pending, workers)
        report(f"Labelled {pending.sum():,} of {len(pending) + others:,} families.")
    return new
