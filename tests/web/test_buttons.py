"""In Chromium, a button changes just what it names, undo restores what was there, and no note is lost."""

from urllib.parse import urljoin

import httpx
import pytest
from browsing import CURATOR, button, click, press, sign_in
from inputs import annotated
from naive import bmg
from neo4j_server import free_port
from playwright.sync_api import expect
from serving import TOKEN, printed_link, serving, soon

from orthodb_ufp import Database

FOUR_AT_ONE_NODE = bmg((("z1", "x1"), (("y1", "y2", "y3", "y4"), "z2")))
ANOTHER_QUESTION = bmg((("z5", "x5"), ("y5", "z6")))
NODE = "node?a=x1&b=y1"
NOTE = "</textarea>\nhard-won"


@pytest.fixture
def two_questions():
    """The queue has x1 with y1 to y4, and then x5 with y5."""
    return annotated(Database(), FOUR_AT_ONE_NODE | ANOTHER_QUESTION)


def standing(database):
    """The decisions, by the gene of species y."""
    rows = database.decisions().to_pylist()
    return {row["gene_b"]: (row["decision"], row["curator"], row["note"]) for row in rows}


def box(page, gene):
    return page.get_by_role("checkbox", name=f"x1 and {gene}")


def note(page):
    return page.get_by_label("Note").first


def test_undo_takes_back_your_decision_and_not_that_of_the_next_row(page, visit, two_questions):
    for gene in ("y1", "y2", "y3", "y4"):
        two_questions.curate("x1", gene, "paralog", note="theirs", curator="other")
    before = standing(two_questions)
    visit("review")
    note(page).fill(NOTE)
    page.keyboard.press("Escape")
    press(page, "o")
    assert standing(two_questions) == before | {"y5": ("ortholog", CURATOR, NOTE)}
    expect(page.locator("[aria-current=true]")).to_contain_text("theirs")
    press(page, "u")
    assert standing(two_questions) == before
    expect(note(page)).to_have_value(NOTE)
    expect(button(page, "Undo")).to_have_count(0)


def test_undo_puts_back_the_decisions_that_were_replaced(page, visit, database, store):
    annotated(database, FOUR_AT_ONE_NODE)
    database.curate("x1", "y1", "ortholog", note="an exception", curator="first")
    for gene in ("y2", "y3", "y4"):
        database.curate("x1", gene, "paralog", note="the rest", curator="second")
    before = standing(database)
    visit("review", store.location)
    press(page, "o")
    assert set(standing(database).values()) == {("ortholog", CURATOR, "")}
    press(page, "u")
    assert standing(database) == before

    page.goto(urljoin(page.url, "pair?a=x1&b=y1"))
    click(page, "Withdraw the decision on this pair")
    assert standing(database).keys() == {"y2", "y3", "y4"}
    click(page, "Undo")
    assert standing(database) == before


def test_undo_is_refused_once_another_has_decided(page, visit, two_questions):
    visit("review")
    press(page, "x")
    two_questions.curate("x1", "y2", "ortholog", note="a later look", curator="other")
    before = standing(two_questions)
    press(page, "u")
    expect(page.get_by_role("alert")).to_contain_text("a later look")
    assert standing(two_questions) == before


def test_after_an_exception_the_rest_are_decided_at_once(page, visit, two_questions):
    visit(NODE)
    box(page, "y1").check()
    box(page, "y1").press("Enter")  # which is no button, and so decides nothing
    click(page, "Not orthologs")
    click(page, "See the evidence, or decide on the 3 undecided of 4 pairs at once", "link")
    click(page, "Orthologs")
    history = two_questions.decisions(history=True).to_pylist()
    assert [(row["gene_b"], row["decision"]) for row in history] == [
        ("y1", "paralog"),
        ("y2", "ortholog"),
        ("y3", "ortholog"),
        ("y4", "ortholog"),
    ]


def test_a_withdrawal_changes_the_pairs_that_its_button_names(page, visit, two_questions):
    withdrawals = page.get_by_role("button", name="Withdraw")
    visit(NODE)
    for gene in ("y1", "y2", "y3"):
        box(page, gene).check()
    click(page, "Orthologs")

    page.goto(urljoin(page.url, "pair?a=x1&b=y4&scope=node"))
    expect(page.get_by_label("the 1 undecided")).to_be_checked()
    expect(withdrawals).to_have_count(0)
    page.goto(urljoin(page.url, "pair?a=x1&b=y1"))
    page.get_by_label("the 1 undecided").check()
    expect(withdrawals).to_have_count(1)
    click(page, "Withdraw the decision on this pair")
    assert standing(two_questions).keys() == {"y2", "y3"}

    two_questions.curate("x1", "y4", "paralog", curator="other")
    page.goto(urljoin(page.url, "review?gene=x1"))
    soon(lambda: page.reload() and "other" in withdrawals.inner_text())
    click(page, "Withdraw other's decision on 1 pair")
    assert standing(two_questions).keys() == {"y2", "y3"}
    page.goto(urljoin(page.url, NODE))
    box(page, "y2").check()
    click(page, "Withdraw the decisions on the ticked pairs")
    assert standing(two_questions).keys() == {"y3"}


