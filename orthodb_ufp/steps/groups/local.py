"""Group only the part of a store around some genes."""

from collections.abc import Callable, Collection, Sequence

import polars as pl

from orthodb_ufp.common.schemas import all_ends, group_graph
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.annotation.families import quick_survey
from orthodb_ufp.steps.annotation.readiness import needs_groups, require_all_species, require_whole
from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.steps.groups.levels import stored_levels
from orthodb_ufp.storage.snapshot import Snapshot


def closure(
    around: Callable[[Sequence[str]], Snapshot], names: Collection[str], subset: Snapshot | None = None
) -> Snapshot:
    """Read the families of these genes, and of all that arcs, groups or decisions link to them.

    A `subset` is what `around` has read for these names already.
    """
    asked = set(names)
    while True:
        subset = subset or around(sorted(asked))
        is_asked, family = pl.any_horizontal(pl.col("id", "key", "family").is_in(asked)), pl.col("family")
        asked.update(subset.genes.filter(is_asked | family.is_in(family.filter(is_asked).implode()))["key"])
        members, ends = group_graph(subset.groups)["memberships"]["source"], all_ends(subset.arcs)
        if (linked := {*members, *subset.genes["key"][ends], *all_ends(subset.curated)}) <= asked:
            return subset
        asked, subset = asked | linked, None


def local_grouping(subset: Snapshot, workers: Workers | None = None) -> Grouping | None:
    """Group a `closure` or a whole store, unless it is an excerpt, or lacks groups or current labels."""
    run, levels, workers = subset.run, stored_levels(subset.run), workers or Workers()
    if not (run and run.annotated and run.state == "complete" and levels and len(subset.genes)):
        return None
    if run.chosen_species or not set(subset.species) <= levels.clades[-1]:
        return None
    families = quick_survey(subset, workers).families
    is_current = not families["pending"].any() and len(families) == len(subset.families)
    return Grouping(subset, workers, levels) if is_current else None


def grouping_around(
    around: Callable[[Sequence[str]], Snapshot], names: Collection[str], subset: Snapshot | None = None
) -> Grouping:
    """Group the `closure` of some genes, families or groups, or say why that cannot be done."""
    part = closure(around, names, subset)
    require_whole(part.run)
    require_all_species(part, "form the groups from")
    grouping = local_grouping(part)
    if grouping is None:
        raise needs_groups()
    return grouping
