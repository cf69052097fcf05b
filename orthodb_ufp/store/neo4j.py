"""The Neo4j store. It shares its database with the user's data, and writes only what differs."""

import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import chain
from typing import Any

import polars as pl
from neo4j import READ_ACCESS, Driver, Transaction, graph
from neo4j.exceptions import Neo4jError
from pydantic import ValidationError

from orthodb_ufp.config import Attach, Config
from orthodb_ufp.errors import InputError, StoreError, out_of_time
from orthodb_ufp.progress import Progress
from orthodb_ufp.store import attached, foreign, removal, statements
from orthodb_ufp.store.changes import BATCH_ROWS, Change, batches
from orthodb_ufp.store.connection import Connection, Result
from orthodb_ufp.store.lease import Lease
from orthodb_ufp.store.mapping import mapped
from orthodb_ufp.store.reader import Reader
from orthodb_ufp.store.snapshot import (
    ENDS,
    VERSION,
    Activity,
    Run,
    Snapshot,
    Update,
    genes_of_keys,
    parse_run,
)
from orthodb_ufp.store.writer import this_writer

Write = tuple[str, pl.DataFrame]
"""A statement, and its `$rows`."""

POPULATING = "SHOW INDEXES YIELD name, state WHERE name STARTS WITH 'ufp_' AND state = 'POPULATING'"
WRITE_SECONDS = 1800
"""The server ends a write that takes longer, as a writer whose machine has vanished would never end it."""


