"""Write to a Neo4j store, as the one writer that holds its lease."""

import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import polars as pl
from neo4j import Transaction

from orthodb_ufp.common.config import Attach
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import CURATED, ENTRY_ENDS, all_ends, conform, genes_of_keys
from orthodb_ufp.common.work.workers import Workers, prefetch
from orthodb_ufp.storage.arc_edits import with_written_arcs
from orthodb_ufp.storage.archive import only_decisions
from orthodb_ufp.storage.diff import BATCH_ROWS, Change, change_batches
from orthodb_ufp.storage.history import numbered, unnoted_decisions
from orthodb_ufp.storage.mapping import to_host_names
from orthodb_ufp.storage.neo4j import host_calls, host_genes, removal, statements
from orthodb_ufp.storage.neo4j.archive_nodes import staged
from orthodb_ufp.storage.neo4j.change_statements import Statement, for_each, statement_for
from orthodb_ufp.storage.neo4j.connection import Connection
from orthodb_ufp.storage.neo4j.lease import Lease
from orthodb_ufp.storage.neo4j.reader import Reader
from orthodb_ufp.storage.neo4j.verdict_links import all_link_changes, local_link_changes
from orthodb_ufp.storage.run import VERSION, Activity, Run
from orthodb_ufp.storage.snapshot import Move, Snapshot

Batch = Sequence[Statement]
"""A batch holds the statements of one transaction."""

POPULATING = "SHOW INDEXES YIELD name, state WHERE name STARTS WITH 'ufp_' AND state = 'POPULATING'"
WRITE_SECONDS = 1800
"""The server ends a write that takes longer, as a writer whose machine has vanished would never end it."""


