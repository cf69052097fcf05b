"""Write to a Neo4j store, as the one writer that holds its lease."""

import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import polars as pl
from neo4j import Transaction

from orthodb_ufp.config import Attach
from orthodb_ufp.store.diff import BATCH_ROWS, Change, change_batches
from orthodb_ufp.store.history import numbered
from orthodb_ufp.store.mapping import to_host_names
from orthodb_ufp.store.neo4j import host_calls, host_genes, removal, statements
from orthodb_ufp.store.neo4j.change_statements import Statement, for_each, statement_for
from orthodb_ufp.store.neo4j.connection import Connection
from orthodb_ufp.store.neo4j.lease import Lease
from orthodb_ufp.store.neo4j.reader import Reader
from orthodb_ufp.store.snapshot import (
    CURATED,
    ENDS,
    ENTRY_ENDS,
    VERSION,
    Activity,
    Run,
    Snapshot,
    all_ends,
    conform,
    genes_of_keys,
)
from orthodb_ufp.work.workers import Workers, prefetch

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

    def replace(self, old: Snapshot, new: Snapshot, activity: Activity, *, is_marked: bool = False) -> None:
        """Write what differs. If the store `is_marked`, each gene is known to bear its key."""
        assert new.run is not None
        withdrawn = conform(old.curated.join(new.curated, on=ENDS, how="anti")[ENDS], CURATED)
        decided = pl.concat([lacking(old.curated, new.curated), withdrawn])
        if self.attach and len(decided):
            self.nodes(host_genes.nodes_for, all_ends(decided))  # to refuse before anything is written
        theirs = list(self.attach.own_details()) if self.attach else []  # which ufp reads, and never writes
        marks = [] if is_marked else self.marks(new.genes["key"])
        before, after = (replace(it, genes=it.genes.drop(theirs)) for it in (old, new))
        details = old.run.details if old.run else []
        changes = (
            ([statement_for(it, self.attach, details) for it in batch], len(marks) + total)
            for batch, total in change_batches(before, after, self.workers)
        )
        self.make_indexes()
        self.begin(new.run, activity)
        for done, (batch, total) in enumerate(prefetch(chain(((it, 0) for it in marks), changes)), 1):
            self.commit(batch)
            self.workers.progress("Writing to Neo4j", done, total)
        self.commit(history_changes(old.history, new.history), run=new.run, decisions=decided)

    def record(self, entries: pl.DataFrame, former: pl.DataFrame, fresh: pl.DataFrame) -> None:
        """Write these entries, the decisions that they leave, and the groups, in one transaction."""
        [[last]] = self.connection.run(statements.LAST_ENTRY)
        changes = change_batches(Snapshot(groups=former), Snapshot(groups=fresh), self.workers)
        batch = [statement_for(it, self.attach) for some, _ in changes for it in some]
        batch += history_changes(entries.clear(), numbered(entries, last))
        self.commit(batch, decisions=entries.unique(ENDS, keep="last")[CURATED.names()])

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

    def remove(self, run: Run, *, decisions: bool) -> int:
        """Remove ufp's data and indexes, and count the pairs whose decisions stay."""
        self.begin(run, "removing")
        self.workers.progress("Removing from Neo4j", 0, 0)
        audited = [kind for [kind] in self.connection.run(host_calls.AUDITED_TYPES)]
        for statement in removal.removals(self.attach, run, audited, decisions=decisions):
            self.commit()  # which fails if the lock is lost
            with self.connection.session() as session:
                session.run(to_host_names(statement, self.attach)).consume()
        self.drop_indexes(self.attach)
        if kept := max(self.connection.run(to_host_names(it, self.attach))[0][0] for it in removal.COUNTS):
            self.commit([Statement(host_calls.FORGET_TYPES, {})], run=Run(version=VERSION))
        else:
            self.connection.run(removal.DELETE_RUN)
        return int(kept)

    def marks(self, keys: pl.Series) -> list[Batch]:
        """Make the batches after which each of these genes can be found by its key."""
        if self.attach is None:
            return []
        due = self.nodes(host_genes.nodes_to_mark, keys)
        return [
            [
                for_each(rows.drop("mark"), statements.mark_statement(self.attach)),
                Statement(
                    statements.RENAME_IN_ENTRIES, {"keys": dict(rows["mark", "key"].drop_nulls().rows())}
                ),
            ]
            for rows in due.iter_slices(BATCH_ROWS)
        ]

    def decisions(self, reader: Reader, decisions: pl.DataFrame) -> Batch:
        """Make the batch that writes decisions.

        In ufp's own graph, a retired node stands in for a gene that is gone. An attached node's handle holds
        only within the transaction that read it.
        """
        keys = all_ends(decisions)
        if self.attach:
            nodes = host_genes.nodes_for(reader, keys)
            decisions = decisions.with_columns(pl.col(ENDS).replace_strict(nodes["key"], nodes["handle"]))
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

    def begin(self, run: Run, activity: Activity) -> None:
        self.commit(run=run.model_copy(update={"state": activity, "writer": self.lease.writer}))

    def commit(
        self, batch: Batch = (), run: Run | None = None, decisions: pl.DataFrame | None = None
    ) -> None:
        """Write a batch, decisions and the run in one transaction, which fails if the lease is lost."""

        def work(transaction: Transaction) -> None:
            reader = Reader(transaction, self.attach)
            decided = [] if decisions is None or decisions.is_empty() else self.decisions(reader, decisions)
            for text, parameters in [*batch, *decided]:
                reader.run(text, **parameters).consume()
            if run:
                properties = run.properties() | {"attach": self.attach and self.attach.model_dump_json()}
                transaction.run(statements.WRITE_RUN, run=properties).consume()
            self.lease.confirm(transaction, name)

        name = uuid.uuid4().hex
        self.connection.transact(work, WRITE_SECONDS)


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
