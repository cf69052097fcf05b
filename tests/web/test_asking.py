import csv
import re
from pathlib import Path

import evolved
import openpyxl
import pytest
from browsing import button, click
from playwright.sync_api import expect
from serving import api, decide, without_token

from orthodb_ufp import Database

PROTEIN = evolved.proteins()["new1b"]


@pytest.fixture
def client(evolved_project, open_client):
    with Database(evolved_project / "store") as source:
        source.copy("ufp-store")
    return open_client(is_public=True)


def text_of(reply, status=200):
    assert reply.status_code == status, reply.text
    return " ".join(re.sub(r"<[^>]*>", " ", reply.text).split())


def saved(page, name):
    with page.expect_download() as download:
        button(page, name).click()
    return Path(download.value.path())


@pytest.mark.parametrize("width", [1280, 360])
def test_from_a_list_to_a_download_and_from_a_sequence_to_its_tree(reference, store, visit, page, width):
    def fits():
        return page.evaluate("document.documentElement.scrollWidth") <= width

    page.set_viewport_size({"width": width, "height": 800})
    visit("", store.location)
    click(page, "a list of genes", "link")
    page.get_by_label("Names or IDs").fill("kin9 \nKIN2A\nnope")
    page.get_by_label("Orthologs in").select_option("fir")
    click(page, "Find orthologs")
    expect(page.get_by_role("status")).to_contain_text("nope")
    assert fits()
    rows = csv.DictReader(saved(page, "Download TSV").read_text().splitlines(), delimiter="\t")
    assert [(row["gene"], row["ortholog"]) for row in rows] == [
        ("birch9", "fir9"),
        ("ash2a", "fir2"),
        ("", ""),
    ]
    with saved(page, "Download Excel").open("rb") as file:
        assert openpyxl.load_workbook(file).active["G2"].value > 0.5

    click(page, "Sequence", "link")
    page.get_by_label("A protein").fill(PROTEIN)
    click(page, "Place it")
    expect(page.locator(".answer")).to_contain_text("birch1b")
    assert fits()
    click(page, "Its group's tree and alignment", "link")
    tree, alignment = (page.locator("#tree svg").nth(number) for number in (0, 1))
    expect(tree.locator("[font-weight=bold]")).to_contain_text("KIN1B")
    expect(alignment).to_contain_text("columns")
    assert tree.bounding_box()["y"] == alignment.bounding_box()["y"]
    assert fits()
    click(page, "Residues", "link")
    expect(page.locator(".residues tr")).to_have_count(6)
    assert fits()


def test_the_routes_answer_as_the_commands_do_and_need_no_token_if_public(client):
    without_token(client)
    with Database("ufp-store") as database:
        rows = api(client, "orthologs", gene=["KIN1A", "nope"], paralogs=True)["items"]
        assert rows == database.orthologs(["KIN1A", "nope"], paralogs=True).to_pylist()
        assert (
            client.post("/api/v1/place", json={"proteins": PROTEIN}).json()
            == database.place(PROTEIN).to_pylist()
        )
        database.family("kin7", "group.afa", format="alignment")
    assert client.get("/api/v1/group?id=kin7&format=alignment").text == Path("group.afa").read_text()
    assert "cedar9" in text_of(client.post("/orthologs", data={"genes": "KIN9"}))
    refused = client.post("/place", data={"proteins": ">mine\n" + "TAAGCTTGACTGA" * 9})
    assert "is DNA" in text_of(refused, 400)
    assert "&gt;mine" in refused.text
    assert "limit of 5,000" in text_of(client.post("/orthologs", data={"genes": "a\n" * 5001}), 400)


def test_a_pair_has_its_alignment_and_the_rivals_that_are_no_top_hits(client):
    text = text_of(client.get("/pair?a=KIN1A&b=birch1a "))
    assert re.search(r"Its next relatives there .*? kin1b birch1b – paralog no top hit \d+", text)  # noqa: RUF001
    assert "tree and alignment" in text


