"""The service and a store that changes: edits, jobs, `--watch`, and a server that goes away."""

import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from genome_database import AWKWARD
from inputs import GOOD_QUARTET, HOURGLASS, TRIO, annotated, load_arcs, load_example, with_verdict, write
from serving import BEARER, api, decide, serving, soon

from orthodb_ufp import Database
from orthodb_ufp.interfaces.service import mirror


def verdict(client, a, b):
    return client.get("/api/v1/pair", params={"a": a, "b": b}).json().get("verdict")


def finished(client, reply):
    assert reply.status_code == 202
    place = str(reply.url.join(reply.headers["location"]))
    soon(lambda: client.get(place).json()["state"] in ("done", "failed"))
    return client.get(place).json()


@pytest.mark.neo4j
def test_watch_corrects_the_flags_after_a_witness_arc_is_deleted(neo4j):
    flags = "MATCH (:Gene {id: 'x3'})-[r:BEST_MATCH]-(:Gene {id: 'y3'}) RETURN r.ufp, r.ortholog, r.witness"
    with Database(neo4j.uri) as database:
        annotated(database, HOURGLASS | TRIO)
    assert neo4j.run(flags) == [(True, False, ["x3", "x3", "x4", "y4", "y3", "y3"])] * 2
    with serving(neo4j.uri, "--watch") as client:
        neo4j.run("MATCH (:Gene {id: 'x3'})-[r:BEST_MATCH]->(:Gene {id: 'y4'}) DELETE r")
        soon(lambda: neo4j.run(flags)[0][0] is False)
        assert neo4j.run(flags) == [(False, True, None)] * 2
        soon(lambda: verdict(client, "x3", "y3") == "ortholog")
        soon(lambda: api(client, "jobs")["items"][0]["state"] == "done")
        assert [it["cause"] for it in api(client, "jobs")["items"]] == ["watch"]


@pytest.mark.neo4j
def test_watch_in_a_genome_database(bare_neo4j, open_client):
    AWKWARD.seed(bare_neo4j, {gene for arc in GOOD_QUARTET for gene in arc})
    AWKWARD.configure()
    a, b = map(AWKWARD.name, ["x1", "y1"])
    with Database(bare_neo4j.uri) as database:
        client = open_client(bare_neo4j.uri, watch=True)
        database.load(arcs=write("arcs.tsv", sorted(AWKWARD.names(GOOD_QUARTET))))
        soon(lambda: verdict(client, a, b) == "ufp")
    assert len(bare_neo4j.run(api(client, "pair", a=a, b=b)["cypher"])) == 1
    assert decide(client, a, b, "paralog").json() == {"changed": True}


@pytest.mark.usefixtures("three_families")
def test_without_watch_stale_verdicts_are_withheld_until_a_job_has_run(database, store, open_client):
    client = open_client(store.location)
    store.edit(delete=[("x3", "y4")], add=[("x9", "y5")])  # which leaves the number of arcs as it was
    soon(lambda: api(client, "health")["pending_families"] == 2)
    assert [it["gene_a"] for it in api(client, "rejections")["items"]] == ["x1"]
    for place in ("/api/v1/pair?a=x3&b=y3", "/gene?id=x3", "/api/v1/export?format=pairs"):
        assert client.get(place).status_code == 409
    soon(lambda: "Families that need labels" in client.get("/").text)  # a second read would hide that notice

    job = finished(client, client.post("/api/v1/annotations", headers=BEARER))
    assert (job["state"], job["counts"]["ufp"]) == ("done", 1)
    assert verdict(client, "x3", "y3") == "ortholog"
    assert with_verdict("ufp", database) == {("x1", "y1")}


@pytest.mark.usefixtures("three_families")
def test_other_programs_writes_show_without_a_restart(database, store, open_client, monkeypatch):
    monkeypatch.setattr(mirror, "QUICK_READ_SECONDS", 0)
    client = open_client(store.location)
    database.curate("x1", "y1", "ortholog")
    soon(lambda: api(client, "decisions")["total"] == 1)
    store.relabel("x5", "y5", ortholog=False)
    soon(lambda: verdict(client, "x5", "y5") == "overruled")
    annotated(database, TRIO)
    soon(lambda: api(client, "status")["genes"] == 3)
    assert "gone" in client.get("/").text
    assert decide(client, "x1", "y1", "clear").json() == {"changed": True}


