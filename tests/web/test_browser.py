"""The pages in headless Chromium, served by the real command."""

import shutil
from pathlib import Path
from urllib.parse import urlencode

import pytest
from inputs import annotated, edges
from naive import bmg
from playwright.sync_api import expect, sync_playwright
from serving import FORMULA, MARKS, SCRIPT, TOKEN, api, load_awkward, serving

from orthodb_ufp import Database

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
NOTE = "</textarea><script>alert(3)</script>\nsame gene order"


@pytest.fixture
def page():
    """A dialog, a script's error, a refusal by the content policy or a request elsewhere fails the test."""
    assert shutil.which("chromium"), "the tests need Chromium; run .ci/require chromium"
    alarms = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page()
        page.on("dialog", lambda it: (alarms.append(it.message), it.dismiss()))
        page.on("pageerror", lambda it: alarms.append(it))
        page.on("console", lambda it: "Content Security Policy" in it.text and alarms.append(it.text))
        page.on("request", lambda it: it.url.startswith("http://127.0.0.1:") or alarms.append(it.url))
        yield page
        browser.close()
    assert alarms == []


def sign_in(page, client):
    page.goto(f"{client.base_url}login#token={TOKEN}")
    page.get_by_label("Your name").fill("curator é")
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def test_a_curator_finds_a_pair_sees_its_witness_and_overrules_it(page, database, store):
    load_awkward(database)
    with serving(store.location) as client:
        sign_in(page, client)
        page.get_by_label("Part of a gene ID").fill("ALERT(")
        page.get_by_role("button", name="Find gene").click()
        page.get_by_role("link", name=SCRIPT).click()
        expect(page.locator("h1")).to_have_text(f"{SCRIPT} <i>X</i> x")
        page.locator("[data-label=Rejected]").get_by_role("link", name=MARKS).click()

        expect(page.locator("#verdict")).to_contain_text("no gene tree with these best matches")
        witness = page.locator("#witness")
        expect(witness.locator("h2")).to_have_text("Witness: good quartet")
        expect(witness.locator("svg circle")).to_have_count(4)
        for gene in (SCRIPT, MARKS, "z2"):
            expect(witness.locator("svg text", has_text=gene)).to_be_visible()

        page.get_by_label("Note").fill(NOTE)
        page.get_by_role("button", name="Overrule").click()
        expect(page.locator("#decision")).to_contain_text("curator é")
        expect(page.get_by_label("Note")).to_have_value(NOTE)

        page.get_by_role("link", name="Overview").click()
        with page.expect_download() as download:
            page.get_by_role("link", name="All verdicts (TSV)").click()
        rows = [line.split("\t") for line in Path(download.value.path()).read_text().splitlines()]
    assert [(row[5], row[8]) for row in rows if (row[0], row[2]) == (SCRIPT, MARKS)] == [
        ("ortholog", "curated")
    ]
    assert edges(database)[SCRIPT, MARKS]["verdict"] == "ortholog"
    assert database.explain(SCRIPT, MARKS).decision.note == NOTE


def test_awkward_ids_are_text_on_every_page_and_fit_a_narrow_window(page):
    load_awkward(database := Database())
    database.curate(SCRIPT, MARKS, "ortholog", note=NOTE, curator=SCRIPT)
    page.set_viewport_size({"width": 360, "height": 700})
    with serving("ufp-store") as client:
        sign_in(page, client)
        for gene, other in [(SCRIPT, MARKS), (MARKS, SCRIPT)]:
            views = {
                "": {},
                "search": {"q": ""},
                "gene": {"id": gene},
                "pair": {"a": gene, "b": other},
                "review": {"gene": gene},
                "family": {"id": api(client, "gene", id=gene)["family"], "a": gene},
                "query": {"name": "good_quartets", "$a": gene, "$b": other},
            }
            for view, parameters in views.items():
                assert page.goto(f"{client.base_url}{view}?{urlencode(parameters)}").ok
                assert page.evaluate("document.documentElement.scrollWidth") == 360, view
                expect(page.locator("main script, main img:not(#preview), main i")).to_have_count(0)
                link = page.locator("main a", has_text=other if view == "gene" else gene).first
                link.locator("text").last.click() if view == "family" else link.click()
                expect(page.locator("h1")).to_contain_text(gene)
        assert page.goto(f"{client.base_url}gene?{urlencode({'id': SCRIPT + '!'})}").status == 404
        expect(page.get_by_role("alert")).to_contain_text(SCRIPT)
        assert page.goto(f"{client.base_url}api/v1/pair/svg?{urlencode({'a': SCRIPT, 'b': MARKS})}").ok
        expect(page.locator("text", has_text=SCRIPT).first).to_be_visible()
        assert api(client, "gene", id=FORMULA)["id"] == FORMULA


def test_the_queue_is_worked_from_the_keyboard(page):
    def press(key, then):
        with page.expect_navigation():
            page.keyboard.press(key)
        expect(page.locator("[aria-current=true]")).to_contain_text(then)

    database = annotated(Database(), bmg((("z1", "x1"), (("y1", "y2", "y3", "y4"), "z2"))))
    with serving("ufp-store") as client:
        sign_in(page, client)
        page.goto(f"{client.base_url}review?limit=3")
        for key in "jjk":
            page.keyboard.press(key)
        expect(page.locator("[aria-current=true]")).to_contain_text("x1 \N{EN DASH} y2")
        page.wait_for_function(
            "() => preview.src.endsWith('b=y2') && preview.complete && preview.naturalWidth > 0"
        )
        page.keyboard.type("na joke")
        page.keyboard.press("Escape")
        press("o", then="x1 \N{EN DASH} y3")
        press("a", then="x1 \N{EN DASH} y4")
        press("[", then="x1 \N{EN DASH} y1")
        page.keyboard.press("j")
        page.keyboard.press("Enter")
        expect(page.locator("#decision")).to_contain_text("a joke")
    found = [(it["gene_b"], it["decision"], it["note"]) for it in database.decisions().to_pylist()]
    assert found == [("y2", "ortholog", "a joke"), ("y3", "paralog", "")]
