"""Index a snapshot, so that a question about one gene or pair needs only their families."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from typing import Any, Self

import polars as pl

from orthodb_ufp.answers.family.trees import family_trees
from orthodb_ufp.answers.proof.block_index import IndexedBlock, PairIndex, RecentBlocks
from orthodb_ufp.answers.proof.facts import Gene
from orthodb_ufp.answers.proof.stored_arcs import StoredArcs
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.trees import newick
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.annotation.families import quick_survey
from orthodb_ufp.steps.annotation.readiness import needs_labels, require_all_species, require_arcs
from orthodb_ufp.steps.curation.history import HistoryEntry, histories, revision_of
from orthodb_ufp.steps.curation.overrides import Decision, decided_pairs, decision_table
from orthodb_ufp.steps.groups.final_trees import FinalTrees
from orthodb_ufp.steps.groups.orthologs import Orthologs
from orthodb_ufp.storage.blocks import part_of_genes
from orthodb_ufp.storage.final_verdicts import nearer_relatives, with_decisions
from orthodb_ufp.storage.lookup import Directory
from orthodb_ufp.storage.snapshot import Snapshot


class StoreIndex:
    """This index holds a snapshot's genes and decisions, and reads its arcs a block at a time.

    Genes go by their rows in the snapshot.
    """

    def __init__(self, snapshot: Snapshot, workers: Workers | None = None) -> None:
        workers = workers or Workers()
        self.snapshot, self.survey, self.workers = snapshot, quick_survey(snapshot, workers), workers
        parts, nearer = snapshot.blocks.in_parts(), nearer_relatives(snapshot, workers)
        block_of = part_of_genes(parts, len(snapshot.genes))

        def read_block(number: int) -> IndexedBlock:
            source, target = (block_of[ends] == number for ends in ends_of(snapshot.overruled))
            hits = snapshot.overruled.filter(pl.Series(source | target))
            return IndexedBlock(replace(snapshot, blocks=parts[number], overruled=hits), nearer)

        recent = RecentBlocks(read_block, workers.rows // 2)
        self.block_count, self.block_of, self.recent = len(parts), block_of, recent
        self.stored_arcs = StoredArcs(
            snapshot.genes, lambda gene: recent[block_of[gene]].arcs.targets_of(gene)
        )
        self.genes = [Gene(*row) for row in snapshot.genes.select("id", "species").rows()]
        self.keys: list[str] = snapshot.genes["key"].to_list()
        self.labels: list[str] = self.survey.names.to_list()  # in trees
        self.row = {gene: row for row, gene in enumerate(self.genes)}
        self.names = {
            gene: name for gene, name in zip(self.genes, snapshot.genes["name"], strict=True) if name
        }
        self.directory = Directory(snapshot.genes)
        self.named: dict[str, list[int]] = {}
        self.members: dict[str | None, list[int]] = {}
        for row, (id, family) in enumerate(snapshot.genes.select("id", "family").iter_rows()):
            self.named.setdefault(id, []).append(row)
            self.members.setdefault(family, []).append(row)
        self.named |= {key: [row] for row, key in enumerate(self.keys)}
        self.families = {it["id"]: it for it in snapshot.families.iter_rows(named=True)}
        self.hits, self.decided_verdicts = PairIndex(snapshot.overruled), dict[tuple[int, int], str | None]()
        self.is_stale = self.survey.is_stale(snapshot.genes)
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
        self.final_trees: dict[str, str] = {}
        pairs, known = decided_pairs(self.snapshot), self.decided_verdicts
        for pair in self.by_block(set(pairs.rows()) - known.keys()):
            known[pair] = self.pair(*pair).get("verdict")
        self.decided_pairs = pairs.with_columns(
            verdict=pl.Series([known[it] for it in pairs.rows()], dtype=pl.String)
        )
        self.decisions = [
            Decision(*row) for row in decision_table(self.snapshot, self.survey, self.decided_pairs).rows()
        ]
        self.histories = histories(self.snapshot)
        self.decided_on: dict[Gene, dict[Gene, Decision]] = {}
        for it in self.decisions:
            a, b = Gene(it.gene_a, it.species_a), Gene(it.gene_b, it.species_b)
            self.decided_on.setdefault(a, {})[b] = self.decided_on.setdefault(b, {})[a] = it

    def by_block(self, pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        """Order pairs so that no block need be read twice for them."""
        return sorted(pairs, key=lambda pair: self.block_of[pair[0]])

    def block(self, gene: int) -> IndexedBlock:
        """Return the block with a gene's arcs."""
        return self.recent[self.block_of[gene]]

    def blocks_with(self, genes: list[int]) -> list[IndexedBlock]:
        """Return the blocks of a family's genes, which only an excerpt can have in several."""
        return [self.recent[it] for it in sorted(set(self.block_of[genes]))]

    def arc(self, source: int, target: int) -> dict[str, Any]:
        """Return the arc between two genes, or an empty dict."""
        return self.block(source).arcs.get(source, target)

    def pair(self, a: int, b: int) -> dict[str, Any]:
        """Return the row of `verdicts` on two genes, or an empty dict."""
        return self.block(a).pairs.between(a, b)

    def final_pairs_of(self, gene: int) -> PairIndex:
        """Index the `final_verdicts` on a gene's pairs."""
        is_own = pl.any_horizontal(pl.col(ENDS) == self.keys[gene])
        part = replace(self.snapshot, curated=self.snapshot.curated.filter(is_own))
        return PairIndex(with_decisions(self.block(gene).pairs.touching(gene), part))

    def decision(self, a: int, b: int) -> Decision | None:
        """Return the curators' decision on two genes, if there is one."""
        return self.decided_on.get(self.genes[a], {}).get(self.genes[b])

    def is_ortholog(self, a: int, b: int) -> bool:
        """Tell whether two genes are orthologs, by a curator's decision or else by their verdict."""
        if decision := self.decision(a, b):
            return decision.decision == "ortholog"
        return self.pair(a, b).get("verdict") == "ortholog"

    def history(self, a: int, b: int) -> list[HistoryEntry]:
        """List all that curators have said of two genes, oldest first."""
        first, second = sorted([self.keys[a], self.keys[b]])
        return self.histories.get((first, second), [])

    def revision(self, a: int, b: int) -> str:
        """Sum up the verdict on two genes and their history, for a decision that must rest on those."""
        return revision_of(self.pair(a, b).get("verdict", "none"), self.history(a, b))

    def gene(self, name: str) -> int:
        """Find the one gene that a name means."""
        return self.directory.one_of(
            name, self.named.get(name) or self.directory.matches([name])["gene"].to_list()
        )

    def name(self, gene: Gene) -> str:
        """Return what `gene` finds a gene by: its ID if that will do, or else its key."""
        row = self.row[gene]
        return gene.id if self.named[gene.id] == [row] else self.keys[row]

    def family_of(self, gene: int) -> str | None:
        """Return the ID of a gene's family, if it has one."""
        family: str | None = self.stored_arcs.family[self.keys[gene]]
        return family

    def final_tree(self, family: str) -> str:
        """Write a family's final tree in Newick, with its events. An excerpt has too few pairs for that."""
        if family not in self.final_trees:
            rows, stored = self.members[family], self.families[family]
            text = stored["gene_tree"] or stored["tree"]
            if not self.snapshot.chosen_species:
                final = FinalTrees(Orthologs(self.alone(family), self.workers))
                for _, tree in family_trees(final):
                    text = newick.write(tree.labelled([self.labels[row] for row in rows]))
            self.final_trees[family] = text
        return self.final_trees[family]

    def alone(self, family: str) -> Snapshot:
        """Cut the snapshot down to one family's genes, its row, and the labels of its arcs."""
        rows, snapshot = self.members[family], self.snapshot
        arcs = self.block(rows[0]).arcs.table[*ENDS, "ortholog"]
        number = pl.col(ENDS).replace_strict(rows, range(len(rows)), default=None, return_dtype=pl.Int32)
        own = replace(snapshot, genes=snapshot.genes[rows], families=snapshot.families.filter(id=family))
        return own.with_arcs(arcs.with_columns(number).drop_nulls(ENDS))

    def require_labels(self, gene: int) -> None:
        """Refuse a gene whose family needs labels."""
        require_arcs(self.snapshot)
        if self.is_stale[gene]:
            raise needs_labels(self.genes[gene].id)

    def require_chosen(self, a: int, b: int) -> None:
        """Refuse a pair that an excerpt lacks, or has only as a part of a witness."""
        if self.snapshot.own(pl.DataFrame({"source": [a], "target": [b]})).is_empty():
            require_all_species(self.snapshot, "judge this one")