def test_a_note_and_its_ticks_stay_until_they_are_saved(page, visit, two_questions):
    visit("review?limit=1")
    note(page).fill(NOTE)
    click(page, "Next", "link")
    expect(note(page)).to_have_value("")
    click(page, "Previous", "link")
    expect(note(page)).to_have_value(NOTE)
    press(page, "Enter")
    expect(note(page)).to_have_value(NOTE)
    page.go_back()
    expect(note(page)).to_have_value(NOTE)

    page.goto(urljoin(page.url, f"{NODE}&limit=2"))
    box(page, "y2").check()
    page.locator(".pairs a").first.click()
    page.wait_for_url("**/pair?*")
    page.go_back()
    expect(box(page, "y2")).to_be_checked()
    click(page, "Next", "link")
    expect(box(page, "y2")).to_be_checked()
    box(page, "y4").check()
    click(page, "Not orthologs")
    assert standing(two_questions) == dict.fromkeys(["y2", "y4"], ("paralog", CURATOR, NOTE))
    expect(note(page)).to_have_value("")
    expect(page.get_by_role("checkbox", checked=True)).to_have_count(0)


def test_the_printed_link_signs_in_and_a_note_outlives_a_restart(page, two_questions):
    port = str(free_port())
    with serving("ufp-store", "--port", port) as client:
        assert page.goto(f"{client.base_url}{NODE}").status == 401
        page.goto(printed_link())
        expect(page.get_by_role("button", name="Sign out")).to_be_visible()
        page.goto(f"{client.base_url}{NODE}")
        box(page, "y3").check()
        note(page).fill(NOTE)
    with serving("ufp-store", "--port", port):
        click(page, "Orthologs")
        expect(page.get_by_role("alert")).to_contain_text("Nothing was recorded")
        page.get_by_label("Token").fill(TOKEN)
        page.get_by_label("Your name").fill(CURATOR)
        click(page, "Sign in")
        expect(note(page)).to_have_value(NOTE)
        click(page, "Orthologs")
    assert standing(two_questions) == {"y3": ("ortholog", CURATOR, NOTE)}


@pytest.mark.parametrize("has_arrived", [False, True])
def test_a_save_that_was_stopped_can_be_sent_again(page, visit, two_questions, has_arrived):
    service = visit("review")
    browser = page.context.new_cdp_session(page)
    note(page).fill(NOTE)
    place = button(page, "Orthologs").bounding_box()
    if not has_arrived:
        page.route("**/decide", lambda _: None, times=1)
    with service.writing:  # as during an annotation
        with page.expect_request("**/decide"):
            page.mouse.click(place["x"] + 5, place["y"] + 5)
        page.wait_for_timeout(300)
        browser.send("Page.stopLoading")
    soon(lambda: len(standing(two_questions)) == 4 * has_arrived)
    click(page, "Orthologs")
    expect(page.get_by_role("status")).to_contain_text("Saved")
    assert list(standing(two_questions).values()) == [("ortholog", CURATOR, NOTE)] * 4
    assert len(two_questions.decisions(history=True)) == 4


def test_the_cookie_of_one_who_has_signed_out_no_longer_works(page, open_page, visit, two_questions):
    visit("review")
    address, colleague = urljoin(page.url, "."), open_page()
    sign_in(colleague, address)
    cookies = {cookie["name"]: cookie["value"] for cookie in page.context.cookies()}
    with httpx.Client(base_url=address, cookies=cookies, trust_env=False) as copy:
        assert copy.get("review").status_code == 200
        click(page, f"Sign out ({CURATOR})")
        decision = {"a": "x1", "b": "y1", "decision": "ortholog"}
        assert copy.post("decide", data=decision, headers={"Origin": address[:-1]}).status_code == 401
        assert copy.get("review").status_code == copy.get("api/v1/queue").status_code == 401
    assert colleague.reload().status == 200
    assert standing(two_questions) == {}
