"""The pages in headless Chromium, served by the real command."""

from pathlib import Path
from urllib.parse import urlencode

from browsing import button, sign_in
from inputs import annotated, ask, edges
from naive import bmg
from playwright.sync_api import expect
from serving import FORMULA, MARKS, NAME, SCRIPT, api, load_awkward, serving

from orthodb_ufp import Database
from orthodb_ufp.interfaces.service.tokens import issue

NOTE = "</textarea><script>alert(3)</script>\nsame gene order"


def test_two_curators_decide_on_one_pair_at_once_and_both_notes_stay(page, open_page, database, store):
    load_awkward(database)
    other, token = open_page(), issue(Path("ufp-tokens.tsv"), "second")
    with serving(store.location) as client:
        sign_in(page, client.base_url)
        page.get_by_label("A gene's name, ID or description").fill("ALERT(")
        page.get_by_role("button", name="Find gene").click()
        page.get_by_role("link", name=SCRIPT).click()
        expect(page.locator("h1")).to_have_text(f"{NAME} {SCRIPT}, <i>X</i> x")
        page.locator("[data-label=Rejected]").get_by_role("link", name=MARKS).click()

        expect(page.locator("#verdict")).to_contain_text("no gene tree with these best matches")
        witness = page.locator("#witness")
        expect(witness.locator("h2")).to_have_text("Witness: good quartet")
        expect(witness.locator("svg circle")).to_have_count(4)
        for gene in (SCRIPT, MARKS, "z2"):
            expect(witness.locator("svg text", has_text=gene)).to_be_visible()

        sign_in(other, client.base_url, token)
        other.goto(page.url)
        other.get_by_label("Note").fill("another domain")
        page.get_by_label("Note").fill(NOTE)
        button(other, "Not orthologs").click()
        expect(other.locator("#decision")).to_contain_text("second")
        button(page, "Orthologs").click()
        expect(page.locator("#changed")).to_contain_text("another domain")
        expect(page.get_by_label("Note")).to_have_value(NOTE)
        assert database.explain(SCRIPT, MARKS).decision.curator == "second"
        button(page, "Orthologs").click()
        expect(page.locator("#decision")).to_contain_text("curator é")
        other.reload()
        expect(other.locator("#history .note")).to_have_text(["another domain", NOTE])
        expect(other.get_by_label("Note")).to_have_value("")

        page.get_by_role("link", name="Overview").click()
        with page.expect_download() as download:
            page.get_by_role("link", name="All verdicts (TSV)").click()
        rows = [line.split("\t") for line in Path(download.value.path()).read_text().splitlines()]
    assert [(row[5], row[8]) for row in rows if (row[0], row[2]) == (SCRIPT, MARKS)] == [
        ("ortholog", "curated")
    ]
    assert edges(database)[SCRIPT, MARKS]["verdict"] == "ortholog"
    assert [(it.curator, it.note) for it in database.explain(SCRIPT, MARKS).history] == [
        ("second", "another domain"),
        ("curator é", NOTE),
    ]


def test_awkward_ids_and_names_are_text_on_every_page_and_fit_a_narrow_window(page):
    load_awkward(database := Database())
    database.curate(SCRIPT, MARKS, "ortholog", note=NOTE, curator=SCRIPT)
    page.set_viewport_size({"width": 360, "height": 700})
    with serving("ufp-store") as client:
        sign_in(page, client.base_url)
        for gene, other in [(SCRIPT, MARKS), (MARKS, SCRIPT)]:
            views = {
                "": {},
                "search": {"q": ""},
                "gene": {"id": gene},
                "pair": {"a": gene, "b": other},
                "review": {"gene": gene},
                "history": {},
                "group": {"id": ask(database, "gene_group", gene=gene)[0]["group_id"]},
                "family": {"id": api(client, "gene", id=gene)["family"], "a": gene},
                "query": {"name": "good_quartets", "$a": gene, "$b": other},
            }
            for view, parameters in views.items():
                assert page.goto(f"{client.base_url}{view}?{urlencode(parameters)}").ok
                assert page.evaluate("document.documentElement.scrollWidth") == 360, view
                expect(page.locator("main script, main img:not(#preview), main i")).to_have_count(0)
                link = page.locator("main a", has_text=other if view == "gene" else gene).first
                link.locator("text").last.click() if view == "family" else link.click()
                expect(page.locator("h1, .side h2", has_text=gene).first).to_be_visible()
        for view in ("species-tree", f"node?{urlencode({'a': SCRIPT, 'b': MARKS})}"):
            page.goto(f"{client.base_url}{view}")
            assert page.evaluate("document.documentElement.scrollWidth") == 360, view
            expect(page.locator("main script, main img, main i")).to_have_count(0)
            expect(page.locator("main")).to_contain_text(NAME)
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

    quartets = [bmg(((f"z{i}", f"x{i}"), (f"y{i}", f"z1{i}"))) for i in (3, 4)]
    database = annotated(Database(), bmg((("z1", "x1"), (("y1", "y2"), "z2"))).union(*quartets))
    with serving("ufp-store") as client:
        sign_in(page, client.base_url)
        first, second, third = (it["first"]["gene_a"] for it in api(client, "queue")["items"])
        page.goto(f"{client.base_url}review?limit=2")
        for key in "jjkj":
            page.keyboard.press(key)
        expect(page.locator("[aria-current=true]")).to_contain_text(second)
        page.wait_for_function(
            f"() => preview.src.includes('a={second}') && preview.complete && preview.naturalWidth > 0"
        )
        page.keyboard.type("na joke")
        page.keyboard.press("Escape")
        press("o", then=third)
        press("]", then="a joke")
        press("[", then=first)
        page.keyboard.press("Enter")
        page.wait_for_url("**/pair?*")
        press("x", then=third)
        page.goto(f"{client.base_url}review?decision=none")
        with page.expect_navigation():
            page.keyboard.press("x")
        expect(page.get_by_role("status")).to_contain_text(third)
        page.keyboard.press("u")
        expect(page.get_by_role("status")).to_contain_text("Undone")
    found = {(it["gene_a"], it["decision"], it["note"]) for it in database.decisions().to_pylist()}
    assert found == {(second, "ortholog", "a joke"), (first, "paralog", "")}
