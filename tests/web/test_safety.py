"""The token, Host, Origin, limits, and what free Cypher cannot do."""

import io
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from inputs import GOOD_QUARTET, annotated, ufp
from openpyxl import load_workbook
from serving import BEARER, FORMULA, TOKEN, decide, load_awkward, printed_link, serving, without_token

from orthodb_ufp import Database
from orthodb_ufp.interfaces.service import kept_results
from orthodb_ufp.interfaces.web.access import LARGEST_BODY

OWN = {"Origin": "http://127.0.0.1:8000"}
DECISION = {"a": "x1", "b": "y1", "decision": "ortholog"}


@pytest.fixture
def quartet():
    return annotated(Database(), GOOD_QUARTET)


@pytest.fixture
def client(quartet, open_client):
    return open_client()


@pytest.fixture
def stranger(client):
    return without_token(client)


def ask(client, cypher, **more):
    return client.post("/api/v1/query", json={"cypher": cypher, **more})


@pytest.mark.parametrize("header", [None, "Bearer", "Bearer wrong", f"Basic {TOKEN}", f"Bearer {TOKEN}x"])
def test_writes_need_the_token_even_where_anyone_may_read(quartet, open_client, header):
    client = without_token(open_client(is_public=True))
    headers = {"Authorization": header} if header else {}
    for place in ("/api/v1/decisions", "/api/v1/annotations"):
        assert client.post(place, json=DECISION, headers=headers).status_code == 401
    for place in ("/decide", "/undo", "/annotate"):
        assert client.post(place, data=DECISION, headers=headers | OWN).status_code == 401
    assert (len(quartet.decisions()), client.get("/api/v1/jobs", headers=BEARER).json()["total"]) == (0, 0)


def test_off_loopback_it_answers_to_any_address_but_to_no_other_name(quartet, open_client):
    client = open_client(is_loopback=False)
    assert client.get("/review", headers={"Host": "192.0.2.7:8000"}).status_code == 200
    assert client.get("/review", headers={"Host": "rebound.example"}).status_code == 400


def test_signing_in_and_changing_ones_name(stranger, quartet):
    for token in ("wrong", ""):
        assert stranger.post("/login", data={"token": token}, headers=OWN).status_code == 401
    reply = stranger.post("/login", data={"token": TOKEN, "curator": "é;", "next": "pair?a=x1&b=y1"})
    assert reply.headers["location"] == "pair?a=x1&b=y1"
    assert TOKEN not in reply.headers["set-cookie"]
    assert "HttpOnly" in reply.headers["set-cookie"]
    assert stranger.post("/decide", data=DECISION).status_code == 401  # a cookie with no Origin
    assert stranger.post("/decide", data=DECISION, headers=OWN).status_code == 303
    assert quartet.explain("x1", "y1").decision.curator == "é;"
    stranger.post("/login", data={"token": "", "curator": "another"}, headers=OWN)
    assert "Sign out (another)" in stranger.get("/").text


@pytest.mark.parametrize(("origin", "is_secure"), [("https://127.0.0.1:8000", True), (OWN["Origin"], False)])
def test_cookies_are_secure_if_the_browser_speaks_tls(client, origin, is_secure):
    reply = client.post("/login", data={"token": TOKEN, "curator": "a"}, headers={"Origin": origin})
    assert ["Secure" in it for it in reply.headers.get_list("set-cookie")] == [is_secure] * 2


