"""The API and the pages say what the commands say."""

import io
import json
from collections import Counter
from dataclasses import asdict
from urllib.parse import urljoin

import lxml.html
import pytest
from inputs import GOOD_QUARTET, annotated, ask, edges, exported, load_example, write
from naive import bmg
from serving import api, decide, soon

from orthodb_ufp import Database
from orthodb_ufp.answers.query.library import library


@pytest.fixture
def example():
    load_example(database := Database())
    database.annotate()
    return database


@pytest.fixture
def client(example, open_client):
    return open_client()


def as_json(result):
    return json.loads(json.dumps(asdict(result)))


def ends(rows):
    return [(it["gene_a"], it["gene_b"]) for it in rows]


def test_the_api_agrees_with_the_commands(database, store, open_client):
    load_example(database)
    database.annotate()
    client = open_client(store.location)
    assert decide(client, "cedar16", "birch12", "ortholog", note="why").json() == {"changed": True}
    assert api(client, "status") == as_json(database.status())
    assert api(client, "decisions")["items"] == database.decisions().to_pylist()
    for format in ("edges", "orthoxml"):
        assert client.get(f"/api/v1/export?format={format}").content == exported(database, format)
    for a, b in [*ends(api(client, "rejections")["items"]), ("ash10", "ash11"), ("ash10", "birch12")]:
        assert (
            api(client, "pair", a=a, b=b).items()
            >= as_json(database.explain(a, b, svg=(svg := io.BytesIO()))).items()
        )
        assert client.get("/api/v1/pair/svg", params={"a": a, "b": b}).content == svg.getvalue()
    rows = client.post("/api/v1/query", json={"name": "orthologs", "parameters": {"gene": "ash10"}}).json()[
        "rows"
    ]
    assert rows == [list(row.values()) for row in ask(database, "orthologs", gene="ash10")]


def test_the_api_has_the_ids_of_groups_that_several_decisions_made(database, open_client):
    annotated(database, bmg(("a1", "b1")), lone=["c1", "d1", "e1"])
    client = open_client(str(database))
    for gene in ("d1", "e1"):
        database.curate("c1", gene, "ortholog")
    stored = as_json(database.explain("c1", "e1"))["parting"]
    soon(lambda: api(client, "pair", a="c1", b="e1")["parting"] == stored)


def test_each_genes_partners_are_its_rows_of_the_export(example, client):
    decide(client, "birch12", "cedar16", "ortholog")
    decide(client, "ash10", "birch12", "paralog")
    decide(client, "ash10", "elm51", "ortholog")
    genes = api(client, "genes", limit=100)["items"]
    found = {
        (gene["id"], it["id"]): it["ortholog"]
        for gene in genes
        for it in api(client, "gene/partners", id=gene["id"])["items"]
    }
    expected = {pair: row["verdict"] == "ortholog" for pair, row in edges(example).items()}
    assert found == expected | {(b, a): value for (a, b), value in expected.items()}


def test_the_queue_is_surest_first_and_can_be_filtered_and_paged(example, client):
    rows = api(client, "rejections")["items"]
    assert set(ends(rows)) == {pair for pair, row in edges(example).items() if row["verdict"] != "ortholog"}
    order = [(it["confidence"], it["probability"]) for it in rows]
    assert order == sorted(order)
    assert order[0] != order[-1]
    assert [it["support"] for it in rows] == [example.explain(*pair).support for pair in ends(rows)]
    assert api(client, "rejections", offset=3, limit=2) == {
        "items": rows[3:5],
        "total": 8,
        "offset": 3,
        "limit": 2,
    }
    decide(client, "birch12", "cedar16", "ortholog")
    for filters, expected in [
        ({"reason": "good_quartet", "decision": "none"}, {("birch13", "cedar16")}),
        ({"decision": "ortholog"}, {("birch12", "cedar16")}),
        ({"species_a": "elm", "species_b": "birch"}, {("birch57", "elm51")}),
        ({"gene": "FIR0"}, {("birch00", "fir05"), ("cedar01", "fir05")}),
        ({"basis": "exact"}, set()),
    ]:
        assert set(ends(api(client, "rejections", **filters)["items"])) == expected
    counts = {
        (it["species_a"], it["species_b"]): it["rejections"] for it in api(client, "species-pairs")["items"]
    }
    assert Counter(counts) == Counter(
        (it["species_a"], it["species_b"]) for it in api(client, "rejections")["items"]
    )


def test_families(example, client):
    listed = api(client, "families")["items"]
    assert [it["rejections"] for it in listed] == [3, 2, 2, 1, 0, 0, 0, 0, 0]
    assert sum(api(client, "family/arcs", id=it["id"])["total"] for it in listed) == example.status().arcs
    family = api(client, "family", id=listed[0]["id"])
    assert family["tree"] == ask(example, "family", family=family["id"])[0]["tree"]


