"""Implement `Store` on Neo4j. It shares its database with the user's data, and writes only what differs."""

import json
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, Literal

import polars as pl
from neo4j import READ_ACCESS, Driver, Transaction, graph
from neo4j.exceptions import Neo4jError

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.progress import Progress
from orthodb_ufp.common.schemas import CURATED, GENES
from orthodb_ufp.common.work.pool import local_workers
from orthodb_ufp.errors import InputError, StoreError, empty_store, no_host_calls, out_of_time
from orthodb_ufp.storage.history import unnoted_decisions
from orthodb_ufp.storage.mapping import chosen_mapping
from orthodb_ufp.storage.migration import is_outdated, migrated
from orthodb_ufp.storage.neo4j import conflicts, host_genes, statements
from orthodb_ufp.storage.neo4j.archive_nodes import read_archive, sequence_digests
from orthodb_ufp.storage.neo4j.checksums import SUM_OF_CALLS, read_outline
from orthodb_ufp.storage.neo4j.connection import Connection, Result
from orthodb_ufp.storage.neo4j.host_calls import read_host_calls
from orthodb_ufp.storage.neo4j.lease import Lease
from orthodb_ufp.storage.neo4j.reader import IS_GENE, Reader, renamed_nodes
from orthodb_ufp.storage.neo4j.writes import Writes
from orthodb_ufp.storage.outline import Outline, Relabelling
from orthodb_ufp.storage.rekeying import rekeyed_archive
from orthodb_ufp.storage.run import Activity, Run, parse_run
from orthodb_ufp.storage.snapshot import HostCalls, Record, Snapshot, Update
from orthodb_ufp.storage.writer import this_writer

log = logging.getLogger(__name__)

UNKNOWN_NAMES = {"01N50", "01N51", "01N52"}  # of a label, a relationship type, and a property


SEALED_FROM = 20_000
"""A store with fewer arcs is read whole as quickly as it is summed up."""


