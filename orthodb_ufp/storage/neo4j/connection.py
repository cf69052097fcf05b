"""Connect to a Neo4j server, put its errors in plain words, and try again while it is away."""

import logging
import re
import ssl
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from neo4j import READ_ACCESS, WRITE_ACCESS, Driver, GraphDatabase, Record, Session, Transaction
from neo4j.exceptions import (
    AuthError,
    ClientError,
    ConfigurationError,
    DriverError,
    Neo4jError,
    TransactionError,
)

from orthodb_ufp.common.config import Neo4jConfig
from orthodb_ufp.errors import InputError, StoreError

log = logging.getLogger(__name__)
logging.getLogger("neo4j").addHandler(logging.NullHandler())  # or Python would print the driver's warnings

Result = TypeVar("Result")

ADDRESS = r"(\+s|\+ssc)?://([\w.-]+|\[[0-9a-fA-F:]+\])(:\d{1,5})?/?"
ROUTING_ITEM = r"(?!(?i:pass|pwd|user|auth|token|secret))[\w.-]+=[\w.%+-]+"
URI = re.compile(rf"bolt{ADDRESS}|neo4j{ADDRESS}(\?{ROUTING_ITEM}(&{ROUTING_ITEM})*)?")
MEMORY_SETTING = re.compile(r"\b(db|dbms)\.memory\.[\w.]+(?= threshold reached)")
OLDEST = (5, 26)
RECORDS_AT_ONCE = 5_000
CONNECT_SECONDS = 5
RETRY_SECONDS = 120


class Connection:
    def __init__(self, server: str | Driver, config: Neo4jConfig) -> None:
        """Connect to `server`, which is a URI, or a driver that stays the caller's."""
        self.uri = server if isinstance(server, str) else "the given driver's database"
        self.database, self.owns_driver = config.database, isinstance(server, str)
        self.refusal = "refused the login; check NEO4J_USERNAME and NEO4J_PASSWORD"
        if self.owns_driver and not config.password:
            self.refusal = "wants a login; set NEO4J_PASSWORD, and NEO4J_USERNAME unless that is neo4j"
        with self.plain_errors():
            self.driver = new_driver(server, config) if isinstance(server, str) else server
        try:
            self.require_version()
        except StoreError:
            self.close()
            raise

    def require_version(self) -> None:
        with self.session(READ_ACCESS) as session:
            agent = session.run("RETURN 1").consume().server.agent
        found = re.search(r"(\d+)\.(\d+)", agent)
        if not found or (int(found[1]), int(found[2])) < OLDEST:
            raise self.unsupported(agent)

    def unsupported(self, server: str) -> StoreError:
        return StoreError(
            f"{self.uri} is {server}, but ufp needs Neo4j {OLDEST[0]}.{OLDEST[1]} or later; "
            "upgrade it, or use a folder"
        )

    def close(self) -> None:
        """Close the driver, unless it is the caller's."""
        if self.owns_driver:
            self.driver.close()

    @contextmanager
    def plain_errors(self) -> Iterator[None]:
        """Turn the driver's errors into a `StoreError` that says what to do."""
        try:
            yield
        except AuthError:
            raise StoreError(f"{self.uri} {self.refusal}") from None
        except Neo4jError as error:
            if setting := memory_setting(error):
                raise StoreError(
                    f"a transaction needs more memory than {self.uri} allows it; raise {setting} in "
                    "neo4j.conf, or wait until large queries there have ended, and run this again"
                ) from None
            raise StoreError(
                f"{self.uri} answered: {first_line(error.message)}; mend that, and run this again"
            ) from error
        except (DriverError, OverflowError, ValueError) as error:
            if isinstance(error, ConfigurationError) and (old := re.search(r"Neo4j/[\d.]+|Bolt", str(error))):
                raise self.unsupported(old[0] if "/" in old[0] else "an old server") from None
            if refusal := certificate_refusal(error):
                raise StoreError(
                    f"{self.uri} answered, but its certificate is not trusted: {refusal}; put the file of "
                    "its authority in SSL_CERT_FILE and use the host name that it is for, or write +ssc for "
                    "+s to take any certificate"
                ) from None
            raise StoreError(
                f"cannot reach Neo4j at {self.uri}: {first_line(str(error))}; start it, or check --store"
            ) from error

    @contextmanager
    def session(self, mode: str = WRITE_ACCESS, *, warnings: bool = False) -> Iterator[Session]:
        """Open a session that sees all earlier writes of this driver."""
        with (
            self.plain_errors(),
            self.driver.session(
                database=self.database,
                default_access_mode=mode,
                fetch_size=RECORDS_AT_ONCE,
                bookmark_manager=self.driver.execute_query_bookmark_manager,  # or a replica may lag
                notifications_min_severity="WARNING" if warnings else "OFF",
            ) as session,
        ):
            yield session

    def read(self, work: Callable[[Transaction], Result]) -> Result:
        """Do `work` in a session for reading, which a cluster may give to any of its members."""
        return self.transact(work, None, READ_ACCESS)

    def transact(
        self, work: Callable[[Transaction], Result], timeout: float | None = None, mode: str = WRITE_ACCESS
    ) -> Result:
        """Commit `work`, unless it rolls back. It must be safe to repeat.

        The driver's own retries give up on a commit whose answer was lost, and on a server that shuts down.
        """
        deadline = None
        while True:
            try:
                with self.session(mode) as session, session.begin_transaction(timeout=timeout) as transaction:
                    return work(transaction)
            except StoreError as error:
                if not is_transient(error.__cause__):
                    raise
                if deadline is None:
                    deadline = time.monotonic() + RETRY_SECONDS
                    log.warning("Trying again for up to %s s: %s", RETRY_SECONDS, error)
                elif time.monotonic() > deadline:
                    raise StoreError(f"{error}. Then run the same command again") from None
                time.sleep(1)

    def run(self, text: str, **parameters: Any) -> list[Record]:
        """Run one statement in a transaction of its own, and return its records."""
        return self.transact(lambda transaction: list(transaction.run(text, parameters)))


