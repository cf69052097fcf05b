"""Give a hierarchy's groups their IDs and descriptions, as the store keeps them."""

import logging
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.schemas import GROUPS, conform
from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.trees import newick
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.groups.hierarchy import Hierarchy
from orthodb_ufp.steps.groups.ids import lasting_ids, renamed, stored_members
from orthodb_ufp.steps.groups.level_names import current_levels, renamed_levels
from orthodb_ufp.steps.groups.levels import Levels, stored_levels
from orthodb_ufp.steps.groups.table import describe_groups
from orthodb_ufp.storage.provenance import with_run
from orthodb_ufp.storage.snapshot import Snapshot

log = logging.getLogger(__name__)


class Grouping(Hierarchy):
    """A grouping has the groups that a snapshot's labels and decisions give, under their lasting IDs."""

    def __init__(self, snapshot: Snapshot, workers: Workers, levels: Levels | None = None) -> None:
        super().__init__(snapshot, levels or current_levels(snapshot.run, snapshot.species), workers)

    @cached_property
    def ids(self) -> pl.Series:
        """Give each group its ID."""
        stored = self.snapshot.groups
        keys, names, ids = (
            it.cast(pl.Enum(it)) for it in (self.snapshot.genes["key"], self.levels.names, stored["id"])
        )
        members = self.members.select(
            "group", key=keys[self.members["gene"]], level=names[self.members["level"]]
        )
        coded = stored.cast(
            {"id": ids.dtype, "within": ids.dtype, "members": pl.List(keys.dtype)}, strict=False
        )
        former = renamed(stored_members(coded), renamed_levels(self.levels, stored_levels(self.snapshot.run)))
        return lasting_ids(members, former.cast({"level": names.dtype}), stored["id"])

    @cached_property
    def table(self) -> pl.DataFrame:
        """Describe each group as the store does, in the order of their numbers."""
        table = describe_groups(self)
        return conform(
            table.with_columns(
                self.ids, *(self.ids.gather(table[it]).alias(it) for it in ("orthogroup", "within"))
            ),
            GROUPS,
        )

    def orthogroups(self) -> pl.Series:
        """Give each gene the ID of its group at the root, or null."""
        return self.ids.gather(pl.Series(self.groups[0]).replace(-1, None))

    def genes_at(self, level: int) -> pl.DataFrame:
        """List each `gene` at a level, with its `group`, `id`, `species` and `family`. Large groups lead."""
        rows = self.members.filter(level=level)
        genes = self.snapshot.genes["id", "species", "family"][rows["gene"].to_numpy()]
        table = genes.with_columns(rows["gene"], group=self.ids.gather(rows["group"]))
        return table.sort(pl.len().over("group"), "group", "gene", descending=[True, False, False])

    def ungrouped(self) -> pl.DataFrame:
        """List the genes that are in no group as `genes_at` does, each with a `group` of its own."""
        genes = self.snapshot.genes.select(
            "id", "species", "family", gene=pl.int_range(pl.len(), dtype=pl.Int32)
        )
        alone = genes.filter(self.groups[0] < 0)
        return alone.with_columns(group=pl.format("unassigned_{}", pl.int_range(1, pl.len() + 1)))

    def stored(self) -> Snapshot:
        """Return the snapshot with these groups. If it has them already, it comes back itself."""
        old, groups = self.snapshot, self.table.sort("id")
        new = old if groups.equals(old.groups) else replace(old, groups=groups)
        return with_run(new, levels=newick.write(self.levels.tree))

    def conflicts(self) -> pl.DataFrame:
        """List the decisions whose genes share a group that is not `consistent`, with the lowest `group`."""
        decisions = self.orthologs.decisions[ENDS]
        a, b = (self.groups[:, it] for it in ends_of(decisions))
        is_inconsistent = np.append(self.table["consistent"].eq_missing(False).to_numpy(), False)
        group = np.where((a == b) & is_inconsistent[a], a, -1).max(0)
        return decisions.with_columns(group=group).filter(group >= 0)

    def warn_of_conflicts(self, conflicts: pl.DataFrame) -> None:
        """Say which groups cannot follow their curators' decisions."""
        for source, target, group in conflicts.head(1).rows():
            log.warning(
                "No gene tree fits both the species tree and the orthologs in the group %s at %s, which "
                "holds the decision on %s and %s.%s The decision stands, and both genes stay in that group. "
                "`ufp query inconsistent_groups` lists such groups.",
                self.ids[group],
                self.table["level"][group],
                *map(quote, self.snapshot.genes["id"][[source, target]]),
                f" Other decisions in such groups: {len(conflicts) - 1:,}." * (len(conflicts) > 1),
            )
