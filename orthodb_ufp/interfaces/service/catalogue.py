"""Index a whole store, with the tables that browsing needs worked out ahead."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cache, cached_property, partial
from threading import Lock
from typing import Generic, TypeVar

import polars as pl

from orthodb_ufp.answers.export.branches import branch_events
from orthodb_ufp.answers.proof.facts import Gene
from orthodb_ufp.answers.proof.index import StoreIndex
from orthodb_ufp.answers.reports.status import Status, Tally, status_from
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.interfaces.service.neighbourhoods import GeneOrder
from orthodb_ufp.interfaces.service.public import public_snapshot
from orthodb_ufp.interfaces.service.queue import AskedRows, Queue, with_decisions
from orthodb_ufp.interfaces.service.summary import Reviewer
from orthodb_ufp.steps.curation.history import HistoryEntry, in_order
from orthodb_ufp.steps.curation.waiting import Waiting, waiting_decisions
from orthodb_ufp.steps.groups.local import local_grouping
from orthodb_ufp.steps.groups.members import GroupIndex
from orthodb_ufp.steps.groups.parting import Partings
from orthodb_ufp.storage.final_verdicts import decisions_on_pairs
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.verdicts import named_ends

Item = TypeVar("Item")


@dataclass(frozen=True)
class Page(Generic[Item]):
    """`items` are at most `limit` of the `total`, from `offset` on."""

    items: list[Item]
    total: int
    offset: int
    limit: int


@dataclass(frozen=True)
class Paging:
    offset: int = 0
    limit: int = 50

    def of(self, items: Sequence[Item]) -> Page[Item]:
        """Cut this page out of a list."""
        return Page(list(items[self.offset : self.offset + self.limit]), len(items), self.offset, self.limit)

    def of_table(self, table: pl.DataFrame, items: Callable[[pl.DataFrame], Iterable[Item]]) -> Page[Item]:
        """Cut this page out of a table, and turn only its rows into `items`."""
        return Page(list(items(table.slice(self.offset, self.limit))), len(table), self.offset, self.limit)

    def within(self, total: int) -> "Paging":
        """Turn a page that lies past the end of so many items into the last."""
        last = max(total - 1, 0) // self.limit * self.limit
        return self if self.offset < total else Paging(last, self.limit)


class Catalogue(StoreIndex):
    """A catalogue has a summary of all families, and reads the arcs of one when a request needs them."""

    def __init__(
        self, snapshot: Snapshot, calls: pl.DataFrame | None = None, workers: Workers | None = None
    ) -> None:
        """Index a snapshot, with a host database's `calls`, whose ends are keys."""
        super().__init__(snapshot, workers)
        self.reviewer = Reviewer(self, snapshot.curated[ENDS].clear() if calls is None else calls)
        self.summary, self.calls, self.decided_rows = (
            self.reviewer.summary(),
            self.reviewer.calls,
            AskedRows(),
        )
        self.species, self.descriptions = snapshot.species, snapshot.genes["description"].to_list()
        self.search_texts, self.gene_order = search_texts(snapshot.genes), GeneOrder(self)
        self.without_calls = cache(partial(Catalogue, snapshot, None, workers))
        self.publishing = Lock()

    def _take_decisions(self) -> None:
        super()._take_decisions()
        for name in (
            "status",
            "partings",
            "branch_events",
            "queue",
            "groups",
            "waiting",
            "changed",
            "counts",
            "rejected",
        ):
            vars(self).pop(name, None)
        self.published: Catalogue | None = None

    def public(self) -> "Catalogue":
        """Return the catalogue for readers without a token. It lacks all that they may not see.

        So no page or route need think of them. With a host's calls, the first use reads all families again.
        """
        with self.publishing:
            if self.published is None:
                found = copy(self.without_calls() if len(self.calls.table) else self)
                found.snapshot = public_snapshot(self.snapshot)
                found._take_decisions()
                self.published = found
            return self.published

    @cached_property
    def queue(self) -> Queue:
        """Sort the questions."""
        return Queue(self, self.reviewer, self.summary, self.decided_rows)

    @cached_property
    def changed(self) -> pl.DataFrame:
        """List the ends of each decided pair, its `computed` verdict or null, and its `final` one."""
        pairs = decisions_on_pairs(self.snapshot).join(self.decided_pairs, on=ENDS, how="left")
        is_rejected = pl.col("verdict").is_in(["ufp", "overruled"])
        final = pl.when("ortholog").then(pl.lit("ortholog")).when(is_rejected).then("verdict")
        return pairs.select(*ENDS, computed="verdict", final=final.otherwise(pl.lit("overruled")))

    def verdict_counts(self) -> Counter[str]:
        """Count the final verdicts."""
        counts = Counter(dict(self.summary.verdicts.group_by("verdict").agg(pl.col("len").sum()).rows()))
        counts.update(self.changed["final"])
        counts.subtract(self.changed["computed"].drop_nulls())
        return counts

    @cached_property
    def counts(self) -> dict[frozenset[str], tuple[int, int]]:
        """Count the pairs between each two species that are rejected in the end, and all."""
        counts = {
            frozenset((a, b)): (rejected, total) for a, b, rejected, total in self.summary.between.rows()
        }
        for a, b, computed, final in self.changed.rows():
            species = frozenset((self.genes[a].species, self.genes[b].species))
            rejected, total = counts.get(species, (0, 0))
            counts[species] = rejected + more_rejections(computed, final), total + (computed is None)
        return counts

    @cached_property
    def rejected(self) -> dict[str, int]:
        """Count each family's pairs that are rejected in the end."""
        counts: dict[str, int] = dict(self.summary.rejections["family"].value_counts().rows())
        for gene, _, computed, final in self.changed.rows():
            if family := self.family_of(gene):
                counts[family] = counts.get(family, 0) + more_rejections(computed, final)
        return counts

    @cached_property
    def waiting(self) -> list[Waiting]:
        """List the decisions that wait for a new look."""
        return waiting_decisions(self.snapshot)

    @cached_property
    def groups(self) -> GroupIndex:
        """Index the stored groups."""
        return GroupIndex(self.snapshot.groups)

    @cached_property
    def branch_events(self) -> dict[str, dict[str, int]] | None:
        """Count the events on each branch of the species tree, unless the groups are out of date."""
        return branch_events(self.partings.grouping, self.partings.duplications) if self.partings else None

    @cached_property
    def partings(self) -> Partings | None:
        """Group the whole store, unless its groups are missing or out of date."""
        grouping = local_grouping(self.snapshot, self.workers)
        return Partings(grouping) if grouping else None

    @property
    def is_grouped(self) -> bool:
        """Tell whether the `partings` are ready."""
        return "partings" in vars(self)

    def group(self) -> Partings | None:
        """Work out the `partings` now, which takes seconds on a large store."""
        return self.partings

    @cached_property
    def status(self) -> Status:
        """Count the store's content."""
        return status_from(
            self.snapshot,
            self.survey,
            Tally(self.snapshot.blocks.size, self.summary.verdicts, self.decided_pairs),
        )

    def genes_like(self, text: str) -> pl.Series:
        """Mark the genes that a name means, and those that have it as a part of their ID or name."""
        has_part = pl.col("id", "name").str.contains(pl.lit(text.strip()).str.to_lowercase(), literal=True)
        is_named = pl.col("row").is_in(self.directory.matches([text])["gene"].implode())
        return self.search_texts.select(pl.any_horizontal(has_part, is_named).fill_null(False)).to_series()

    def whole_history(self) -> list[HistoryEntry]:
        """List the entries on all pairs, oldest first."""
        return in_order(it for entries in self.histories.values() for it in entries)

    def described(self, pairs: pl.DataFrame) -> pl.DataFrame:
        """Add the IDs, species and names of each pair's two genes, and any decision on it."""
        genes = self.snapshot.genes
        names = {f"name_{side}": genes["name"][pairs[end]] for side, end in zip("ab", ENDS, strict=True)}
        return with_decisions(named_ends(pairs, genes).with_columns(**names), self.queue.decided).cast(
            {pl.Enum: pl.String, pl.Categorical: pl.String}
        )

    def symbol(self, id: str, species: str) -> str | None:
        """Return the name that a gene has in its annotation, if any."""
        return self.names.get(Gene(id, species))

    def link_name(self, id: str, species: str) -> str | None:
        """Return the name under which to link to a gene, or None for one that is gone."""
        return self.name(gene) if (gene := Gene(id, species)) in self.row else None


def more_rejections(computed: str | None, final: str) -> int:
    """Count the rejection that a decision adds, or takes away."""
    return (final != "ortholog") - (computed not in (None, "ortholog"))


def search_texts(genes: pl.DataFrame) -> pl.DataFrame:
    """Write each gene's `names` and IDs in lower case, each between tabs, and `all` with its description."""
    known = pl.concat_str("id", "name", pl.col("aliases").list.join("\t"), separator="\t", ignore_nulls=True)
    names = "\t" + known + "\t"
    texts = genes.select("id", "name", names=names, all=names + pl.col("description").fill_null(""))
    return texts.select(pl.all().str.to_lowercase()).with_row_index("row")