def test_rows_have_ids_and_the_report_fits_a_phone(client, evolved_project, page):
    assert "KIN1A ash1a ash" in text_of(client.get("/orthologs?genes=KIN1A"))
    page.set_viewport_size({"width": 360, "height": 800})
    page.set_content((evolved_project / "results" / "report.html").read_text(encoding="utf-8"))
    for figure in page.locator("figure:has(table), figure.tree").all():
        assert figure.evaluate("figure => figure.scrollWidth <= figure.clientWidth")


def test_a_name_that_fails_keeps_its_form(client):
    reply = client.get("/pair?a=fir7&b=Kin7")
    assert "Which do you mean?" in text_of(reply, 400)
    assert 'value="Kin7"' in reply.text
    assert 'href="pair?a=fir7&amp;b=birch%7Cbirch7"' in reply.text
    reply = client.get("/review?family=nope")
    assert "no family" in text_of(reply, 404)
    assert 'name="family" value="nope"' in reply.text
    assert client.get("/review?family= kin7").status_code == 200
    assert "two species" in text_of(client.get("/review?species_a=ash&species_b=ash"), 400)
    assert "cedar7" in text_of(client.get("/query?name=orthologs&$gene=ASH7 "))
    assert "4 genes are like &#39;kin1&#39;, and all are picked out" in text_of(
        client.get("/family?id=fir1&a=kin1")
    )
    assert "No gene in this family is like" in text_of(client.get("/family?id=fir1&a=zzz"))
    assert "None" not in text_of(client.get("/family?id=fir1&start=900"), 400)


def test_decisions_show_in_the_counts_the_matrix_the_rivals_and_the_history(client):
    def tiles():
        return [int(count) for count in re.findall(r'class="card"><b>(\d+)', client.get("/").text)]

    orthologs, ufp, overruled, _ = tiles()
    decide(client, "ash7", "cedar7", "paralog", curator="one")
    decide(client, "ash4", "fir9", "ortholog", curator="two")
    decide(client, "ash8", "birch8", "paralog", curator="two")
    assert tiles() == [orthologs - 1, ufp, overruled + 2, 3]
    marked = re.findall(
        r'<a href="pair\?a=(\w+)&amp;b=(\w+)">(?:(?!</a>).)*#e9e2fa', client.get("/family?id=ash7").text
    )
    assert sorted(marked) == [("ash7", "cedar7"), ("cedar7", "ash7")]
    text = text_of(client.get("/pair?a=ash7&b=cedar7"))
    assert "best match curator: not orthologs" in text
    assert "No gene tree fits both this decision" in text
    for query, pairs in [
        ("gene=KIN7", ["ash7"]),
        ("curator=two", ["ash8", "ash4"]),
        ("decision=ortholog", ["ash4"]),
    ]:
        assert re.findall(r'href="pair\?a=(\w+)', client.get(f"/history?{query}").text) == pairs


def test_each_count_of_a_branch_has_its_list(client):
    page = client.get("/species-tree?branch=ash&event=gained").text
    gains, duplications = re.search(r"<title>ash: gains (\d+), duplications (\d+)", page).groups()
    assert f"Gained ({gains})" in page
    assert f"Duplications ({duplications})" in page
    assert "KIN4 (ash4) in no group" in text_of(client.get("/species-tree?branch=ash&event=gained"))
    assert (
        len(re.findall(r'<title>ash:[^<]*</title><rect [^>]*aria-current="true"', page))
        == page.count('aria-current="true"')
        == 1
    )
    listed = client.get("/species-tree?branch=ash&event=duplications&format=tsv").text
    assert "KIN2A (ash2a)" in listed
    assert listed.count("\n") == int(duplications) + 1
    assert "fir7" in text_of(client.get("/species-tree"))
    assert "More copies on ash" in text_of(client.get("/group?id=KIN2A"))
    assert "lost on fir" in text_of(client.get("/group?id=cedar3"))
