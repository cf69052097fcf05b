"""The service gives the final verdicts, and shows the decisions that wait."""

import random

from inputs import edges, load_example
from playwright.sync_api import expect
from releases import Release
from serving import api, decide

from orthodb_ufp import Database


def test_after_random_decisions_and_an_edit_the_api_agrees_with_the_export(database, store, open_client):
    rng = random.Random(5)
    load_example(database)
    database.annotate()
    store.edit(delete=[rng.choice(sorted(edges(database)))])
    database.annotate()
    rows = edges(database)
    rejected = sorted(pair for pair, row in rows.items() if row["verdict"] != "ortholog")
    genes = sorted({gene for pair in rows for gene in pair})
    asked = [
        *rng.sample(sorted(rows), 6),
        *rng.sample(rejected, 2),
        (genes[0], genes[-1]),
        (genes[1], genes[-2]),
    ]
    client = open_client(store.location)
    for number, pair in enumerate(asked):
        assert decide(client, *pair, ["ortholog", "paralog"][number % 2]).status_code == 200
    final = {pair: (row["verdict"], row["reason"] or None) for pair, row in edges(database).items()}

    listed = {}
    for gene in genes:
        for partner in api(client, "gene/partners", id=gene, limit=1000)["items"]:
            listed[tuple(sorted((gene, partner["id"])))] = partner["verdict"], partner["reason"]
    assert listed == final
    rejections = api(client, "rejections", limit=1000)["items"]
    found = {(row["gene_a"], row["gene_b"]): (row["verdict"], row["reason"]) for row in rejections}
    assert found == {pair: verdict for pair, verdict in final.items() if verdict[0] != "ortholog"}
    for a, b in asked:
        assert api(client, "pair", a=a, b=b)["verdict"] == final[a, b][0]


def test_a_waiting_decision_leads_the_queue_until_it_is_settled(visit, page, open_client):
    release, database = Release(), Database()
    release.load(database)
    database.curate("ant_5", "bee_5", "paralog", note="why")
    release.split("ant", 4)
    release.load(database)
    assert [decision["note"] for decision in api(open_client(), "queue")["waiting"]] == ["why"]
    visit("review")
    waiting = page.locator("#waiting")
    expect(waiting).to_contain_text("ant_5 was split into ant_5 and new31")

    def undo_brings_it_back():
        page.get_by_role("button", name="Undo").click()
        page.wait_for_url("**undone=*")
        assert database.decisions().select(["state", "note"]).to_pylist() == [
            {"state": "waiting", "note": "why"}
        ]

    waiting.get_by_role("button", name="Withdraw").click()
    expect(waiting).to_have_count(0)
    undo_brings_it_back()
    waiting.get_by_role("link", name="new31").click()
    page.get_by_role("button", name="Not orthologs").click()
    expect(page.locator("#decision")).to_be_visible()
    assert database.decisions()["gene_a"].to_pylist() == ["new31"]
    undo_brings_it_back()