def new_driver(uri: str, config: Neo4jConfig) -> Driver:
    if not URI.fullmatch(uri):  # and so it may hold a password, which no message repeats
        raise InputError(
            "the store is no Neo4j URI, such as bolt://localhost:7687 or neo4j+s://host?region=eu; "
            "a login goes in NEO4J_USERNAME and NEO4J_PASSWORD"
        )
    return GraphDatabase.driver(
        uri,
        auth=(config.username, config.password.get_secret_value()) if config.password else None,
        connection_timeout=CONNECT_SECONDS,
        connection_acquisition_timeout=2 * CONNECT_SECONDS,
        notifications_min_severity="OFF",
        telemetry_disabled=True,
    )


def is_transient(error: BaseException | None) -> bool:
    """Tell whether a fault can be that of a server that is restarting, or busy."""
    if isinstance(error, ClientError):
        return error.is_retryable() or bool(re.search("Terminated|LockClientStopped", error.code))
    return isinstance(error, Neo4jError | DriverError) and not isinstance(error, TransactionError)


def memory_setting(error: Neo4jError) -> str | None:
    """Name the setting whose limit a transaction has passed, if that is the fault. A retry would not help."""
    if found := MEMORY_SETTING.search(error.message):
        return found[0]
    return "server.memory.heap.max_size" if re.search("OutOfMemory|MemoryLimit", error.code) else None


def certificate_refusal(error: BaseException | None) -> str | None:
    """Say why a certificate was refused, if that is among the causes of an error."""
    if error is None:
        return None
    if isinstance(error, ssl.SSLCertVerificationError):
        return first_line(error.verify_message)
    causes = [error.__cause__, *(error.exceptions if isinstance(error, BaseExceptionGroup) else ())]
    return next(filter(None, map(certificate_refusal, causes)), None)


def first_line(text: str) -> str:
    return text.strip().partition("\n")[0].rstrip(":.")
