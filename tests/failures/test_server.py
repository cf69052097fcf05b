"""A Neo4j that is away, refuses the login, is too old, or restarts."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from inputs import EXAMPLE, GOOD_QUARTET, HOURGLASS, TRIO, annotated, exported, failure, ufp
from neo4j_server import free_port

from orthodb_ufp import Database, StoreError
from orthodb_ufp.storage import diff
from orthodb_ufp.storage.neo4j import connection

pytestmark = pytest.mark.neo4j


def test_a_wrong_password(neo4j, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", "not-the-password")
    line = f"error: {neo4j.uri} refused the login; check NEO4J_USERNAME and NEO4J_PASSWORD\n"
    assert ufp("status", "--store", neo4j.uri, status=1).stderr == line


def test_no_password(neo4j, monkeypatch):
    monkeypatch.delenv("NEO4J_PASSWORD")
    with pytest.raises(StoreError, match="wants a login; set NEO4J_PASSWORD"):
        Database(neo4j.uri)


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_unreachable_server(scheme):
    [line] = ufp("status", "--store", f"{scheme}://127.0.0.1:{free_port()}", status=1).stderr.splitlines()
    assert line.startswith("error: cannot reach Neo4j at")


def test_a_port_that_never_answers(monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.2)
    with (
        socket.create_server(("127.0.0.1", 0)) as mute,
        pytest.raises(StoreError, match="cannot reach Neo4j"),
    ):
        Database(f"bolt://127.0.0.1:{mute.getsockname()[1]}")


def test_a_server_older_than_ufp_needs(neo4j, monkeypatch):
    monkeypatch.setattr(connection, "OLDEST", (9999, 1))
    with pytest.raises(StoreError, match=r"is Neo4j/[\d.]+, but ufp needs Neo4j 9999.1 or later"):
        Database(neo4j.uri)


@pytest.mark.parametrize(
    "uri",
    [
        "http://127.0.0.1:1",
        "bolt://neo4j:secret@127.0.0.1:1",
        "bolt://127.0.0.1:1?password=secret",
        "bolt:/neo4j:secret@127.0.0.1:1",
        "neo4j:secret@127.0.0.1:1",
        "bolt://127.0.0.1:x",
        "127.0.0.1:1",
    ],
)
def test_a_bad_uri(uri):
    assert "secret" not in failure(Database, uri)


def test_the_password_is_nowhere_in_the_output_or_the_store(neo4j, server, caplog):
    caplog.set_level(1)
    with Database(neo4j.uri) as database:
        database.load(EXAMPLE / "hits.tsv")
    status = ufp("status", "--json", "--store", neo4j.uri)
    assert server[1][1] not in caplog.text + status.stdout + status.stderr + repr(neo4j.dump())


def test_a_restart_in_mid_run(own_server, monkeypatch, caplog):
    """One writer outlasts the restart. Another, with no patience, stops cleanly while the server is away."""

    def crash(step, *_):
        if step == "Writing to Neo4j" and not restarts:
            own_server.stop()
            try:
                with monkeypatch.context() as patch:
                    patch.setattr(connection, "RETRY_SECONDS", 0)
                    with pytest.raises(StoreError, match="run the same command again"):
                        impatient.annotate()
            finally:
                restarts.append(pool.submit(own_server.start))

    arcs, restarts = GOOD_QUARTET | HOURGLASS | TRIO, []
    monkeypatch.setenv("NEO4J_PASSWORD", own_server.auth[1])
    monkeypatch.setattr(diff, "BATCH_ROWS", 1)
    with (
        ThreadPoolExecutor(1) as pool,
        Database(own_server.uri) as impatient,
        Database(own_server.uri, progress=crash) as database,
    ):
        assert exported(annotated(database, arcs)) == exported(annotated(Database(), arcs))
    assert "Trying again for up to 120 s" in caplog.text
