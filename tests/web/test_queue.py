"""The queue of questions, and decisions on them."""

import io
import re
from collections import defaultdict
from statistics import mean

import lxml.html
import pytest
from Bio import Phylo
from genome_database import AWKWARD
from inputs import GOOD_QUARTET, TRIO, annotated, edges, load_example, write
from naive import bmg
from serving import BEARER, api, decide, soon

from orthodb_ufp import Database
from orthodb_ufp.common.schemas import SURE_BELOW
from orthodb_ufp.interfaces.service import mirror

FOUR_AT_ONE_NODE = bmg((("z1", "x1"), (("y1", "y2", "y3", "y4"), "z2")))


def ends(row):
    return row["gene_a"], row["gene_b"]


def questions(client, **filters):
    entries = api(client, "queue", **filters)["items"]
    return [
        {ends(it) for it in api(client, "queue/pairs", a=a, b=b)["items"]}
        for a, b in (ends(entry["first"]) for entry in entries)
    ]


def test_a_question_has_all_pairs_of_a_node_and_the_queue_follows_their_doubt(open_client):
    load_example(database := Database())
    database.annotate()
    nodes, doubts, client = defaultdict(set), {}, open_client()
    family = {it["id"]: it["family"] for it in api(client, "genes", limit=100)["items"]}
    trees = {
        it: Phylo.read(io.StringIO(api(client, "family", id=it)["gene_tree"]), "newick")
        for it in set(family.values()) - {None}
    }
    for pair, row in edges(database).items():
        (a, b), probability = map(family.get, pair), float(row["probability"])
        doubts[pair] = (row["verdict"] != "ortholog", 1 - probability if row["relation"] else probability)
        clade = a == b and trees[a].common_ancestor(*pair)
        genes = [leaf.name for leaf in clade.get_terminals()] if clade else [a, b]
        nodes[frozenset(genes)].add(pair)
    asked = [
        pairs for pairs in nodes.values() if any(doubts[it][0] or doubts[it][1] > SURE_BELOW for it in pairs)
    ]
    found = questions(client)
    assert sorted(map(sorted, found)) == sorted(map(sorted, asked))
    needs = [mean(doubts[it][1] for it in pairs) for pairs in found]
    assert [it["need"] for it in api(client, "queue")["items"]] == pytest.approx(needs, abs=0.006)
    assert needs == pytest.approx(sorted(needs, reverse=True), abs=0.01)
    of_orthologs = [pairs for pairs in asked if not all(doubts[it][0] for it in pairs)]
    assert len(questions(client, kind="doubtful_ortholog")) == len(of_orthologs)
    assert {("birch12", "cedar16"), ("birch13", "cedar16")} in questions(client, reason="good_quartet")

    a, b = min(found[0])
    decide(client, a, b, "paralog", scope="node")
    assert questions(client) == [*found[1:], found[0]]
    assert questions(client, decision="none") == found[1:]
    rows = client.get("/api/v1/queue/download").text.splitlines()
    assert len(rows) == 1 + len(found)


def test_a_decision_on_a_node_leaves_others_decisions_and_checks_every_pair(open_client, monkeypatch):
    def revision():
        return api(client, "pair", a="x1", b="y1")["question"]["revision"]

    def decided():
        return [(it["gene_b"], it["curator"]) for it in database.decisions().to_pylist()]

    database, client = annotated(Database(), FOUR_AT_ONE_NODE), open_client()
    monkeypatch.setattr(mirror.Mirror, "refresh", lambda _: 0)  # so the service has yet to see the next write
    seen = revision()
    database.curate("x1", "y3", "ortholog", note="its own", curator="first")
    for _ in range(2):  # as the store tells it, and then as the service does
        refused = decide(client, "x1", "y1", "paralog", scope="node", revision=seen, curator="second")
        assert (refused.status_code, "x1 and y3, first" in refused.text) == (409, True)
    assert decide(
        client, "x1", "y1", "paralog", scope="node", revision=revision(), curator="second"
    ).is_success
    assert decided() == [("y1", "second"), ("y2", "second"), ("y3", "first"), ("y4", "second")]
    assert decide(client, "x1", "y1", "clear", scope="node", revision=revision()).is_success
    assert (decided(), api(client, "decisions/history")["total"]) == ([("y3", "first")], 7)
    assert re.search(r"<summary>3 pairs of .*?(<a .*?){3}</details>", client.get("/history").text)
    for changed in (True, False):
        assert decide(client, "x1", "y1", "clear", scope="node").json() == {"changed": changed}
    assert decide(client, "x1", "z1", "paralog", scope="node").status_code == 400


