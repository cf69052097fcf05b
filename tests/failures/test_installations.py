"""Neo4j as it is really installed: behind TLS, with routing, with several databases, and with limits."""

import logging
import os
import re
import socket
import subprocess
import sys

import pytest
from inputs import GOOD_QUARTET, TRIO, annotated, ask, failure, load_arcs, with_verdict
from neo4j_server import IS_CALENDAR

from orthodb_ufp import Database, StoreError
from orthodb_ufp.storage.neo4j import lease
from orthodb_ufp.storage.neo4j.change_statements import Statement

pytestmark = pytest.mark.neo4j


@pytest.fixture
def address(own_server, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", own_server.auth[1])
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)
    return own_server.uri.removeprefix("bolt://")


def test_all_steps_with_routing_over_tls(address, own_server, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(own_server.certificate))
    with Database(f"neo4j+s://{address}?region=eu&policy=near") as database:
        assert with_verdict("ufp", annotated(database, GOOD_QUARTET)) == {("x1", "y1")}
        database.curate("x1", "y1", "ortholog")
        assert ask(database, "verdict", a="x1", b="y1")[0]["decision"] == "ortholog"
        database.remove(decisions=True)


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_untrusted_certificate_is_named(address, scheme):
    with pytest.raises(StoreError, match=r"certificate is not trusted: self.signed.*SSL_CERT_FILE"):
        Database(f"{scheme}+s://{address}")
    with Database(f"{scheme}+ssc://{address}") as database:
        assert database.status().state == "empty"


def test_a_login_is_no_routing_context():
    assert "secret" not in failure(Database, "neo4j://127.0.0.1:1?region=eu&Password=secret")


def test_the_database_comes_from_the_environment(neo4j, monkeypatch):
    monkeypatch.setenv("NEO4J_DATABASE", "another")
    with pytest.raises(StoreError, match="another"), Database(neo4j.uri) as database:
        load_arcs(database, TRIO)
    assert neo4j.dump() == ([], [])


def test_reads_use_read_sessions(neo4j, caplog):
    with Database(neo4j.uri) as database:
        annotated(database, GOOD_QUARTET)
    caplog.set_level(logging.DEBUG, "neo4j.io")
    with Database(neo4j.uri.replace("bolt", "neo4j")) as database:
        database.status()
        database.explain("x1", "y1")
        database.annotate(dry_run=True)
        database._store.stamp()
        ask(database, "genes", name="x1")
    starts = [it for it in caplog.messages if re.search(r"C: (BEGIN|RUN .*'bookmarks'|RUN 'RETURN 1')", it)]
    assert len(starts) > 5
    assert [it for it in starts if "'mode': 'r'" not in it] == []


def test_a_write_past_the_memory_limit_names_the_setting_at_once(address, caplog):
    hungry = "UNWIND range(1, 400) AS n WITH collect($long + n) AS texts CREATE (:Large {size: size(texts)})"
    with (
        Database(f"bolt://{address}") as database,
        database._store.locked("loading") as writes,
        pytest.raises(StoreError, match=r"raise dbms\.memory\.transaction\.total\.max in neo4j\.conf"),
    ):
        writes.commit([Statement(hungry, {"long": "x" * 10**6})])
    assert "Trying again" not in caplog.text


def test_a_live_writers_lock_is_safe_from_another_pid_namespace(neo4j, monkeypatch):
    """To the second writer, the first has the same host name, and a process ID that is not in use."""
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    with Database(neo4j.uri) as first, Database(neo4j.uri) as second, first._store.writing("loading"):
        assert neo4j.run("MATCH (l:UfpLock) RETURN l.host, l.process") == [
            (socket.gethostname(), os.getpid())
        ]
        neo4j.run("MATCH (lock:UfpLock) SET lock.process = $id", id=ended.pid)
        monkeypatch.setattr(lease, "pid_namespace", lambda: "that of a container")
        with pytest.raises(StoreError, match="is being written by `ufp load`"):
            load_arcs(second, TRIO)


def test_the_versions_of_cypher(neo4j):
    with Database(neo4j.uri) as database:
        annotated(database, TRIO)
        assert ask(database, "CYPHER 5 runtime=slotted MATCH (use:Gene) RETURN count(use) AS n") == [{"n": 3}]
        newer = "LET use = 1 FILTER use > 0 RETURN use"
        if IS_CALENDAR:  # where the tests make Cypher 25 the default
            assert ask(database, newer) == ask(database, f"CYPHER 25 {newer}") == [{"use": 1}]
        else:
            assert "Neo4j cannot run this query" in failure(ask, database, newer)
