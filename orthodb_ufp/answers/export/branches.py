"""Count the events on each branch of the species tree."""

from collections import defaultdict

import polars as pl

from orthodb_ufp.steps.groups.duplications import dated_duplications
from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.steps.groups.levels import preorder

KINDS = ["gains", "duplications", "losses"]


def branch_events(grouping: Grouping, duplicated: pl.DataFrame) -> dict[str, dict[str, int]]:
    """Count the gains, losses and `duplications` on each branch."""
    alone = grouping.snapshot.genes["species"].filter(grouping.groups[0] < 0)
    branches = {
        "gains": pl.concat([grouping.table["origin"], alone]),
        "duplications": grouping.levels.names.gather(duplicated["branch"]),
        "losses": grouping.table["lost"].explode(empty_as_null=False),
    }
    found = defaultdict[str, dict[str, int]](dict)
    for kind, names in branches.items():
        for name, count in names.drop_nulls().value_counts().rows():
            found[name][kind] = count
    return found


def branch_table(grouping: Grouping) -> pl.DataFrame:
    """Tabulate each `branch`, from the root down, with its events and the species below it."""
    levels, events = grouping.levels, branch_events(grouping, dated_duplications(grouping))
    rows = []
    for node in preorder(levels.tree):
        name = levels.tree.label[node]
        counts = {kind: events[name].get(kind, 0) for kind in KINDS}
        rows.append({"branch": name, **counts, "species": ", ".join(sorted(levels.clades[node]))})
    return pl.DataFrame(rows)