class Writes(NamedTuple):
    connection: Connection
    lease: Lease
    attach: Attach | None
    workers: Workers

    def replace(self, old: Snapshot, new: Snapshot, activity: Activity, *, is_part: bool = False) -> None:
        """Write what differs. In a part of the store, each gene is known to bear its key."""
        assert new.run is not None
        run = new.run
        if not is_part:
            new = with_written_arcs(new, self.workers)
        renamings, marks = ([], []) if is_part else self.marks(new.genes["key"])
        self.make_indexes()
        first = [*renamings, *self.moving(new.move)]
        if new.archive != old.archive or renamings:
            first.append(staged(new.archive, self.connection, self.commit))
        moved = new.move.result if new.move else old
        first += history_changes(moved.history, new.history)
        stored = old if self.attach else moved  # as a host's nodes stay what they are
        self.commit(first, self.unfinished(run, activity), changed_decisions(stored, new))

        theirs = list(self.attach.own_details()) if self.attach else []  # which ufp reads, and never writes
        before, after = (replace(it, genes=it.genes.drop(theirs)) for it in (stored, new))
        details = old.run.details if old.run else []
        changes = (
            ([statement_for(it, self.attach, details) for it in batch], len(marks) + total)
            for batch, total in change_batches(before, after, self.workers)
        )
        for done, (batch, total) in enumerate(prefetch(chain(((it, 0) for it in marks), changes)), 1):
            self.commit(batch)
            self.workers.progress("Writing to Neo4j", done, total)
        if run.annotated and run.has_verdict_links:
            self.state_verdicts(new, is_part=is_part)
        self.commit(run=run)

    def moving(self, move: Move | None) -> list[Statement]:
        """Make the statements that give new keys to the history, and to the nodes of ufp's own graph."""
        if move is None:
            return []
        entries = Statement(statements.RENAME_IN_ENTRIES, {"keys": dict(move.keys["old", "new"].rows())})
        if self.attach:
            return [entries]
        aside = pl.col("key").str.replace(r"\|", f"%~{uuid.uuid4().hex[:8]}|").alias("aside")
        rows = genes_of_keys(move.keys["new"]).select(move.keys["old"], "key", "id", "species", aside)
        return [entries, *(for_each(rows, text) for text in statements.MOVE_GENES)]

    def state_verdicts(self, snapshot: Snapshot, *, is_part: bool) -> None:
        """Bring the `ORTHOLOG` and `REJECTED` relationships of these genes, which are written, up to date."""

        def changes(transaction: Transaction) -> None:
            reader = Reader(transaction, self.attach)
            if is_part:
                found = iter(local_link_changes(reader, snapshot.genes["key"], self.workers))
            else:
                found = all_link_changes(reader, snapshot, self.workers)
            for statement in found:
                self.commit([statement])

        if len(snapshot.genes):
            self.connection.read(changes)

    def note_decisions(self, snapshot: Snapshot) -> None:
        """Add the decisions that were made in Cypher to the history, now that the verdicts follow them."""
        entries = unnoted_decisions(snapshot)
        if len(entries):
            self.commit(self.appending(entries))

    def appending(self, entries: pl.DataFrame) -> list[Statement]:
        [[last]] = self.connection.run(statements.LAST_ENTRY)
        return history_changes(entries.clear(), numbered(entries, last))

    def record(
        self, run: Run | None, entries: pl.DataFrame, former: pl.DataFrame, fresh: pl.DataFrame
    ) -> None:
        """Write these entries, the decisions and verdicts that they leave, and the groups, all at once."""
        changes = change_batches(Snapshot(groups=former), Snapshot(groups=fresh), self.workers)
        batch = [statement_for(it, self.attach) for some, _ in changes for it in some]
        decisions = entries.unique(ENDS, keep="last")[CURATED.names()]
        has_verdicts = run and run.annotated and run.has_verdict_links
        restated = all_ends(decisions) if has_verdicts else None
        self.commit(batch + self.appending(entries), decisions=decisions, restated=restated)

    def seal(self, seals: pl.DataFrame) -> None:
        """Write the `SEALS` onto their families."""
        for rows in seals.iter_slices(BATCH_ROWS):
            self.commit([statement_for(Change("families", "set", rows), self.attach)])

    def audit(self, changed: pl.DataFrame) -> None:
        """Write on the host's calls. Each has its old fields or its new ones, so a second run can finish."""
        assert self.attach is not None
        done = 0
        for statement in host_calls.audit_statements(changed, self.attach) if len(changed) else ():
            self.commit([statement])
            done += len(statement.parameters.get("rows", ()))
            self.workers.progress("Writing to Neo4j", done, len(changed))

    def remove(self, run: Run, decided: Snapshot | None) -> int:
        """Remove ufp's data and indexes, but for what is `decided`, and count the pairs that stay."""
        archive = only_decisions(decided).archive if decided else {}
        self.commit([staged(archive, self.connection, self.commit)], self.unfinished(run, "removing"))
        self.workers.progress("Removing from Neo4j", 0, 0)
        audited = [kind for [kind] in self.connection.run(host_calls.AUDITED_TYPES)]
        for statement in removal.removals(self.attach, run, audited, decisions=decided is None):
            self.commit()  # which fails if the lock is lost
            with self.connection.session() as session:
                session.run(to_host_names(statement, self.attach)).consume()
        self.drop_indexes(self.attach)
        if kept := max(self.connection.run(to_host_names(it, self.attach))[0][0] for it in removal.COUNTS):
            self.commit([Statement(host_calls.FORGET_TYPES, {})], run=Run(version=VERSION))
        else:
            self.connection.run(removal.DELETE_RUN)
        return int(kept)

    def marks(self, keys: pl.Series) -> tuple[Batch, list[Batch]]:
        """Make the batches after which each of these genes can be found by its key.

        The first is for the nodes that their host has renamed, which may have swapped their keys.
        """
        if self.attach is None:
            return [], []
        due, text = self.nodes(host_genes.nodes_to_mark, keys), statements.mark_statement(self.attach)
        renamed, fresh = due.drop_nulls("mark"), due.filter(pl.col("mark").is_null())
        renamings = [
            for_each(renamed.drop("mark"), text),
            Statement(statements.RENAME_IN_ENTRIES, {"keys": dict(renamed["mark", "key"].rows())}),
        ]
        marks: list[Batch] = [[for_each(rows.drop("mark"), text)] for rows in fresh.iter_slices(BATCH_ROWS)]
        return renamings if len(renamed) else [], marks

    def decisions(self, reader: Reader, decisions: pl.DataFrame) -> Batch:
        """Make the batch that writes decisions.

        In ufp's own graph, a retired node stands in for a gene that is gone. In a host's, the history alone
        keeps a decision on a gene that has no node. A handle holds only within the transaction that read it.
        """
        keys = all_ends(decisions)
        if self.attach:
            nodes = host_genes.sole_nodes(reader, keys)
            handles = pl.col(ENDS).replace_strict(
                nodes["key"], nodes["handle"], default=None, return_dtype=pl.String
            )
            decisions = decisions.with_columns(handles).drop_nulls(ENDS)
        batch = [
            statement_for(Change("curated", "add", decisions.drop_nulls("ortholog")), self.attach),
            statement_for(
                Change("curated", "remove", decisions.filter(pl.col("ortholog").is_null())[ENDS]), self.attach
            ),
        ]
        if self.attach:
            return batch
        genes = genes_of_keys(keys)
        return [for_each(genes, statements.ADD_RETIRED), *batch, for_each(genes, statements.DROP_RETIRED)]

    def nodes(self, find: Callable[[Reader, pl.Series], pl.DataFrame], keys: pl.Series) -> pl.DataFrame:
        """Look up the nodes for these keys, in a transaction of their own."""
        return self.connection.read(lambda transaction: find(Reader(transaction, self.attach), keys))

    def make_indexes(self) -> None:
        """Create the constraints and indexes that are missing, and wait until they are ready."""
        for (kind, name), definition in statements.schema(self.attach).items():
            self.connection.run(
                to_host_names(f"CREATE {kind} {name} IF NOT EXISTS FOR {definition}", self.attach)
            )
        while self.connection.run(POPULATING):
            time.sleep(0.05)

    def drop_indexes(self, attach: Attach | None) -> None:
        """Drop the constraints and indexes that ufp makes under this mapping."""
        for kind, name in statements.schema(attach):
            self.connection.run(f"DROP {kind} {name} IF EXISTS")

    def unfinished(self, run: Run, activity: Activity) -> Run:
        """Mark a run as that of a write which has begun."""
        return run.model_copy(update={"state": activity, "writer": self.lease.writer})

    def commit(
        self,
        batch: Batch = (),
        run: Run | None = None,
        decisions: pl.DataFrame | None = None,
        restated: pl.Series | None = None,
    ) -> None:
        """Write a batch, decisions and the run in one transaction, which fails if the lease is lost.

        The genes whose keys are `restated` get the verdicts that follow from all that.
        """

        def work(transaction: Transaction) -> None:
            reader = Reader(transaction, self.attach)
            decided = [] if decisions is None or decisions.is_empty() else self.decisions(reader, decisions)
            for text, parameters in [*batch, *decided]:
                reader.run(text, **parameters).consume()
            if restated is not None:
                for text, parameters in local_link_changes(reader, restated, self.workers):
                    reader.run(text, **parameters).consume()
            if run:
                properties = run.properties() | {"attach": self.attach and self.attach.model_dump_json()}
                transaction.run(statements.WRITE_RUN, run=properties).consume()
            self.lease.confirm(transaction, name)

        name = uuid.uuid4().hex
        self.connection.transact(work, WRITE_SECONDS)


def changed_decisions(old: Snapshot, new: Snapshot) -> pl.DataFrame:
    """List the decisions to write, and with nulls those to withdraw. A gene that is back may lack its own."""
    is_linked = pl.all_horizontal(pl.col(ENDS).is_in(old.genes["key"].implode()))
    withdrawn = conform(old.curated.join(new.curated, on=ENDS, how="anti")[ENDS], CURATED)
    return pl.concat([lacking(old.curated.filter(is_linked), new.curated), withdrawn])


def lacking(table: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    """List the rows of the `other` table that the first lacks."""
    return other.join(table, on=table.columns, how="anti", nulls_equal=True)


def history_changes(old: pl.DataFrame, new: pl.DataFrame) -> list[Statement]:
    """Make the statements that turn one history into another. Only a copy can move an entry."""
    moved, added = lacking(new, old)["number"].to_list(), lacking(old, new).rename(ENTRY_ENDS).to_dicts()
    return [
        *([Statement(statements.DROP_ENTRIES, {"numbers": moved})] if moved else []),
        *([Statement(statements.ADD_ENTRIES, {"entries": added})] if added else []),
    ]
