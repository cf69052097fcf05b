"""Index a snapshot, so that a question about one gene or pair takes microseconds."""

from copy import copy
from dataclasses import replace
from typing import Any, Self

import polars as pl

from orthodb_ufp.annotation.families import arc_graph, survey_families
from orthodb_ufp.annotation.readiness import require_arcs
from orthodb_ufp.annotation.verdicts import verdicts
from orthodb_ufp.common.numbering import pair_codes
from orthodb_ufp.curation.history import HistoryEntry, histories, revision_of
from orthodb_ufp.curation.overrides import Decision, decision_table
from orthodb_ufp.errors import StoreError
from orthodb_ufp.proof.facts import Gene
from orthodb_ufp.proof.stored_arcs import StoredArcs
from orthodb_ufp.store.lookup import require_one_gene
from orthodb_ufp.store.snapshot import ENDS, Snapshot


class PairIndex:
    """This index finds the rows of a table of arcs or pairs by their ends."""

    def __init__(self, table: pl.DataFrame) -> None:
        self.table = table.sort(ENDS).rechunk()
        self.targets, self.codes = self.table["target"].to_numpy(), pair_codes(self.table)

    def leaving(self, source: int) -> slice:
        """Find the rows that start at this gene."""
        return slice(*self.codes.searchsorted([source << 32, source + 1 << 32]).tolist())

    def get(self, source: int, target: int) -> dict[str, Any]:
        """Return the row for these ends, or an empty dict."""
        row = int(self.codes.searchsorted(code := source << 32 | target))
        return self.table.row(row, named=True) if row < len(self.codes) and self.codes[row] == code else {}

    def between(self, a: int, b: int) -> dict[str, Any]:
        """Return the row for two genes in either order, where the table has each pair once, or else `{}`."""
        return self.get(min(a, b), max(a, b))


class StoreIndex:
    """This index holds a snapshot's genes, pairs and decisions. Genes go by their rows in the snapshot."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.survey = snapshot, survey_families(snapshot)
        self.stored_arcs = StoredArcs(snapshot.genes, arc_graph(snapshot))
        self.genes = [Gene(*row) for row in snapshot.genes.select("id", "species").rows()]
        self.keys: list[str] = snapshot.genes["key"].to_list()
        self.labels: list[str] = self.survey.names.to_list()  # in trees
        self.row = {gene: row for row, gene in enumerate(self.genes)}
        self.names = {
            gene: name for gene, name in zip(self.genes, snapshot.genes["name"], strict=True) if name
        }
        self.named: dict[str, list[int]] = {}
        self.members: dict[str | None, list[int]] = {}
        for row, (id, family) in enumerate(snapshot.genes.select("id", "family").iter_rows()):
            self.named.setdefault(id, []).append(row)
            self.members.setdefault(family, []).append(row)
        self.named |= {key: [row] for row, key in enumerate(self.keys)}
        self.families = {it["id"]: it for it in snapshot.families.iter_rows(named=True)}
        self.arcs, self.hits, self.pairs = map(
            PairIndex, (snapshot.arcs, snapshot.overruled, verdicts(snapshot))
        )
        has_left = (self.survey.family < 0) & snapshot.genes["family"].is_not_null().to_numpy()
        self.is_stale = self.survey.is_pending() | has_left
        self._take_decisions()

    def decided(self, **tables: Any) -> Self:
        """Return the same index with other tables for `curated`, `history` or `groups`, which is quick."""
        if all(table.equals(getattr(self.snapshot, name)) for name, table in tables.items()):
            return self
        new = copy(self)
        new.snapshot = replace(self.snapshot, **tables)
        new._take_decisions()
        return new

    def _take_decisions(self) -> None:
        self.decisions = [
            Decision(*row) for row in decision_table(self.snapshot, self.survey, self.pairs.table).rows()
        ]
        self.histories = histories(self.snapshot)
        self.decided_on: dict[Gene, dict[Gene, Decision]] = {}
        for it in self.decisions:
            a, b = Gene(it.gene_a, it.species_a), Gene(it.gene_b, it.species_b)
            self.decided_on.setdefault(a, {})[b] = self.decided_on.setdefault(b, {})[a] = it

    def decision(self, a: int, b: int) -> Decision | None:
        """Return the curators' decision on two genes, if there is one."""
        return self.decided_on.get(self.genes[a], {}).get(self.genes[b])

    def is_ortholog(self, a: int, b: int) -> bool:
        """Tell whether two genes are orthologs, by a curator's decision or else by their verdict."""
        if decision := self.decision(a, b):
            return decision.decision == "ortholog"
        return self.pairs.between(a, b).get("verdict") == "ortholog"

    def history(self, a: int, b: int) -> list[HistoryEntry]:
        """List all that curators have said of two genes, oldest first."""
        first, second = sorted([self.keys[a], self.keys[b]])
        return self.histories.get((first, second), [])

    def revision(self, a: int, b: int) -> str:
        """Sum up the verdict on two genes and their history, for a decision that must rest on those."""
        return revision_of(self.pairs.between(a, b).get("verdict", "none"), self.history(a, b))

    def find(self, name: str) -> int | None:
        """Find the gene with this key, or else the only one with this ID."""
        if rows := self.named.get(name):
            require_one_gene(name, [(self.keys[row], self.genes[row].species) for row in rows])
        return rows[0] if rows else None

    def name(self, gene: Gene) -> str:
        """Return what `find` finds a gene by: its ID if that will do, or else its key."""
        row = self.row[gene]
        return gene.id if self.named[gene.id] == [row] else self.keys[row]

    def family_of(self, gene: int) -> str | None:
        """Return the ID of a gene's family, if it has one."""
        family: str | None = self.stored_arcs.family[self.keys[gene]]
        return family

    def require_labels(self, gene: int) -> None:
        """Refuse a gene whose family needs labels."""
        require_arcs(self.snapshot)
        if self.is_stale[gene]:
            raise StoreError(
                f"the family of {self.genes[gene].id} is new, or has changed; run `ufp annotate` first"
            )
