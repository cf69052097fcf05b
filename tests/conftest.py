import gc
import logging
import os
import sys

import evolved
import pytest
from inputs import GOOD_QUARTET, HOURGLASS, TRIO, load_arcs
from neo4j import GraphDatabase
from neo4j_server import running_server
from pinning import pin
from stores import Embedded, Server

from orthodb_ufp import Database

LOGIN = os.environ.get("NEO4J_USERNAME", "neo4j"), os.environ.get("NEO4J_PASSWORD", "")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A new server takes a minute to warm up, so one worker has all its tests.

    It forgets its plans when its indexes go, and all else at a restart. So those tests come last.
    """
    items.sort(key=lambda it: ("own_server" in it.fixturenames, "bare_neo4j" in it.fixturenames))
    for item in items:
        if item.get_closest_marker("neo4j") and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group("neo4j"))


def pytest_collection_finish():
    """The modules and the tests stay to the end, so the garbage collector need not visit them."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _pinned(worker_id):
    with pytest.MonkeyPatch.context() as monkeypatch:
        if worker_id != "master" and sys.platform == "linux":
            pin(int(worker_id.removeprefix("gw")), monkeypatch)
        yield


@pytest.fixture(autouse=True)
def _isolated(tmp_path, monkeypatch):
    """No test sees the developer's store, login or config.yaml."""
    monkeypatch.chdir(tmp_path)
    for name in ("UFP_STORE", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def own_server():
    """The one that tests may restart."""
    with running_server() as started:
        yield started


@pytest.fixture(scope="session")
def server(request):
    if uri := os.environ.get("UFP_TEST_NEO4J"):
        return uri, LOGIN
    own = request.getfixturevalue("own_server")
    return own.uri, own.auth


class Neo4j:
    def __init__(self, uri, driver):
        self.uri, self.driver = uri, driver

    def run(self, cypher, **parameters):
        return [tuple(record) for record in self.driver.execute_query(cypher, parameters).records]

    def dump(self):
        nodes = self.run("MATCH (n) RETURN elementId(n), labels(n), properties(n) ORDER BY elementId(n)")
        links = self.run("MATCH ()-[r]->() RETURN elementId(r), type(r), properties(r) ORDER BY elementId(r)")
        return nodes, links

    def schema(self):
        return [
            self.run(f"SHOW {kind} YIELD name, createStatement ORDER BY name")
            for kind in ("CONSTRAINTS", "INDEXES")
        ]

    def drop_schema(self):
        for (name,) in self.run("SHOW CONSTRAINTS YIELD name"):
            self.run(f"DROP CONSTRAINT `{name}`")
        for (name,) in self.run("SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' RETURN name"):
            self.run(f"DROP INDEX `{name}`")

    def clear(self):
        with self.driver.session() as session:
            session.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 1000 ROWS").consume()


@pytest.fixture
def neo4j(server, monkeypatch):
    """An empty database, with its login in the environment."""
    uri, auth = server
    monkeypatch.setenv("NEO4J_USERNAME", auth[0])
    monkeypatch.setenv("NEO4J_PASSWORD", auth[1])
    with GraphDatabase.driver(
        uri, auth=auth if auth[1] else None, notifications_min_severity="OFF"
    ) as driver:
        database = Neo4j(uri, driver)
        database.clear()
        yield database
        database.clear()


@pytest.fixture
def bare_neo4j(neo4j):
    """Also without indexes and constraints, before and after."""
    neo4j.drop_schema()
    yield neo4j
    neo4j.drop_schema()


@pytest.fixture(params=["embedded", pytest.param("neo4j", marks=pytest.mark.neo4j)])
def store(request):
    return Embedded() if request.param == "embedded" else Server(request.getfixturevalue("neo4j"))


@pytest.fixture
def database(store, caplog):
    caplog.set_level(logging.INFO, "orthodb_ufp")
    with Database(store.location) as opened:
        yield opened


@pytest.fixture(scope="session")
def evolved_project(tmp_path_factory):
    """The folder of `evolved.write_genomes`, with the results of a run on all species but `new`."""
    folder = tmp_path_factory.mktemp("evolved")
    evolved.write_genomes(folder)
    with Database(folder / "store") as built:
        built.run(folder / "genomes", folder / "results")
    return folder


@pytest.fixture
def reference(store, evolved_project):
    """A copy of that project's store."""
    with Database(evolved_project / "store") as source:
        source.copy(store.location)
    with Database(store.location) as opened:
        yield opened


@pytest.fixture
def three_families(database):
    load_arcs(database, GOOD_QUARTET | HOURGLASS | TRIO, lone=["x9"])
    database.annotate()
