"""In Chromium, a list's pages have each row once, and a download has what the screen shows."""

import io
from urllib.parse import urlencode, urljoin

import pytest
from Bio import Phylo
from browsing import click, downloaded, downloaded_rows
from inputs import GOOD_QUARTET, annotated, load_example
from naive import bmg
from openpyxl import load_workbook
from playwright.sync_api import expect

from orthodb_ufp import Database
from orthodb_ufp.common.printing import as_cell

UNDECIDED_ARCS = """MATCH (a:Gene)-[:BEST_MATCH]->(b:Gene) OPTIONAL MATCH (a)-[d:CURATED]-(b)
WITH a, b, count(d) AS decisions WHERE decisions = 0 RETURN a.id AS a, b.id AS b"""


@pytest.fixture
def example():
    database = Database()
    load_example(database)
    database.annotate()
    return database


def on_all_pages(page, selector):
    """The texts of these elements, from this page to the last."""
    texts = page.locator(selector).all_inner_texts()
    while page.get_by_role("link", name="Next").count():
        click(page, "Next", "link")
        texts += page.locator(selector).all_inner_texts()
    return texts


def clades(tree):
    return {frozenset(leaf.name for leaf in clade.get_terminals()) for clade in tree.find_clades()}


def test_a_filtered_queue_is_downloaded_with_the_screens_rows(page, visit, example):
    visit("review?species_a=birch&species_b=fir&limit=1")
    shown = [tuple(text.split(" \N{EN DASH} ")) for text in on_all_pages(page, ".queue .genes > a")]
    rows = downloaded_rows(page)
    assert [(row["gene_a"], row["gene_b"]) for row in rows] == shown
    assert {(row["species_a"], row["species_b"]) for row in rows} == {("birch", "fir")}
    assert sum(int(row["pairs"]) for row in rows) > len(rows) > 1
    with downloaded(page, "Download Excel").open("rb") as file:
        sheet = load_workbook(file)["queue"]
    assert [(row[0], row[3]) for row in sheet.iter_rows(min_row=2, values_only=True)] == shown


def test_the_pages_of_a_query_without_an_order_have_each_row_once(page, visit, database, store):
    arcs = bmg((("x1", "x2", "x3"), ("y1", "y2", "y3"), ("z1", "z2")))
    annotated(database, arcs)
    visit("query?" + urlencode({"cypher": UNDECIDED_ARCS, "limit": 15}), store.location)
    a, b = page.locator(".rows td").all_inner_texts()[:2]
    database.curate(a, b, "paralog")  # so that another run would have other rows on each page
    shown = [tuple(text.split()) for text in on_all_pages(page, ".rows tbody tr")]
    assert sorted(shown) == sorted(arcs)
    assert [(row["a"], row["b"]) for row in downloaded_rows(page)] == shown
    click(page, "Run")
    expect(page.locator(".pager")).to_contain_text(f"of {len(arcs) - 2}")


def test_a_query_is_downloaded_with_all_its_rows(page, visit, database, store):
    annotated(database, GOOD_QUARTET)
    cypher = "UNWIND range(1, 12770) AS n RETURN n, '+' AS forward, '-' AS reverse, '+A1' AS formula"
    visit("query?" + urlencode({"cypher": cypher}), store.location)
    expect(page.locator("#rows")).to_contain_text("The download has all")
    rows = downloaded_rows(page)
    assert sorted(int(row["n"]) for row in rows) == list(range(1, 12771))
    assert {(row["forward"], row["reverse"], row["formula"]) for row in rows} == {("+", "-", "'+A1")}


@pytest.mark.parametrize("text", ["+", "-", "-1", "+2.5", "-1e-30", "a=b", ""])
def test_a_strand_a_number_and_plain_text_need_no_guard(text):
    assert as_cell(text) == text


@pytest.mark.parametrize("text", ["=1", "+1+1", "-A1", "--", "@SUM(1)", " =1", '"a'])
def test_a_formula_or_a_quote_is_guarded(text):
    assert as_cell(text) == f"'{text}"


def test_a_family_is_downloaded_as_the_tree_that_is_shown(page, visit, example):
    def shown_tree():
        tree = Phylo.read(downloaded(page, "This tree (Newick)"), "newick")
        links = page.locator(".figure a[href^='gene?']").all()
        rows = [link.get_attribute("href") for link in links]
        assert [f"gene?id={leaf.name}" for leaf in tree.get_terminals()] == rows
        return tree

    family = example.explain("ash62", "birch64").family
    estimated = Phylo.read(io.StringIO(family.gene_tree), "newick")
    visit("family?" + urlencode({"id": family.id}))
    tree = shown_tree()
    assert clades(tree) == clades(estimated)
    assert tree.distance("ash62", "birch64") == pytest.approx(estimated.distance("ash62", "birch64"))
    page.goto(urljoin(page.url, "family?" + urlencode({"id": family.id, "start": 1, "stop": 4})))
    assert shown_tree().count_terminals() == 3
