"""Group only the part of a store around some genes."""

from collections.abc import Callable, Sequence

import polars as pl

from orthodb_ufp.annotation.families import survey_families
from orthodb_ufp.groups.grouping import Grouping
from orthodb_ufp.groups.levels import stored_levels
from orthodb_ufp.store.snapshot import Snapshot, all_ends, group_graph
from orthodb_ufp.work.workers import Workers


def closure(around: Callable[[Sequence[str]], Snapshot], subset: Snapshot) -> Snapshot:
    """Widen what `around` has read by the families of all genes that groups or decisions link to it."""
    asked = set[str]()
    while True:
        is_whole = pl.col("family").is_in(subset.families["id"].implode()).fill_null(True)
        asked.update(subset.genes.filter(is_whole)["key"])
        linked = {*group_graph(subset.groups)["memberships"]["source"], *all_ends(subset.curated)}
        if linked <= asked:
            return subset
        asked |= linked
        subset = around(sorted(asked))


def local_grouping(subset: Snapshot) -> Grouping | None:
    """Group a `closure` or a whole store, unless its groups are missing or its labels are out of date."""
    run, levels = subset.run, stored_levels(subset.run)
    if not (run and run.annotated and run.state == "complete" and levels and len(subset.genes)):
        return None
    survey = survey_families(subset)
    is_current = not survey.families["pending"].any() and len(survey.families) == len(subset.families)
    return (
        Grouping(subset, Workers(), levels)
        if is_current and set(subset.species) <= levels.clades[-1]
        else None
    )
