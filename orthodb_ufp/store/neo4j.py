"""The Neo4j store. It shares its database with the user's data, and writes only what differs."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import chain, islice
from typing import Any

import polars as pl
from neo4j import READ_ACCESS, Transaction, graph
from neo4j.exceptions import Neo4jError

from orthodb_ufp.config import Neo4jConfig
from orthodb_ufp.errors import InputError, StoreError, out_of_time
from orthodb_ufp.progress import Progress
from orthodb_ufp.store.changes import Change, batches
from orthodb_ufp.store.connection import RECORDS_AT_ONCE, Connection
from orthodb_ufp.store.lease import Lease
from orthodb_ufp.store.snapshot import (
    ENDS,
    LABELS,
    SCHEMAS,
    Activity,
    Run,
    Snapshot,
    Update,
    parse_run,
    with_numbers,
)
from orthodb_ufp.store.statements import (
    INDEXES,
    KEYS_AROUND,
    READ_RUN,
    WRITE_RUN,
    distinct_statement,
    read_statement,
    write_statement,
)
from orthodb_ufp.store.writer import this_writer

WRITE_SECONDS = 1800
"""The server ends a write that takes longer, as a writer whose machine has vanished would never end it."""


class Neo4jStore:
    def __init__(self, uri: str, config: Neo4jConfig, progress: Progress) -> None:
        self.uri, self.progress, self.connection = uri, progress, Connection(uri, config)

    def close(self) -> None:
        self.connection.close()

    def read(self) -> Snapshot:
        self.progress("Reading from Neo4j", 0, 0)
        return self.connection.transact(self.read_snapshot)

    def read_run(self) -> Run | None:
        return self.connection.transact(self.read_run_in)

    def around(self, names: Sequence[str]) -> Snapshot:
        def read(transaction: Transaction) -> Snapshot:
            return self.read_snapshot(transaction, transaction.run(KEYS_AROUND, names=list(names)).value())

        return self.connection.transact(read)

    def distinct(self, column: str, value: str | None = None) -> list[str]:
        statement = distinct_statement(column, narrowed=value is not None)
        return [record[0] for record in self.connection.run(statement, value=value)]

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

    def read_run_in(self, transaction: Transaction) -> Run | None:
        records = transaction.run(READ_RUN).value()
        if len(records) > 1:
            raise StoreError(f"{self.uri} is damaged: it has {len(records)} UfpRun nodes, and ufp writes one")
        for record in records:
            with suppress(KeyError, TypeError, ValueError):  # what is no JSON is left for the check below
                record["settings"] = json.loads(record["settings"])
            return parse_run(record, self.uri)
        return None

    def read_snapshot(self, transaction: Transaction, keys: list[str] | None = None) -> Snapshot:
        """All genes, or those with these `keys`.

        A transaction sees what others commit meanwhile, so it reads again if a write began or ended.
        """
        run = self.read_run_in(transaction)
        while True:
            found = read_table(transaction, "genes", keys).sort("species", "id", "key")
            genes = found.drop_nulls(["key", "id", "species"]).unique("key", maintain_order=True)
            arcs, overruled = (
                merge_parallel(with_numbers(read_table(transaction, table, keys), genes))
                for table in ("arcs", "overruled")
            )
            ids = None if keys is None else genes["family"].unique().to_list()
            families = read_table(transaction, "families", ids).sort("id")
            earlier, run = run, self.read_run_in(transaction)
            if run == earlier:
                break
        # A gene that a writer deletes as it is read has no properties.
        if (foreign := len(found) - len(genes)) and not (run and run.state == "loading"):
            raise StoreError(
                f"{self.uri} has Gene nodes that lack an id, a species or a unique key ({foreign} in all), "
                "so ufp leaves it alone; give them those properties, or use another store"
            )
        return Snapshot(genes, arcs, overruled, families, run)

    @contextmanager
    def writing(self, activity: Activity) -> Iterator[Update]:
        self.read_run()  # to refuse a damaged store before anything in it is touched
        lease = Lease(self.connection, this_writer(activity))
        with lease.held():
            yield partial(self.update, lease, activity)

    def update(self, lease: Lease, activity: Activity, change: Callable[[Snapshot], Snapshot]) -> Snapshot:
        old = self.read()
        new = change(old)
        if new is old:
            return old
        assert new.run is not None
        work = batches(old, new)
        for index in INDEXES:
            self.connection.run(index)
        self.write(lease, run=new.run.model_copy(update={"state": activity, "writer": lease.writer}))
        for done, batch in enumerate(work, 1):
            self.write(lease, batch)
            self.progress("Writing to Neo4j", done, len(work))
        self.write(lease, run=new.run)
        return new

    def write(self, lease: Lease, batch: Sequence[Change] = (), run: Run | None = None) -> None:
        def work(transaction: Transaction) -> None:
            for change in batch:
                transaction.run(write_statement(change), rows=change.rows.rows()).consume()
            if run:
                transaction.run(WRITE_RUN, run=run.properties()).consume()
            lease.confirm(transaction)

        self.connection.transact(work, WRITE_SECONDS)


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


def read_table(transaction: Transaction, table: str, keys: list[str] | None) -> pl.DataFrame:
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