def test_some_pairs_of_a_node_are_ticked(open_client):
    def send(page, *boxes):
        [form] = lxml.html.fromstring(page.text).xpath("//form[@action='decide']")
        for box in boxes:
            form.inputs[box].checked = True
        fields = dict(form.form_values()) | {"decision": "paralog"}
        return client.post("/decide", data=fields | {"note": fields["note"].strip() or "why"}, headers=BEARER)

    database, client = annotated(Database(), FOUR_AT_ONE_NODE), open_client()
    page = client.get("/node?a=x1&b=y1", headers=BEARER)
    assert send(page).status_code == 400
    decide(client, "x1", "y1", "ortholog")
    refused = send(page, "tick-2", "tick-4")
    assert (refused.status_code, send(refused).status_code) == (409, 303)
    assert [(it["gene_b"], it["note"]) for it in database.decisions().to_pylist()] == [
        ("y1", ""),
        ("y2", "why"),
        ("y4", "why"),
    ]


def test_a_form_on_an_old_verdict_comes_back_with_its_note(open_client):
    database, client = annotated(Database(), GOOD_QUARTET), open_client()
    form = {"a": "x1", "b": "y1", "decision": "paralog", "note": "hard-won"}
    form["revision"] = api(client, "pair", a="x1", b="y1")["revision"]
    annotated(database, bmg(("x1", "y1")))
    soon(lambda: client.get("/api/v1/pair?a=x1&b=y1").json().get("verdict") == "ortholog")
    reply = client.post("/decide", data=form, headers=BEARER)
    assert (reply.status_code, len(database.decisions())) == (409, 0)
    assert "The verdict is now" in reply.text
    assert "hard-won</textarea>" in reply.text


@pytest.mark.neo4j
def test_the_databases_own_calls_are_in_the_queue_by_their_audit(bare_neo4j, open_client):
    def audits(**filters):
        return [(it["first"]["audit"], *ends(it["first"])) for it in api(client, "queue", **filters)["items"]]

    arcs, name = GOOD_QUARTET | TRIO, AWKWARD.name
    AWKWARD.seed(bare_neo4j, {gene for arc in arcs for gene in arc})
    AWKWARD.add_arcs(bare_neo4j, [("x5", "y5"), ("y1", "x1"), ("z1", "z2")], "IS `LIKE`")
    AWKWARD.configure(calls="IS `LIKE`", name="symbol")
    with Database(bare_neo4j.uri) as database:
        database.load(arcs=write("arcs.tsv", sorted(AWKWARD.names(arcs))))
        database.annotate()
    client = open_client(bare_neo4j.uri)
    assert audits() == [("refuted", name("x1"), name("y1"))]
    assert api(client, "pair", a=name("x5"), b=name("y5"))["audit"] == "confirmed"
    assert api(client, "genes", q="abc")["total"] == 7

    AWKWARD.add_arcs(bare_neo4j, [("x1", "z5")], "IS `LIKE`")
    soon(lambda: audits(audit="no_homology") == [("no_homology", name("x1"), name("z5"))])
    assert "call: no homology" in client.get("/review?kind=call").text
    assert decide(client, name("x1"), name("z5"), "paralog", scope="node").json() == {"changed": True}
    assert audits(decision="none") == [("refuted", name("x1"), name("y1"))]


def test_the_queue_counts_what_is_open_and_what_a_cell_of_the_heat_map_does(open_client):
    def heading(address):
        return lxml.html.fromstring(client.get(address).text).xpath("string(//h1)")

    annotated(Database(), FOUR_AT_ONE_NODE | TRIO)
    client = open_client()
    [cell] = lxml.html.fromstring(client.get("/").text).xpath("//*[starts-with(@href, 'review?species_a')]")
    assert cell.xpath("string(.//text)") == "4"
    assert "1 open of 1 question, with 4 pairs like this" in heading(f"/{cell.get('href')}")
    assert "1\N{EN DASH}1 of 1" in client.get("/review?offset=50").text
    before = [ends(pair) for pair in api(client, "queue/pairs", a="x1", b="y1")["items"]]
    decide(client, "x1", "y1", "paralog")
    assert [ends(pair) for pair in api(client, "queue/pairs", a="x1", b="y1")["items"]] == before
    decide(client, "x1", "y1", "paralog", scope="node")
    assert "0 open of 1 question;" in heading("/review")
