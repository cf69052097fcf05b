"""What the Python API takes from other libraries, and gives to them."""

import sys

import py2neo
import pytest
from inputs import GOOD_QUARTET, TRIO, annotated, failure, load_arcs

from orthodb_ufp import Database, StoreError, UfpError


def test_a_store_that_is_not_there_is_named():
    database = Database("tpyo")
    for step in (database.annotate, database.edges, lambda: database.explain("a", "b")):
        with pytest.raises(StoreError, match="the store tpyo is empty, or not there"):
            step()


def test_a_query_as_an_arrow_table(database, three_families):
    table = database.query("rejections").to_arrow()
    assert table["witness"].to_pylist()[0] == ["z1", "x1", "y1", "z2"]
    empty = database.query("repaired_families").to_arrow()
    assert (empty.column_names, empty.num_rows) == (["family", "genes", "species"], 0)


def test_a_family_as_a_tree_and_as_a_subgraph(database, three_families):
    family = database.explain("x1", "y1").family.id
    database.curate("x1", "y1", "paralog")
    database.curate("x1", "y5", "paralog")
    tree = database.tree(family)
    assert {leaf.name for leaf in tree.common_ancestor("x1", "z1").get_terminals()} == {"x1", "z1"}
    assert tree.common_ancestor("x1", "y1").comment.startswith("&&NHX:D=Y")

    subgraph = database.subgraph(family)
    links = {(it.start_node["id"], it.end_node["id"], type(it).__name__): it for it in subgraph.relationships}
    assert set(links) == {(a, b, "BEST_MATCH") for a, b in GOOD_QUARTET} | {("x1", "y1", "CURATED")}
    assert links["x1", "y1", "BEST_MATCH"]["reason"] == "good_quartet"
    assert (len(subgraph.nodes), set(subgraph.labels())) == (4, {"Gene"})

    assert "no family 'x11'" in failure(database.tree, "x11")
    load_arcs(database, GOOD_QUARTET - {("z1", "y1")})
    with pytest.raises(StoreError, match="ufp annotate"):
        database.tree(family)


def test_a_subgraph_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "py2neo", None)
    with Database() as database, pytest.raises(UfpError, match=r"orthodb-ufp\[py2neo\]"):
        database.subgraph(annotated(database, TRIO).explain("x5", "y5").family.id)


@pytest.mark.neo4j
def test_the_callers_driver_is_used_and_left_open(neo4j, monkeypatch):
    monkeypatch.delenv("NEO4J_PASSWORD")
    with Database(neo4j.driver) as database:
        annotated(database, TRIO)
    assert neo4j.run("MATCH ()-[r {ortholog: true}]->() RETURN count(r)") == [(6,)]


@pytest.mark.neo4j
def test_a_py2neo_graph(neo4j, server, monkeypatch):
    monkeypatch.delenv("NEO4J_PASSWORD")
    graph = py2neo.Graph(neo4j.uri, auth=server[1])
    try:
        with Database(graph) as database:
            annotated(database, TRIO)
        assert graph.evaluate("MATCH ()-[r {ortholog: true}]->() RETURN count(r)") == 6
    finally:
        graph.service.connector.close()


def test_anything_else_is_no_store():
    assert "a neo4j.Driver or a py2neo.Graph, not int" in failure(Database, 7687)