def test_search(client):
    assert [it["id"] for it in api(client, "genes", q=" H1")["items"]] == [
        *("ash10", "ash11", "ash14", "ash15", "birch12", "birch13")
    ]
    assert client.get("/search?q=cedar16").headers["location"] == "gene?id=cedar16"
    assert api(client, "genes", q=".*")["total"] == 0


def test_an_id_in_two_species_goes_by_its_key(open_client):
    database = Database()
    database.load(
        arcs=write("arcs.tsv", [("a|same", "b|same"), ("b|same", "a|same")]),
        species=write("species.tsv", [("same", "a"), ("same", "b")]),
    )
    database.annotate()
    client = open_client()
    assert "Which do you mean?" in client.get("/gene?id=same").text
    assert [it["name"] for it in api(client, "genes", q="same")["items"]] == ["a|same", "b|same"]
    assert 'href="pair?a=a%7Csame&amp;b=b%7Csame"' in client.get("/gene?id=a|same").text


def test_every_link_leads_somewhere(open_client):
    annotated(Database(), GOOD_QUARTET)
    client, places = open_client(), ["/"]
    for place in places:
        reply = client.get(place)
        assert reply.status_code == 200, place
        if "html" in reply.headers["content-type"] and not place.startswith("/login"):
            links = [urljoin(place, it) for it in lxml.html.fromstring(reply.text).xpath("//@href | //@src")]
            places += [it for it in dict.fromkeys(links) if it not in places and "#" not in it]
    assert all(it.startswith("/") and not it.startswith("//") for it in places)
    assert {"/query?name=verdict", "/pair?a=x1&b=y1", "/gene?id=z2", "/openapi.json"} <= set(places)


@pytest.mark.parametrize(
    ("tree", "a", "b", "query"),
    [
        ((("z1", "x1"), ("y1", "z2")), "x1", "y1", "good_quartets"),
        ((("x1", ("x2", "z1")), "y1"), "x1", "z1", "verdict"),
        (("x1", ("x2", "y2"), "y1"), "y1", "x1", "hourglasses"),
        ((("w1", "x1"), ("x2", "y2"), "y1"), "w1", "y1", "ugly_quartets"),
        ((("w1", "x1"), ("x2", "y2"), ("y1", "z1")), "w1", "z1", "two_tailed_hourglasses"),
        (("x1", ("x2", "y2"), ("y1", "z2"), "z1"), "x1", "z1", "chains_of_two"),
        ((("w1", "x1"), ("x2", "y2"), ("y1", "z2"), "z1"), "w1", "z1", "hourglass_chains"),
    ],
)
def test_a_pairs_cypher_finds_its_motif(database, store, open_client, tree, a, b, query):
    annotated(database, bmg(tree))
    found = api(open_client(store.location), "pair", a=a, b=b)
    assert found["query"] == query
    assert ask(database, found["cypher"]) == ask(database, query, a=a, b=b) != []


def test_each_query_of_the_library_runs_from_its_form(example, client):
    family = example.explain("birch12", "cedar16").family.id
    values = {
        "$gene": "birch12",
        "$a": "birch12",
        "$b": "cedar16",
        "$species_a": "ash",
        "$species_b": "elm",
        "$family": family,
        "$level": "N1",
        "$branch": "ash",
        "$id": example.explain("birch12", "cedar16").parting.group,
    }
    for name in library():
        form = lxml.html.fromstring(client.get(f"/query?name={name}").text).xpath("//form[@action='query']")[
            0
        ]
        filled = {
            it.name: values[it.name] if "required" in it.attrib else it.value or "" for it in form.inputs
        }
        reply = client.get("/query", params=filled)
        needs_calls = name.endswith("_calls")
        status, words = (409, "This query reads a Neo4j database") if needs_calls else (200, 'id="rows"')
        assert (reply.status_code, words in reply.text) == (status, True), name


def test_every_gene_of_a_thousand_is_a_few_folds_away(open_client):
    clades = [((f"a{i}", f"b{i}"), (f"c{i}", f"d{i}")) for i in range(250)]
    arcs = set().union(*map(bmg, clades)) | {(f"a{i}", "e0") for i in range(250)}
    annotated(
        Database(),
        arcs
        | {(b, a) for a, b in arcs}
        | {pair for i in range(250) for it in "bcd" for pair in [(f"{it}{i}", "e0"), ("e0", f"{it}{i}")]},
    )
    client, reached = open_client(), set()
    places = [(f"family?id={api(client, 'gene', id='e0')['family']}", 0)]
    for place, clicks in places:
        links = lxml.html.fromstring(client.get(f"/{place}").text).xpath("//svg//a/@href")
        rows = [it for it in links if not it.startswith("pair")]
        assert len(rows) <= 32
        assert clicks <= 2
        reached |= {it for it in rows if it.startswith("gene")}
        places += [(it, clicks + 1) for it in rows if it.startswith("family")]
    assert len(reached) == 1001


def test_commands_in_sentences_are_set_as_code(client):
    assert "ufp status --json" in lxml.html.fromstring(client.get("/api").text).xpath("//td/code/text()")
