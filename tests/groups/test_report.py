import io
import shutil
from itertools import permutations

import lxml.html
import pytest
from inputs import (
    GOOD_QUARTET,
    ask,
    hit,
    hits_along,
    load_arcs,
    load_example,
    load_hits,
    species_table,
    ufp,
    write,
)
from playwright.sync_api import sync_playwright

from orthodb_ufp import Database
from orthodb_ufp.storage.run import VERSION


def page_of(database):
    database.report(output := io.BytesIO())
    return lxml.html.fromstring(output.getvalue().decode())


def test_the_report_has_the_figures_of_the_store(database):
    load_example(database)
    status, page = database.annotate(), page_of(database)
    figures = {it[0].text: it[1].text for it in page.find(".//dl")}
    assert (figures["Genes"], figures["Pairs of orthologs"]) == (
        str(status.genes),
        str(status.total.orthologs),
    )
    assert figures["Single-copy in all species"] == str(len([*database.query("single_copy_groups").rows]))
    species, verdicts = ([[cell.text_content() for cell in row] for row in it] for it in page.iter("table"))
    alone = len([*database.query("ungrouped_genes", {"species": "cedar"}).rows])
    assert species[3][:2] == ["cedar", f"{1 - alone / int(species[3][-1]):.1%}"]
    shares = [row[1] for row in species[1:]]
    assert page.xpath("//td[2]/mark/text()") == [min(shares, key=lambda share: float(share[:-1]))]
    assert page.xpath("//blockquote/mark/text()") == ["[the aligner, its version and its options]"]
    assert "a nearer relative" in page.xpath("string(//blockquote)")
    assert [int(it[1]) for it in verdicts[1:]] == [
        status.total.orthologs,
        status.total.ufp,
        status.total.overruled,
    ]
    rejected = [1 - it["probability"] for it in database.edges().to_pylist() if it["verdict"] != "ortholog"]
    assert f"Expect about {sum(rejected) / len(rejected):.0%} of the rejections, and" in page.text_content()
    lost = len([*database.query("lost_groups", {"branch": "cedar"}).rows])
    assert page.xpath("string(//svg//title[starts-with(., 'cedar:')])").endswith(f"losses {lost}")
    assert f"with ufp {VERSION}." in page.find(".//blockquote").text


def findings(change):
    """Load 60 single-copy families of four species, at 70% identity, after a `change` of their genes."""
    genes = {f"{species}_{family}": (species, family, 100) for species in "abcd" for family in range(60)}
    identical = change(genes) or set()

    def hit(a, b):
        length, identity = (
            min(genes[a][2], genes[b][2]),
            100 if a == b or {(a, b), (b, a)} & identical else 70,
        )
        return a, b, identity, length, 0, 0, 1, length, 1, length, 1e-30, length * identity / 20

    pairs = [
        *zip(genes, genes, strict=True),
        *(it for it in permutations(genes, 2) if genes[it[0]][1] == genes[it[1]][1]),
    ]
    with Database("store") as database:
        database.load(
            write("hits.tsv", [hit(*it) for it in pairs]),
            species=write("species.tsv", [(id, it[0]) for id, it in genes.items()]),
        )
        database.annotate()
        return [it.text_content() for it in page_of(database).iter("li")]


def fragments(genes):
    genes |= {f"b_{it}": ("b", it, 40) for it in range(15)}


def gaps(genes):
    for it in range(15):
        del genes[f"c_{it}"]


def isoforms(genes):
    for it in range(4):
        genes[f"g{it}.t1"] = genes[f"g{it}.t2"] = genes.pop(f"d_{it}")
    return {(f"g{it}.t1", f"g{it}.t2") for it in range(4)}


def contamination(genes):
    genes |= {f"contig_{it}": ("a", it, 100) for it in range(10)}
    return {(f"contig_{it}", f"c_{it}") for it in range(10)}


def strangers(genes):
    genes |= {f"other_{it}": ("d", it, 100) for it in range(100, 120)}


