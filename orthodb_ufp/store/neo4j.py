"""The Neo4j store. It shares its database with the user's data, and writes only what differs."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from itertools import chain, islice
from typing import Any

import polars as pl
from neo4j import READ_ACCESS, WRITE_ACCESS, GraphDatabase, ManagedTransaction, Session, graph
from neo4j.exceptions import AuthError, DriverError, Neo4jError

from orthodb_ufp.config import Neo4jConfig
from orthodb_ufp.errors import InputError, StoreError, out_of_time
from orthodb_ufp.progress import Progress
from orthodb_ufp.store.changes import Change, batches
from orthodb_ufp.store.snapshot import ENDS, LABELS, SCHEMAS, Activity, Run, Snapshot, parse_run, with_numbers
from orthodb_ufp.store.statements import (
    INDEXES,
    KEYS_AROUND,
    READ_RUN,
    WRITE_RUN,
    distinct_statement,
    read_statement,
    write_statement,
)

RECORDS_AT_ONCE = 5_000
URI = re.compile(r"(bolt|neo4j)(\+s|\+ssc)?://([\w.-]+|\[[0-9a-fA-F:]+\])(:\d{1,5})?/?")


class Neo4jStore:
    def __init__(self, uri: str, config: Neo4jConfig, progress: Progress) -> None:
        if "@" in uri:
            raise InputError(
                "take the user and password out of the URI; set NEO4J_USERNAME and NEO4J_PASSWORD"
            )
        if not URI.fullmatch(uri):
            raise InputError(f"{uri} is no Neo4j URI, such as bolt://localhost:7687 or neo4j+s://host")
        self.uri, self.database, self.progress = uri, config.database, progress
        auth = (config.username, config.password.get_secret_value()) if config.password else None
        self.driver = GraphDatabase.driver(
            uri, auth=auth, notifications_min_severity="OFF", telemetry_disabled=True
        )
        try:
            with self.session() as session:
                session.run("RETURN 1").consume()  # unlike a managed transaction, this fails at once
        except StoreError:
            self.close()
            raise

    def close(self) -> None:
        self.driver.close()

    @contextmanager
    def session(self, mode: str = WRITE_ACCESS) -> Iterator[Session]:
        try:
            with self.driver.session(
                database=self.database, default_access_mode=mode, fetch_size=RECORDS_AT_ONCE
            ) as session:
                yield session
        except AuthError:
            raise StoreError(
                f"{self.uri} refused the login; check NEO4J_USERNAME and NEO4J_PASSWORD"
            ) from None
        except Neo4jError as error:
            raise StoreError(f"{self.uri} answered: {error.message}") from error
        except (DriverError, ValueError) as error:
            raise StoreError(f"cannot reach Neo4j at {self.uri}: {str(error).splitlines()[0]}") from error

    def read(self) -> Snapshot:
        self.progress("Reading from Neo4j", 0, 0)
        with self.session() as session:
            return session.execute_read(self.read_snapshot)

    def read_run(self) -> Run | None:
        with self.session() as session:
            return session.execute_read(self.read_run_in)

    def around(self, names: Sequence[str]) -> Snapshot:
        def read(transaction: ManagedTransaction) -> Snapshot:
            return self.read_snapshot(transaction, transaction.run(KEYS_AROUND, names=list(names)).value())

        with self.session() as session:
            return session.execute_read(read)

    def distinct(self, column: str, value: str | None = None) -> list[str]:
        with self.session() as session:
            return session.run(distinct_statement(column, narrowed=value is not None), value=value).value()

    def query(
        self, text: str, parameters: Mapping[str, Any], timeout: float, scope: Sequence[str] = ()
    ) -> Iterator[tuple[Any, ...]]:
        """The server refuses to write in a session for reading, and the transaction is never committed."""
        with (
            self.session(READ_ACCESS) as session,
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

    def read_run_in(self, transaction: ManagedTransaction) -> Run | None:
        run = None
        for (record,) in transaction.run(READ_RUN):
            run = parse_run({**record, "settings": json.loads(record.get("settings", "{}"))}, self.uri)
        return run

    def read_snapshot(self, transaction: ManagedTransaction, keys: list[str] | None = None) -> Snapshot:
        """All genes, or those with these `keys`."""
        run = self.read_run_in(transaction)
        genes = read_table(transaction, "genes", keys).sort("species", "id", "key")
        if foreign := len(genes) - len(genes.drop_nulls(["key", "id", "species"]).unique("key")):
            raise StoreError(
                f"{self.uri} has Gene nodes that lack an id, a species or a unique key ({foreign} in all), "
                "so ufp leaves it alone; give them those properties, or use another store"
            )
        arcs, overruled = (
            merge_parallel(with_numbers(read_table(transaction, table, keys), genes))
            for table in ("arcs", "overruled")
        )
        ids = None if keys is None else genes["family"].unique().to_list()
        return Snapshot(genes, arcs, overruled, read_table(transaction, "families", ids).sort("id"), run)

    def update(self, activity: Activity, change: Callable[[Snapshot], Snapshot]) -> Snapshot:
        old = self.read()
        new = change(old)
        if new is old:
            return old
        assert new.run is not None
        work = batches(old, new)
        with self.session() as session:
            for index in INDEXES:
                session.run(index).consume()
            session.execute_write(write_run, new.run.model_copy(update={"state": activity}))
            for done, batch in enumerate(work, 1):
                session.execute_write(write_batch, batch)
                self.progress("Writing to Neo4j", done, len(work))
            session.execute_write(write_run, new.run)
        return new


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


def read_table(transaction: ManagedTransaction, table: str, keys: list[str] | None) -> pl.DataFrame:
    """A table with keys for the ends of arcs. A value that its column does not allow reads as null."""
    schema = pl.Schema(
        {name: pl.String() if name in ENDS else dtype for name, dtype in SCHEMAS[table].items()}
    )
    wire = {name: pl.String() if isinstance(dtype, pl.Enum) else dtype for name, dtype in schema.items()}
    records = iter(transaction.run(read_statement(table, narrowed=keys is not None), keys=keys))
    blocks = [schema.to_frame()]
    while some := list(islice(records, RECORDS_AT_ONCE)):
        rows = [row for record in some for row in record[0]]
        blocks.append(pl.DataFrame(rows, wire, orient="row").cast(schema, strict=False))
    return pl.concat(blocks)


def merge_parallel(arcs: pl.DataFrame) -> pl.DataFrame:
    """Relationships with the same ends are one arc, which counts as labelled only if all of them are."""
    merged = (
        pl.col(name).sort(nulls_last=name not in LABELS).first() for name in arcs.columns if name not in ENDS
    )
    twice = arcs.select(ENDS).is_duplicated()
    return pl.concat([arcs.filter(~twice), arcs.filter(twice).group_by(ENDS).agg(merged)]).sort(ENDS)


def write_batch(transaction: ManagedTransaction, batch: list[Change]) -> None:
    for change in batch:
        transaction.run(write_statement(change), rows=change.rows.rows()).consume()


def write_run(transaction: ManagedTransaction, run: Run) -> None:
    transaction.run(WRITE_RUN, run=run.properties()).consume()
