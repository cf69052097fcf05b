"""What reaches someone without a token: by default nothing, and with `--public` only ufp's own results."""

import io
import shutil
import zipfile
from pathlib import Path
from urllib.parse import urljoin

import lxml.html
import pytest
from genome_database import PLAIN
from inputs import GOOD_QUARTET, TRIO, annotated, write
from serving import BEARER, api, serving, soon, without_token

from orthodb_ufp import Database
from orthodb_ufp.answers.query.library import library
from orthodb_ufp.interfaces.web.api import EXPORTS

PATIENTS = {"cypher": "MATCH (n:Patient) RETURN n"}
NOTES = {"cypher": "MATCH ()-[d:CURATED]->() RETURN d.note"}


def text_of(reply):
    if not zipfile.is_zipfile(io.BytesIO(reply.content)):
        return reply.text
    with zipfile.ZipFile(io.BytesIO(reply.content)) as workbook:
        return "".join(workbook.read(name).decode() for name in workbook.namelist())


def all_that_can_be_read(client, gene_name):
    """Follows every link of the pages, asks each route of the API, and runs each query of the library."""
    replies, places = [], ["/", "/search?q=", "/node?a=x1&b=y1"]
    for place in places:
        reply = client.get(place)
        replies.append(reply)
        if "html" in reply.headers["content-type"] and not place.startswith("/login"):
            links = [urljoin(place, link) for link in lxml.html.fromstring(reply.text).xpath("//@href")]
            places += [link for link in dict.fromkeys(links) if link not in places and "#" not in link]
    family = api(client, "gene", id="x1")["family"]
    for path, methods in client.app.openapi()["paths"].items():
        known = {"a": "x1", "b": "y1", "id": family if "family" in path else "x1"}
        names = [parameter["name"] for parameter in methods.get("get", {}).get("parameters", [])]
        replies.append(client.get(path, params={name: known[name] for name in names if name in known}))
    replies += [client.get("/api/v1/export", params={"format": format}) for format in EXPORTS]
    values = {"a": "x1", "b": "y1", "gene": "x1", "family": family, "name": gene_name}
    for name, query in library().items():
        parameters = {key: values[key] for key in query.declared if key in values}
        replies.append(client.post("/api/v1/query", json={"name": name, "parameters": parameters}))
    assert all(reply.status_code < 500 for reply in replies)
    return "\n".join(map(text_of, replies))


@pytest.mark.neo4j
def test_without_a_token_nothing_of_a_shared_database_is_served(neo4j):
    with Database(neo4j.uri) as database:
        annotated(database, GOOD_QUARTET)
    neo4j.run("CREATE (:Patient {name: 'a private matter'})")
    with serving(neo4j.uri) as client:
        assert "a private matter" in client.post("/api/v1/query", json=PATIENTS).text
        routes = client.get("/openapi.json").json()["paths"].keys() - {"/api/v1/health"}
        without_token(client)
        assert client.post("/api/v1/query", json=PATIENTS).status_code == 401
        for place in [
            *routes,
            "/",
            "/gene?id=x1",
            "/review",
            "/query",
            "/openapi.json",
            "/static/%2e%2e/review",
        ]:
            reply = client.get(place)
            assert (reply.status_code, "y1" in reply.text) == (401, False), place
        assert client.get("/static/style.css").status_code == client.get("/login").status_code == 200
        assert api(client, "health") == {"status": "ok"}


@pytest.mark.neo4j
def test_the_public_gets_neither_notes_nor_the_hosts_own_data(bare_neo4j, open_client):
    arcs = GOOD_QUARTET | TRIO
    PLAIN.seed(bare_neo4j, {gene for arc in arcs for gene in arc})
    PLAIN.add_arcs(bare_neo4j, [("x1", "z5")], "CALLED")
    PLAIN.configure(calls="CALLED", name="symbol", description="summary")
    with Database(bare_neo4j.uri) as database:
        database.load(arcs=write("arcs.tsv", sorted(arcs)))
        database.annotate()
        database.audit()
        database.curate("x1", "y1", "ortholog", note="a private note")
    bare_neo4j.run("CREATE (:Patient {name: 'a private matter'})")
    bare_neo4j.run("CREATE (:Gene {primaryKey: 'x8', taxon: 'x', symbol: 'NEW1', summary: 'a private gene'})")
    client = open_client(bare_neo4j.uri, is_public=True)
    assert api(client, "queue", kind="call")["total"] == 1
    assert api(client, "pair", a="x1", b="y1")["decision"]["note"] == "a private note"

    without_token(client)
    readable = all_that_can_be_read(client, "NEW1")
    assert "good quartet" in readable
    assert "a private" not in readable
    assert api(client, "queue", kind="call")["total"] == 0
    assert api(client, "pair", a="x1", b="z5")["audit"] is None
    for question in (PATIENTS, {"name": "refuted_calls"}):
        assert client.post("/api/v1/query", json=question).status_code == 401
        assert client.get("/query", params=question | {"run": 1, "format": "tsv"}).status_code == 401
    assert client.post("/api/v1/query", json={"name": "good_quartets"}).json()["rows"] != []


def test_the_public_learns_no_note_and_no_path_of_a_folder(open_client):
    database = annotated(Database(Path("private-store").absolute()), GOOD_QUARTET)
    client = without_token(open_client(str(database), is_public=True))
    assert api(client, "decisions")["total"] == 0
    database.curate("x1", "y1", "ortholog", note="a private note")
    soon(lambda: api(client, "decisions")["total"] == 1)
    readable = all_that_can_be_read(client, "x1")
    assert "curator: orthologs" in readable
    assert ("private" in readable, "arcs.tsv" in readable) == (False, False)
    assert client.post("/api/v1/query", json=NOTES).status_code == 401
    assert client.post("/api/v1/query", json=NOTES, headers=BEARER).json()["rows"] == [["a private note"]]

    shutil.move("private-store", "elsewhere")
    soon(lambda: client.get("/api/v1/health").status_code == 503)
    for place in ("/", "/api/v1/health", "/api/v1/export?format=pairs", "/query?name=rejections&run=1"):
        assert "private-store" not in client.get(place).text
        assert "private-store" in client.get(place, headers=BEARER).text