def transposons(genes):
    genes |= {f"copy_{it}": ("b", 0, 100) for it in range(55)}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda _: None, []),
        (fragments, ["b: 25% of its genes with orthologs are much shorter"]),
        (gaps, ["c: It lacks 25% of the core groups"]),
        (isoforms, ["d: 4 genes look like isoforms"]),
        (
            contamination,
            [
                "a: 10 of its genes, such as contig_0, are nearly identical to genes of c,",
                "a: It has several",
            ],
        ),
        (strangers, ["d: 25% of its genes are in no group"]),
        (transposons, ["b: 49% of its genes are in groups that are far smaller in most other species"]),
    ],
)
def test_a_spoiled_proteome_is_named_and_no_other(change, expected):
    found = findings(change)
    assert len(found) == len(expected), found
    assert all(it.startswith(start) for it, start in zip(found, expected, strict=True)), found


def along(*trees):
    numbered = (tree.replace("#", str(number)) for number, tree in enumerate(trees))
    return [row for tree in numbered for row in hits_along(tree + ";")]


def alarms(database):
    return [it.text_content() for it in page_of(database).iter("li")]


WHOLE = "((((a#:.1,b#:.1):.2,c#:.3):.3,d#:.6):.1,e#:.7)"


def test_a_partial_proteome_is_named_although_it_has_the_core():
    younger, without_b = "((a#:.1,b#:.1):.2,c#:.3)", "(a#:.3,c#:.3)"
    database = load_hits(Database(), along(*[WHOLE] * 40, *[younger] * 20, *[without_b] * 20), outgroup="e")
    assert [it[:30] for it in alarms(database)] == ["b: It lacks 25% of the groups "]


def test_slow_genes_and_a_remote_species_raise_no_alarm():
    hits = along(*[WHOLE] * 40, *["(((a#:.1,b#:.1):.2,c#:.3):.3,d#:.6)"] * 20)
    hits += [row for number in range(100, 130) for row in hits_along(f"(e{number}:.1);")]
    is_slow = {f"{species}{number}" for species in "ab" for number in range(20)}.issuperset
    hits = [(*row[:2], 99 if is_slow(row[:2]) else 70, *row[3:]) for row in hits]
    assert alarms(load_hits(Database(), hits, outgroup="e")) == []


def test_a_lost_copy_is_told_from_a_lost_family(database):
    copy = "((((a#:.1,b#:.1):.1,a9#:.2):.1,c#:.3):.3,d#:.6)"
    load_hits(database, along(*[WHOLE] * 10, "(((a#:.3,c#:.3):.3,d#:.6):.1,e#:.7)", copy), outgroup="e")
    assert sorted(it["lost"] for it in ask(database, "lost_groups", branch="b")) == ["copy", "family"]
    assert "Of the 2 losses, 1 took a whole orthogroup" in page_of(database).text_content()


@pytest.mark.parametrize("has_pairs", [True, False], ids=["arcs", "no pairs"])
def test_a_store_without_trees_has_a_report(has_pairs):
    database = Database()
    if has_pairs:
        load_arcs(database, GOOD_QUARTET)
    else:
        hits = write("hits.tsv", [hit("x1", "y1", 50)])
        database.load(hits, species=species_table(["x1", "y1"]), method="best-hit", allow_incomplete=True)
    database.annotate()
    text = page_of(database).text_content()
    assert "There is no species tree" in text
    assert "There are no probabilities" in text


def test_in_a_browser_names_stay_text_and_nothing_is_fetched(tmp_path):
    names = ['<img src="x" onerror="alert(1)">', "</title></svg><script>alert(2)</script>"]
    with Database() as database:
        database.load(
            arcs=write("arcs.tsv", ["ab", "ba"]), species=write("species.tsv", zip("ab", names, strict=True))
        )
        database.annotate()
    ufp("report", "-o", "report.html")
    requests = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 360, "height": 800})
        page.on("request", lambda it: requests.append(it.url))
        page.goto(address := (tmp_path / "report.html").as_uri())
        assert sorted(page.locator("table").first.locator("td:first-child").all_inner_texts()) == sorted(
            names
        )
        assert page.locator("script, img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        browser.close()
    assert requests == [address]