@pytest.mark.parametrize(
    "target", ["//other.example", "https://other.example", "javascript:1", "/\\x", "../x"]
)
def test_a_form_leads_to_no_other_site(client, target):
    assert client.post("/login", data={"token": TOKEN, "next": target}).headers["location"] == "."


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "LOCALHOST:9"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "genes.example", "Origin": "https://genes.example"}, 200),
        ({"Origin": "https://genes.example"}, 200),
        ({"Host": "rebound.example"}, 400),
        ({"Host": "localhost.rebound.example"}, 400),
        ({"Host": "rebound.example@localhost"}, 400),
        ({"Host": "192.0.2.7"}, 400),
        ({"Host": ""}, 400),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:8001"}, 403),
        ({"Host": "genes.example", "Origin": "http://genes.example:81"}, 403),
        (
            {"Host": "genes.example", "Origin": "https://genes.example:81", "Sec-Fetch-Site": "same-origin"},
            200,
        ),
        ({"Host": "genes.example", "Origin": "http://genes.example:81", "Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": "genes.example:82", "Origin": "http://genes.example:81"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_host_and_origin(quartet, open_client, headers, status):
    client = open_client(names=frozenset(["127.0.0.1", "genes.example"]))
    assert client.get("/", headers=headers).status_code == status
    assert client.post("/api/v1/decisions", json=DECISION, headers=BEARER | headers).status_code == status


def test_limits_on_requests(client):
    assert client.post("/api/v1/query", content=b" " * (LARGEST_BODY + 1)).status_code == 413
    assert client.post("/login", content=iter([b"x" * LARGEST_BODY, b"x"])).status_code == 413
    assert client.get("/search", params={"q": "x" * 50_000}).status_code == 414
    assert decide(client, "x1", "y1", "ortholog", note="\N{HOURGLASS}" * 10_000).status_code == 200


@pytest.mark.parametrize(
    ("place", "status", "words"),
    [
        ("/gene?id=nobody", 404, "no gene"),
        ("/gene", 422, "id: Field required"),
        ("/pair?a=x1&b=x1", 400, "same gene"),
        ("/family?id=F0", 404, "new ID"),
        ("/review?confidence=some", 422, "Confidence: Input should be"),
        ("/review?species_a=q", 404, "no species"),
        ("/group?id=G000000000000", 404, "no group"),
        ("/species-tree?branch=N9", 400, "no branch"),
        ("/node?a=x1&b=z1", 400, "in no question"),
        ("/review?offset=-1", 422, "offset"),
        ("/query?name=../../etc/passwd", 404, "no query"),
        ("/query?name=orthologs&run=1", 400, "needs a value for $gene"),
        ("/query?cypher=RETURN+(", 400, "cannot run this query"),
        ("/static/%00", 404, "Not found"),
        ("/no/such/page", 404, '"../../static/style.css"'),
        ("/api/v1/export?format=kgx", 400, "choose from"),
        ("/api/v1/rejections?species=ash", 400, "no parameter 'species'; it takes gene, species_a"),
        ("/api/v1/jobs/1", 404, "no job"),
    ],
)
def test_faults_say_what_is_wrong(client, place, status, words):
    reply = client.get(place)
    assert (reply.status_code, words in reply.text) == (status, True), reply.text


@pytest.mark.parametrize("place", ["gene?id=q", "family?id=q", "rejections?species_a=q", "jobs/1"])
def test_a_missing_name_points_to_a_list_that_answers(client, place):
    _, listing = client.get(f"/api/v1/{place}").json()["detail"].split("look for it in ")
    assert client.get(listing).status_code == 200


def test_a_body_that_is_not_sent_as_json(client):
    assert "Content-Type" in client.post("/api/v1/query", data={"cypher": "RETURN 1"}).json()["detail"]


def test_free_cypher_only_reads_the_graph(database, store, open_client):
    annotated(database, GOOD_QUARTET)
    Path("secret.csv").write_text("hidden\n")
    Path("mine.cypher").write_text("RETURN 'hidden'")
    secret, client, before = Path("secret.csv").absolute(), open_client(store.location), store.dump()
    for cypher in [
        "MATCH (g:Gene) SET g.id = 'x'",
        "MATCH (g:Gene) WITH g AS as DETACH DELETE g",
        "WITH 1 AS as CREATE (:Gene {key: 'x'})",
        f"LOAD CSV FROM '{secret.as_uri()}' AS row RETURN row",
        f"WITH 1 AS x LOAD FROM '{secret}' RETURN *",
        f"WITH 1 AS x\\u00a0LOAD CSV FROM '{secret.as_uri()}' AS row RETURN row",
        "COPY (MATCH (g:Gene) RETURN g.id) TO 'out.csv'",
        "ATTACH 'other.lbug' AS other (dbtype lbug)",
        "INSTALL json",
        "LOAD json",
        "CALL db.labels()",
        "CALL show_tables() RETURN *",
        "WITH 1 AS x CALL `db`.labels() YIELD label RETURN label",
        "RETURN 1 AS x UNION USE system RETURN 1 AS x",
        "mine.cypher",
    ]:
        reply = ask(client, cypher)
        assert 400 <= reply.status_code < 500, cypher
        assert "hidden" not in reply.text
    assert store.dump() == before
    assert not Path("out.csv").exists()
    assert ask(client, "MATCH (g:Gene) RETURN count(*) AS n").json()["rows"] == [[4]]


def test_limits_on_queries(database, store, open_client, monkeypatch):
    annotated(database, GOOD_QUARTET)
    client, numbers = open_client(store.location), "UNWIND range(1, 20000) AS n RETURN n ORDER BY n"
    found = ask(client, numbers, offset=5, limit=2).json()
    assert (found["rows"], found["more"]) == ([[6], [7]], True)
    found = ask(client, numbers, offset=9999, limit=2).json()
    assert (found["rows"], found["more"]) == ([[10_000]], True)
    assert "no longer kept" in ask(client, "RETURN 1", result=found["result"]).text
    endless = "UNWIND range(1, 99999) AS a UNWIND range(1, 99999) AS b RETURN sum(a * b % 7) AS n"
    assert "took more than 0.2 s" in ask(client, endless, timeout=0.2).text
    assert ask(client, "RETURN $x", parameters={"x": 1 << 70}).status_code == 400
    monkeypatch.setattr(kept_results, "MOST_CHARACTERS", 100)
    assert "more than 100 characters" in ask(client, f"{numbers} DESC", offset=50).text


def test_downloads_hold_no_formula(open_client):
    load_awkward(Database())
    client = open_client()
    decide(client, FORMULA, "y3", "paralog", note=" @SUM(1)\tand\n-2", curator="+1+1")
    text = client.get("/api/v1/rejections/download?reason=hourglass_chain").text
    row = dict(zip(*(line.split("\t") for line in text.splitlines()), strict=True))
    assert (row["gene_a"], row["note"], row["curator"]) == (f"'{FORMULA}", r"' @SUM(1)\tand\n-2", "'+1+1")
    book = client.get("/api/v1/rejections/download?reason=hourglass_chain&format=xlsx").content
    cell = load_workbook(io.BytesIO(book))["rejections"]["A2"]
    assert (cell.value, cell.data_type) == (FORMULA, "s")
    rows = client.get("/query", params={"cypher": "RETURN '=1' AS `=a`, -1 AS b", "format": "tsv"})
    assert rows.text == "'=a\tb\n'=1\t-1\n"


def test_the_command_listens_on_loopback_and_makes_up_a_token(quartet):
    with serving("ufp-store", token="") as client:
        assert client.base_url.host == "127.0.0.1"
        assert decide(client, **DECISION).status_code == 401
        headers = {"Authorization": f"Bearer {printed_link().partition('=')[2]}"}
        assert client.post("/api/v1/decisions", json=DECISION, headers=headers).status_code == 200


def test_what_keeps_the_command_from_starting(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "already in use" in ufp("serve", "--port", str(taken.getsockname()[1]), status=1).stderr
    assert "takes a name" in ufp("serve", "--allow-host", "https://genes.example/", status=2).stderr
    monkeypatch.setenv("UFP_TOKEN", "short")
    assert "16 characters" in ufp("serve", status=2).stderr


def test_without_the_extra_a_picture_can_still_be_saved(quartet):
    def run(*arguments):
        blocked = "sys.modules |= dict.fromkeys(['fastapi', 'starlette', 'jinja2', 'markupsafe', 'uvicorn'])"
        program = f"import sys; {blocked}; from orthodb_ufp.__main__ import main; main()"
        return subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True, text=True)

    assert "pip install 'orthodb-ufp[web]'" in run("serve").stderr
    assert run("explain", "x1", "y1", "--svg", "why.svg").returncode == 0
    assert Path("why.svg").read_text().startswith("<svg")


def test_schemathesis_finds_no_server_error(database, store):
    annotated(database, GOOD_QUARTET)
    family = database.explain("x1", "y1").family.id
    known = {"genes": ["x1", "y1", "z1", "z2", family, "x", "y"]}
    Path("schemathesis.toml").write_text(
        f"[dictionaries.known]\nvalues = {known['genes']}\n[parameters]\n"
        + "".join(
            f'"{name}" = {{ dictionary = "known", probability = 0.7 }}\n'
            for name in ("id", "a", "b", "species_a", "family", "body.a", "body.b")
        )
    )
    with serving(store.location) as client:
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{client.base_url}openapi.json"]
        checks = (
            "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
        )
        options = ["--checks", checks, "--header", f"Authorization: Bearer {TOKEN}", "--seed=1", "-n15"]
        methods = ["post"] if "://" in store.location else ["get", "post"]  # as a GET answers from memory
        options += [f"--include-method={it.upper()}" for it in methods]
        done = subprocess.run(
            [*command, *options, "--phases", "coverage,fuzzing"], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        paths = client.get("/openapi.json").json()["paths"].values()
    operations = sum(method in methods for path in paths for method in path)
    assert f"Tested: {operations}" in done.stdout