@pytest.mark.usefixtures("three_families")
def test_only_a_change_of_genes_or_arcs_changes_the_fingerprint(database, store):
    def state():
        outline = database._store.outline()
        return database._store.stamp(), (
            database._store.fingerprint(),
            outline and outline.signs["evidence", "labels"].rows(),
        )

    before = state()
    assert state() == before
    database.curate("x1", "y1", "ortholog")
    decided = state()
    assert (decided[0] == before[0], decided[1] == before[1]) == (False, True)
    store.edit(delete=[("x5", "y5")], add=[("x5", "y5")])
    assert state()[1] != before[1]


def test_answers_and_decisions_go_on_during_an_annotation(database, store, open_client):
    load_example(database)
    database.annotate()
    client = open_client(store.location)
    reply = client.post("/api/v1/annotations", json={"force": True}, headers=BEARER)
    soon(lambda: api(client, "health")["activity"] == "annotating")
    pairs = [(it["gene_a"], it["gene_b"]) for it in api(client, "rejections")["items"]]
    with ThreadPoolExecutor(4) as pool:
        decisions = [pool.submit(decide, client, *pair, "paralog") for pair in pairs[:4]]
        assert verdict(client, "birch12", "cedar16") == "ufp"
    assert [it.result().status_code for it in decisions] == [200] * 4
    assert finished(client, reply)["state"] == "done"
    assert api(client, "decisions")["total"] == 4


@pytest.mark.usefixtures("three_families")
def test_another_writer_fails_a_job_and_a_decision_whose_note_is_kept(database, store, open_client):
    client = open_client(store.location)
    with database._store.writing("loading"):
        job = finished(client, client.post("/api/v1/annotations", headers=BEARER))
        form = {"a": "x1", "b": "y1", "decision": "ortholog", "note": "hard-won"}
        reply = client.post("/decide", data=form, headers=BEARER)
    assert job["state"] == "failed"
    assert "is being written by `ufp load`" in job["error"]
    assert reply.status_code == 409
    assert "hard-won</textarea>" in reply.text


def test_an_empty_store_is_served_until_it_is_loaded(open_client):
    client = open_client(watch=True)
    assert "The store is empty" in client.get("/").text
    for place in ("/review", "/search?q=x", "/api/v1/families", "/api/v1/species-pairs"):
        assert client.get(place).status_code == 200
    load_arcs(Database(), GOOD_QUARTET)
    soon(lambda: verdict(client, "x1", "y1") == "ufp")


@pytest.mark.parametrize("lost", ["ufp-store/ufp.json", "ufp-store"])
def test_a_damaged_folder_fails_the_health_check_until_it_is_restored(open_client, lost):
    annotated(Database(), GOOD_QUARTET)
    client = open_client()
    shutil.move(lost, "saved")
    soon(lambda: client.get("/api/v1/health").status_code == 503)
    assert "out of reach" in client.get("/pair?a=x1&b=y1").text
    assert decide(client, "x1", "y1", "paralog").status_code == 503
    Path("saved").rename(lost)
    soon(lambda: client.get("/api/v1/health").status_code == 200)


@pytest.mark.neo4j
def test_the_service_outlasts_a_restart_of_neo4j(own_server, open_client, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", own_server.auth[1])
    with Database(own_server.uri) as database:
        annotated(database, GOOD_QUARTET)
    client = open_client(own_server.uri)
    try:
        own_server.stop(signal.SIGTERM)
        soon(lambda: client.get("/api/v1/health").status_code == 503)
        assert verdict(client, "x1", "y1") == "ufp"
    finally:
        own_server.start()
    soon(lambda: client.get("/api/v1/health").status_code == 200)
    assert decide(client, "x1", "y1", "paralog").status_code == 200
    with Database(own_server.uri) as database:
        database.remove(decisions=True)