class Neo4jStore:
    def __init__(self, server: str | Driver, config: Config, progress: Progress) -> None:
        self.connection, self.progress = Connection(server, config.neo4j), progress
        self.name, self.configured, self.attach = self.connection.uri, config.attach, config.attach

    def close(self) -> None:
        self.connection.close()

    def read(self) -> Snapshot:
        self.progress("Reading from Neo4j", 0, 0)
        return self.reading(self.read_snapshot)

    def read_run(self) -> Run | None:
        return self.connection.transact(self.read_run_in)

    def around(self, names: Sequence[str]) -> Snapshot:
        def read(reader: Reader, run: Run | None) -> Snapshot:
            handles = reader.run(statements.around_statement(reader.attach), names=list(names)).value()
            return self.read_snapshot(reader, run, handles)

        return self.reading(read)

    def distinct(self, column: str, value: str | None = None) -> list[str]:
        statement = statements.distinct_statement(column, narrowed=value is not None)
        return self.reading(lambda reader, _: reader.run(statement, value=value).value())

    def query(
        self, text: str, parameters: Mapping[str, Any], timeout: float, scope: Sequence[str] = ()
    ) -> Iterator[tuple[Any, ...]]:
        """The server refuses to write in a session for reading, and the transaction is never committed."""
        with (
            self.connection.session(READ_ACCESS) as session,
            closing(session.begin_transaction(timeout=timeout)) as transaction,
        ):
            try:
                result = transaction.run(text, dict(parameters))
                yield tuple(result.keys())
                for record in result:
                    yield tuple(map(plain, record))
            except Neo4jError as error:
                if "TransactionTimedOut" in error.code:
                    raise out_of_time(timeout) from None
                if error.code.startswith("Neo.ClientError.Statement"):
                    raise InputError(f"Neo4j cannot run this query. {error.message}") from None
                raise

    def reading(self, read: Callable[[Reader, Run | None], Result]) -> Result:
        def work(transaction: Transaction) -> Result:
            run = self.read_run_in(transaction)
            return read(Reader(transaction, self.attach), run)

        return self.connection.transact(work)

    def read_run_in(self, transaction: Transaction) -> Run | None:
        """The run also holds the mapping under which the store was written, which `attach` then follows."""
        records = transaction.run(statements.READ_RUN).value()
        if len(records) > 1:
            raise StoreError(
                f"{self.name} is damaged: it has {len(records)} UfpRun nodes, and ufp writes one"
            )
        for record in records:
            with suppress(KeyError, TypeError, ValueError):  # what is no JSON is left for the check below
                record["settings"] = json.loads(record["settings"])
            run = parse_run(record, self.name)
            self.attach = stored_mapping(record.get("attach"), self.configured, self.name)
            return run
        self.attach = self.configured
        return None

    def read_snapshot(self, reader: Reader, run: Run | None, handles: list[str] | None = None) -> Snapshot:
        """A transaction sees what others commit meanwhile, so it reads again if a write began or ended."""
        while True:
            snapshot, keyless = reader.snapshot(run, handles)
            collision = foreign.collision(reader, run, self.name) if handles is None else None
            earlier, run = run, self.read_run_in(reader.transaction)
            if run == earlier:
                break
            reader = reader._replace(attach=self.attach)
        # A gene that a writer deletes as it is read has no properties.
        if len(keyless) and not (run and run.is_partial):
            raise foreign.keyless(reader, keyless, self.name)
        if collision:
            raise collision
        return snapshot

    def before_load(self) -> pl.DataFrame | None:
        def read(reader: Reader, run: Run | None) -> pl.DataFrame | None:
            foreign.require_replaceable(reader, run, self.name)
            if collision := foreign.collision(reader, run, self.name):
                raise collision
            return attached.their_genes(reader)["id", "species"] if reader.attach else None

        return self.reading(read)

    @contextmanager
    def locked(self, activity: str) -> Iterator[Lease]:
        self.read_run()  # to refuse a damaged store before anything in it is touched
        lease = Lease(self.connection, this_writer(activity))
        with lease.held():
            yield lease

    @contextmanager
    def writing(self, activity: Activity) -> Iterator[Update]:
        with self.locked(activity) as lease:
            yield partial(self.update, lease, activity)

    def update(self, lease: Lease, activity: Activity, change: Callable[[Snapshot], Snapshot]) -> Snapshot:
        old = self.read()
        new = change(old)
        assert new.run is not None
        if new is old:
            self.make_indexes()  # which a store lacks if it was imported
            return old
        decided = new.curated.join(old.curated, on=new.curated.columns, how="anti", nulls_equal=True)
        work = [
            *self.marks(new.genes["key"]),
            *([self.applying(change) for change in batch] for batch in batches(old, new)),
            *self.decisions(decided),
        ]
        self.write(lease, run=new.run.model_copy(update={"state": activity, "writer": lease.writer}))
        self.make_indexes()
        for done, batch in enumerate(work, 1):
            self.write(lease, batch)
            self.progress("Writing to Neo4j", done, len(work))
        self.write(lease, run=new.run)
        return new

    def curate(self, decisions: pl.DataFrame) -> None:
        with self.locked("curating") as lease:
            self.write(lease, [write for batch in self.decisions(decisions) for write in batch])

    def remove(self, *, decisions: bool) -> int | None:
        if self.read_run() is None:
            return None
        with self.locked("removing") as lease:
            if (run := self.read_run()) is None:
                return None
            self.write(lease, run=run.model_copy(update={"state": "removing", "writer": lease.writer}))
            self.progress("Removing from Neo4j", 0, 0)
            for statement in removal.removals(self.attach, loaded=bool(run.digest), decisions=decisions):
                with self.connection.session() as session:
                    session.run(mapped(statement, self.attach)).consume()
            kept: int = self.connection.run(mapped(removal.COUNT_DECISIONS, self.attach))[0][0]
            if kept:
                self.write(lease, run=Run(version=VERSION))
            else:
                self.connection.run(removal.DELETE_RUN)
        return kept

    def marks(self, keys: pl.Series) -> list[list[Write]]:
        """Batches after which each of these genes can be found by its key."""
        if self.attach is None:
            return []
        due = self.reading(lambda reader, _: attached.due_marks(reader, keys))
        return [[(statements.mark_statement(self.attach), rows)] for rows in due.iter_slices(BATCH_ROWS)]

    def decisions(self, decisions: pl.DataFrame) -> list[list[Write]]:
        """One batch, or none. In ufp's own graph, a retired node stands in for a gene that is gone."""
        if decisions.is_empty():
            return []
        keys = pl.concat([decisions[end] for end in ENDS]).unique()
        if self.attach:
            nodes = self.reading(lambda reader, _: attached.nodes_for(reader, keys))
            decisions = decisions.with_columns(pl.col(ENDS).replace_strict(nodes["key"], nodes["handle"]))
        writes = [
            self.applying(Change("curated", "add", decisions.drop_nulls("ortholog"))),
            self.applying(Change("curated", "remove", decisions.filter(pl.col("ortholog").is_null())[ENDS])),
        ]
        if self.attach:
            return [writes]
        genes = genes_of_keys(keys)
        return [[(statements.ADD_RETIRED, genes), *writes, (statements.DROP_RETIRED, genes)]]

    def applying(self, change: Change) -> Write:
        return statements.write_statement(change, self.attach), change.rows

    def make_indexes(self) -> None:
        for (kind, name), definition in statements.schema(self.attach).items():
            self.connection.run(mapped(f"CREATE {kind} {name} IF NOT EXISTS FOR {definition}", self.attach))
        while self.connection.run(POPULATING):
            time.sleep(0.05)

    def write(self, lease: Lease, batch: Sequence[Write] = (), run: Run | None = None) -> None:
        def work(transaction: Transaction) -> None:
            for statement, rows in batch:
                transaction.run(mapped(statement, self.attach), rows=rows.rows()).consume()
            if run:
                properties = run.properties() | {"attach": self.attach and self.attach.model_dump_json()}
                transaction.run(statements.WRITE_RUN, run=properties).consume()
            lease.confirm(transaction)

        self.connection.transact(work, WRITE_SECONDS)


def stored_mapping(stored: Any, configured: Attach | None, store: str) -> Attach | None:
    try:
        attach = None if stored is None else Attach.model_validate_json(stored)
    except ValidationError:
        raise StoreError(f"{store} is damaged: its run has a bad attach") from None
    if configured and configured != attach:
        under = f"attach: {attach.model_dump_json(exclude_defaults=True)}" if attach else "no `attach`"
        raise StoreError(
            f"{store} was written with {under}, but config.yaml has another; go back to that, "
            "and to change it, first run `ufp remove --decisions`, after saving `ufp curate --list`"
        )
    return attach


def plain(value: Any) -> Any:
    """Nodes and relationships as their properties, and a path as a list of them."""
    if isinstance(value, graph.Path):
        value = [
            value.start_node,
            *chain.from_iterable(zip(value.relationships, value.nodes[1:], strict=True)),
        ]
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, dict | graph.Node | graph.Relationship):
        return {name: plain(item) for name, item in value.items()}
    return value