class Neo4jStore:
    indexes_scopes = False

    def __init__(self, server: str | Driver, config: Config, progress: Progress) -> None:
        self.connection, self.progress = Connection(server, config.neo4j), progress
        self.workers = partial(local_workers, config, progress)
        self.name, self.configured, self.attach = self.connection.uri, config.attach, config.attach

    def close(self) -> None:
        """Close the connection."""
        self.connection.close()

    def read(self) -> Snapshot:
        """Read the whole store. Arcs that do not fit in memory wait on disk."""
        self.progress("Reading from Neo4j", 0, 0)
        return migrated(self.reading(self.read_snapshot), self.workers())

    def at_hand(self) -> None:
        """Return nothing, as each arc must be fetched."""

    def read_genes(self, names: Sequence[str] = ()) -> pl.DataFrame:
        """Read the genes that the indexes have under these names, or if they lack one, all."""

        def read(reader: Reader, _: Run | None) -> pl.DataFrame:
            current = statements.is_current(reader.attach)
            nodes = reader.nodes(f"{statements.IS_NAMED} AND {current}", list(names))
            if not names or set(names) - {*nodes["id"], *nodes["key"], *nodes["family"]}:
                nodes = reader.nodes(current)
            return nodes.filter(IS_GENE).sort("species", "id")[GENES.names()]

        return self.reading(read)

    def read_run(self) -> Run | None:
        """Read the `UfpRun` node."""
        return self.connection.read(self.read_run_in)

    def read_decisions(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Read the `CURATED` relationships and the `UfpDecision` nodes."""
        return self.reading(lambda reader, _: reader.decisions(None))

    def read_calls(self) -> pl.DataFrame:
        """Read the keys at the ends of the relationships that `attach.calls` names."""
        if not (self.attach and self.attach.calls):
            return CURATED.to_frame()[ENDS]
        return self.reading(lambda reader, _: reader.calls())

    def stamp(self) -> object:
        """Fetch a bookmark of the database's last commit. This does not wait for a server that is away."""
        with self.connection.session(READ_ACCESS) as session:
            session.run(statements.READ_RUN).consume()
            return session.last_bookmarks().raw_values

    def fingerprint(self) -> object:
        """Return the run, the digests of the sequences, and a checksum of the host's calls."""
        run, sequences = self.read_run(), self.reading(lambda reader, _: sequence_digests(reader.transaction))
        if not (self.attach and self.attach.calls):
            return run, sequences
        return run, sequences, self.reading(lambda reader, _: reader.run(SUM_OF_CALLS).value())

    def outline(self) -> Outline:
        """Read the genes, each with the sums of its arcs."""
        run = self.read_run()
        return read_outline(self.connection, self.attach, run)

    def around(self, names: Sequence[str], alone: Sequence[str] = ()) -> Snapshot:
        """Read the families of these names, their neighbours, and some more genes `alone`."""

        def read(reader: Reader, run: Run | None) -> Snapshot:
            handles = reader.run(
                statements.around_statement(reader.attach), names=list(names), alone=list(alone)
            ).value()
            return self.read_snapshot(reader, run, handles)

        return self.reading(read)

    def states_verdicts(self) -> bool:
        """Tell whether the links are there, and no decision was made in Cypher since they were written."""

        def read(reader: Reader, run: Run | None) -> bool:
            curated, history = reader.decisions(None)
            is_noted = unnoted_decisions(Snapshot(curated=curated, history=history)).is_empty()
            return bool(run and run.has_verdict_links and is_noted)

        return self.reading(read)

    def species(self) -> list[str]:
        """List the species that genes have."""
        return self.reading(lambda reader, _: sorted(reader.run(statements.SPECIES).value()))

    def query(
        self,
        text: str,
        parameters: Mapping[str, Any],
        timeout: float,
        scope: Sequence[str] = (),
        *,
        is_users: bool = False,
    ) -> Iterator[tuple[Any, ...]]:
        """Run Cypher in a session for reading, where the server refuses to write, and never commit."""
        with (
            self.connection.session(READ_ACCESS, warnings=is_users) as session,
            closing(session.begin_transaction(timeout=timeout)) as transaction,
        ):
            try:
                result = transaction.run(text, dict(parameters))
                yield tuple(result.keys())
                for record in result:
                    yield tuple(map(plain_value, record))
                for status in result.consume().gql_status_objects:
                    if status.gql_status in UNKNOWN_NAMES:
                        log.warning("Neo4j: %s", status.status_description.partition(". ")[2])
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

        return self.connection.read(work)

    def read_run_in(self, transaction: Transaction) -> Run | None:
        """Read the run, and make `attach` follow the mapping under which the store was written."""
        records = transaction.run(statements.READ_RUN).value()
        if len(records) > 1:
            raise StoreError(
                f"{self.name} is damaged: it has {len(records)} UfpRun nodes, and ufp writes one; "
                "delete the others"
            )
        for record in records:
            with suppress(KeyError, TypeError, ValueError):  # what is no JSON is left for the check below
                record["settings"] = json.loads(record["settings"])
                record["model"] = json.loads(record.get("model") or "null")
            run = parse_run(record, self.name)
            self.attach = chosen_mapping(record.get("attach"), self.configured, run, self.name)
            return run
        self.attach = self.configured
        return None

    def read_snapshot(self, reader: Reader, run: Run | None, handles: list[str] | None = None) -> Snapshot:
        """Read the tables, and again if a write began or ended, as a transaction sees others' commits."""
        while True:
            snapshot, nodes = reader.snapshot(run, handles, self.workers())
            archive = rekeyed_archive(read_archive(self.connection, reader.transaction), renamed_nodes(nodes))
            collision = conflicts.name_collision(reader, run, self.name) if handles is None else None
            earlier, run = run, self.read_run_in(reader.transaction)
            if run == earlier:
                break
            reader = reader._replace(attach=self.attach)
        # A gene that a writer deletes as it is read has no properties.
        keyless = nodes.filter(~IS_GENE)
        if len(keyless) and not (run and run.is_partial):
            raise conflicts.keyless_error(reader, keyless, self.name)
        if collision:
            raise collision
        return replace(snapshot, archive=archive, is_attached=bool(reader.attach))

    def read_for_decisions(self, reader: Reader, run: Run | None) -> Snapshot:
        curated, history = reader.decisions(None)
        return Snapshot(
            curated=curated, history=history, archive=read_archive(self.connection, reader.transaction)
        )

    def before_load(self) -> pl.DataFrame | None:
        """Refuse to replace someone else's data, and in attach mode list the host's genes."""

        def read(reader: Reader, run: Run | None) -> pl.DataFrame | None:
            conflicts.require_replaceable(reader, run, self.name)
            if collision := conflicts.name_collision(reader, run, self.name):
                raise collision
            conflicts.require_free_verdict_types(reader, run, self.name)
            return host_genes.genes_to_load_onto(reader, reader.attach) if reader.attach else None

        return self.reading(read)

    @contextmanager
    def locked(self, activity: str) -> Iterator[Writes]:
        """Hold the lease, and provide the means to write."""
        self.read_run()  # to refuse a damaged store before anything in it is touched
        lease = Lease(self.connection, this_writer(activity))
        with lease.held():
            self.read_run()  # as the writer before may have brought a mapping
            yield Writes(self.connection, lease, self.attach, self.workers())

    @contextmanager
    def writing(self, activity: Activity | Literal["renaming"]) -> Iterator[Update]:
        """Hold the lease, and provide `update`. A load can finish a renaming that was interrupted."""
        with self.locked(activity) as writes:
            yield partial(self.update, writes, "loading" if activity == "renaming" else activity)

    @contextmanager
    def relabelling(self) -> Iterator[Relabelling]:
        """Hold the lease, and outline the store first, so that an edit from now on will show next time."""

        def is_worth_it(reader: Reader, run: Run | None) -> bool:
            if collision := conflicts.name_collision(reader, run, self.name):
                raise collision
            conflicts.require_free_verdict_types(reader, run, self.name)
            return bool(reader.run(statements.COUNT_ARCS).value()[0] >= SEALED_FROM)

        with self.locked("annotating") as writes:
            self.progress("Reading from Neo4j", 0, 0)
            outline = self.outline() if self.reading(is_worth_it) else None
            yield Relabelling(outline, partial(self.update, writes, "annotating"), writes.seal)

    def update(
        self,
        writes: Writes,
        activity: Activity,
        change: Callable[[Snapshot], Snapshot],
        part: Snapshot | None = None,
    ) -> Snapshot:
        """Write the difference that `change` makes to the stored snapshot, or to this part of it."""
        old = part or self.read()
        new = change(old)
        if new is old and not is_outdated(self.read_run()):
            writes.make_indexes()  # which a store lacks if it was imported
            if activity == "annotating":
                writes.state_verdicts(new, is_part=part is not None)
        else:
            writes.replace(old, new, activity, is_part=part is not None)
        if activity == "annotating":
            writes.note_decisions(new)
        return new

    @contextmanager
    def curating(self) -> Iterator[Record]:
        """Hold the lease, and provide the means to record decisions."""
        with self.locked("curating") as writes:
            yield partial(writes.record, self.read_run())

    @contextmanager
    def host_calls(self, *, dry_run: bool) -> Iterator[HostCalls]:
        """Provide the host's calls, and a function that writes on them unless this is a dry run."""
        run = self.read_run()
        if not (self.attach and self.attach.calls):
            raise no_host_calls()
        if run is None:
            raise empty_store(self.name)
        with nullcontext() if dry_run else self.locked("auditing") as writes:
            links = self.reading(lambda reader, _: read_host_calls(reader, self.name))
            yield links, lambda changed: writes.audit(changed) if writes else None

    def remove(self, *, decisions: bool) -> int | None:
        """Remove ufp's data under the stored mapping, whatever config.yaml says by now."""
        configured, self.configured = self.configured, None
        try:
            with self.locked("removing") as writes:
                if run := self.read_run():
                    return writes.remove(run, None if decisions else self.reading(self.read_for_decisions))
                writes.drop_indexes(configured)  # which a first write makes before its run
                return None
        finally:
            self.configured = configured


def plain_value(value: Any) -> Any:
    """Convert nodes and relationships to their properties, and a path to a list of them."""
    if isinstance(value, graph.Path):
        value = [
            value.start_node,
            *chain.from_iterable(zip(value.relationships, value.nodes[1:], strict=True)),
        ]
    if isinstance(value, list):
        return [plain_value(item) for item in value]
    if isinstance(value, dict | graph.Node | graph.Relationship):
        return {name: plain_value(item) for name, item in value.items()}
    return value
