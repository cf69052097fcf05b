"""Admit one writer at a time to Neo4j. It keeps a `UfpLock` node, and renews it for as long as it lives."""

import logging
import os
import random
import socket
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread

from neo4j import Record, Transaction

from orthodb_ufp.errors import StoreError
from orthodb_ufp.storage.neo4j.connection import Connection
from orthodb_ufp.storage.writer import busy_error

log = logging.getLogger(__name__)

RENEW_SECONDS = 1
LAPSE_SECONDS = 30

MINE = "(lock:UfpLock {token: $token})"
TAKE = f"MERGE {MINE} SET lock += $lock, lock.renewed = timestamp()"
RENEW = f"MATCH {MINE} SET lock.renewed = timestamp()"
NOTE = f"MATCH {MINE} WITH lock, lock.write AS last SET lock.write = $write RETURN last"
RELEASE = f"MATCH {MINE} DELETE lock"
OTHERS = """
    MATCH (lock:UfpLock) WHERE lock.token <> $token
    RETURN lock.token AS token, lock.writer AS writer, lock.host AS host, lock.process AS process,
        lock.namespace AS namespace, lock.renewed AS renewed,
        timestamp() - coalesce(toIntegerOrNull(lock.renewed), 0) AS age
"""


class Lease:
    def __init__(self, connection: Connection, writer: str) -> None:
        self.connection, self.writer, self.token = connection, writer, uuid.uuid4().hex

    @contextmanager
    def held(self) -> Iterator[None]:
        """Hold the lock, and renew it from a thread."""
        done = Event()
        try:
            self.take()
            Thread(target=self.renew_until, args=[done], daemon=True).start()
            yield
        finally:
            done.set()
            self.attempt(RELEASE)

    def take(self) -> None:
        """Take the lock.

        Of two writers that each add one and then look for others, at least one sees the other's.
        """
        lock = {"writer": self.writer, "host": socket.gethostname(), "process": os.getpid()}
        lock["namespace"] = pid_namespace()
        while True:
            self.outlast_others()
            self.connection.run(TAKE, token=self.token, lock=lock)
            if not self.connection.run(OTHERS, token=self.token):
                return
            self.connection.run(RELEASE, token=self.token)
            time.sleep(random.random())

    def outlast_others(self) -> None:
        """Remove the locks of dead writers, and raise at the first sign of a live one."""
        seen: dict[str, int] = {}
        start, said = time.monotonic(), False
        while others := self.connection.run(OTHERS, token=self.token):
            for other in others:
                if seen.setdefault(other["token"], other["renewed"]) != other["renewed"]:
                    raise busy_error(self.connection.uri, other["writer"])
                waited = time.monotonic() - start
                if max(other["age"] / 1000, waited) > LAPSE_SECONDS or has_ended(other):
                    self.connection.run(RELEASE, token=other["token"])
                elif waited > 3 * RENEW_SECONDS and not said:
                    log.info("Waiting for the lock of %s to lapse.", other["writer"])
                    said = True
            time.sleep(RENEW_SECONDS / 10)

    def renew_until(self, done: Event) -> None:
        while not done.wait(RENEW_SECONDS):
            self.attempt(RENEW)

    def attempt(self, statement: str) -> None:
        with suppress(StoreError), self.connection.session() as session:
            session.run(statement, token=self.token).consume()

    def confirm(self, transaction: Transaction, write: str) -> None:
        """End each write with this. Nobody can take the lock between it and the commit.

        The lock notes the last `write`, so one that is repeated as its answer was lost is not done twice.
        """
        transaction.run(RENEW, token=self.token).consume()
        last = transaction.run(NOTE, token=self.token, write=write).value()
        if not last:
            raise StoreError(
                f"another ufp took over {self.connection.uri} while this one was silent; "
                "when that is done, run this command again"
            )
        if last == [write]:
            transaction.rollback()


def pid_namespace() -> str:
    """Name the set of processes that this one's ID counts in. Containers can share a host name, but not this.

    Where Linux does not tell, the name fits no other process, so that a lock can only lapse.
    """
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text(encoding="ascii").strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return uuid.uuid4().hex if sys.platform == "linux" else sys.platform


def has_ended(lock: Record) -> bool:
    """Tell whether the lock's process is one that this process could see, and is gone."""
    if (lock["host"], lock["namespace"]) != (socket.gethostname(), pid_namespace()):
        return False
    try:
        os.kill(lock["process"], 0)
    except (OSError, OverflowError, TypeError) as error:
        return isinstance(error, ProcessLookupError)
    return False
