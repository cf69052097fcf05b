"""What the pages show of genes, pairs and groups."""

import math
import re
from dataclasses import replace
from pathlib import Path

import lxml.html
import pytest
from inputs import BUNDLED, annotated, ask, edges, failure, write
from naive import bmg
from serving import api, decide

from orthodb_ufp import Database
from orthodb_ufp.common.config import read_config
from orthodb_ufp.interfaces.service.cautions import cautions


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    database = Database(tmp_path_factory.mktemp("example") / "store")
    database.load(BUNDLED / "hits.tsv", annotations=BUNDLED / "genes.tsv")
    database.annotate()
    return database


@pytest.fixture
def client(example, open_client):
    return open_client(str(example))


def html(client, view, **parameters):
    reply = client.get(f"/{view}", params=parameters)
    assert reply.status_code == 200
    return lxml.html.fromstring(reply.text)


def texts(page, path):
    return [" ".join(it.text_content().split()) for it in page.xpath(path)]


@pytest.fixture
def named(open_client):
    rows = [
        ("gene", "protein", "species", "name", "description"),
        ("a1", "NP_1.2", "a", "DHCR7-AS", "antisense"),
        ("b/1", "NP_2.1", "b", "Dhcr7", "Sterol delta-7 reductase"),
        ("c1", "NP_3.1", "c", "", "like DHCR7"),
    ]
    hits = [(a[1], b[1], 100 + 100 * (a == b)) for a in rows[1:] for b in rows[1:]]
    (database := Database()).load(
        write("hits.tsv", hits),
        annotations=write("genes.tsv", rows),
        columns="qseqid sseqid bitscore",
        species=write("species.tsv", [it[1:3] for it in rows[1:]]),
    )
    database.annotate()
    Path("config.yaml").write_text(
        "links:\n  b: https://b.example/{species}/{id}\n  '*': https://all.example/?q={name}\n"
    )
    return open_client()


def test_a_search_by_name_protein_or_description(named):
    found = {
        text: [it["id"] for it in api(named, "genes", q=text)["items"]]
        for text in ("DHCR7", "np_2", "reductase sterol", "c|c1", "reductase antisense")
    }
    assert list(found.values()) == [["b/1", "a1", "c1"], ["b/1"], ["b/1"], ["c1"], []]


def test_links_out(named):
    assert html(named, "search", q="dhcr7").xpath("//a[@class='out']/@href") == [
        "https://b.example/b/b%2F1",
        "https://all.example/?q=DHCR7-AS",
    ]


@pytest.mark.parametrize("pattern", ["javascript:alert(1)", "https://{id}/", "https://x.example/{id.real}"])
def test_a_pattern_is_a_web_address(pattern):
    Path("config.yaml").write_text(f"links:\n  a: '{pattern}'\n")
    assert "line 2: links.a must be a web address" in failure(read_config, None)


def test_a_pair_has_the_hits_of_both_genes_and_of_their_rivals(client):
    rows = [it.split("\t") for it in (BUNDLED / "hits.tsv").read_text().splitlines()]
    hits = {(it[0], it[1]): (float(it[11]), int(it[6]), int(it[7])) for it in rows}
    pair, page = api(client, "pair", a="ash56", b="elm51"), html(client, "pair", a="ash56", b="elm51")
    for gene, rivals, card in zip(("ash56", "elm51"), pair["rivals"], page.find_class("side"), strict=True):
        for it, shown in zip(rivals["items"], texts(card, ".//tr[td]"), strict=True):
            score, start, end = hits[gene, it["gene"]["id"]]
            assert (it["bitscore"], it["query_start"], it["query_end"]) == (score, start, end)
            assert f" {score:g} " in shown
            assert shown.endswith(f"{start}\N{EN DASH}{end} of {hits[gene, gene][2]}")
    assert {(it["best_match"], it["verdict"]) for it in pair["rivals"][1]["items"]} == {
        (False, "overruled"),
        (True, "ortholog"),
    }

    pair, page = api(client, "pair", a="birch12", b="cedar16"), html(client, "pair", a="birch12", b="cedar16")
    assert pair["bitscores"] == [hits[a["id"], b["id"]][0] for a, b in pair["arcs"]]
    written = " ".join(texts(page, "//*[@id='witness']//text")).split()
    assert {f"{it:.0f}" for it in pair["bitscores"]} <= set(written)
    assert page.xpath("//details[not(@open)]//pre")


def test_a_nearer_gene_that_scores_less_is_shown_as_that(client):
    found = set()
    for it in api(client, "rejections", reason="nearer_relative")["items"]:
        pair = {"a": it["gene_a"], "b": it["gene_b"]}
        facts, cards = api(client, "pair", **pair), html(client, "pair", **pair).find_class("side")
        for side, rivals, card in zip((facts["a"], facts["b"]), facts["rivals"], cards, strict=True):
            nearest = max((it["bitscore"] for it in rivals["items"] if it["best_match"]), default=math.inf)
            found.add(is_less := not side["best_match"] and nearest <= side["bitscore"])
            assert ("scores no higher, but is nearer" in card.text_content()) == is_less
    assert found == {True, False}


def test_cautions(example):
    facts = example.explain("birch00", "cedar01")
    short = replace(facts.a, query_start=11, query_end=55, coverage=0.5)
    unhit = {side: replace(getattr(facts, side), bitscore=None) for side in "ab"}
    assert list(cautions(facts)) == []
    for changed, words in [
        ({"probability": 0.3}, "against the verdict"),
        ({"a": short}, "has 90 residues"),
        (unhit, "no hit"),
    ]:
        [caution] = cautions(replace(facts, **changed))
        assert words in caution


def test_the_relation_is_that_of_the_export(open_client):
    database, client = annotated(Database(), bmg((("x1", "x2"), ("y1", "z1")))), open_client()
    for _ in range(2):
        for (a, b), row in edges(database).items():
            assert (api(client, "pair", a=a, b=b)["relation"] or "") == row["relation"]
        decide(client, "x2", "y1", "paralog")


def test_the_neighbourhoods_have_the_genes_of_the_contig_and_link_their_orthologs(example, client):
    figure = html(client, "pair", a="birch00", b="cedar01").get_element_by_id("neighbourhoods")
    genes = ask(example, "MATCH (g:Gene) WHERE g.contig = 'chr1' RETURN g.id AS id ORDER BY g.start")
    left, right = (
        [it["id"] for it in genes if it["id"].startswith(name)][:16] for name in ("birch", "cedar")
    )
    assert figure.xpath(".//a/@href") == [f"gene?id={it}" for it in left + right]
    orthologs = [
        (a, b) for (a, b), it in edges(example).items() if a in left and b in right and it["relation"]
    ]
    assert figure.xpath(".//svg//path[@stroke-width='1.2']/@d")[0].count("M") == len(orthologs) > 5


def test_a_group_has_the_genes_that_cypher_finds(example, client):
    for gene in ("birch12", "elm51"):
        for group in ask(example, "gene_group", gene=gene):
            links = html(client, "group", id=group["group_id"]).xpath(
                "//td/a[starts-with(@href, 'gene?')]/@href"
            )
            assert sorted(links) == sorted(
                f"gene?id={it['gene']}" for it in ask(example, "group_genes", id=group["group_id"])
            )


def test_a_branch_lists_the_groups_that_cypher_finds(example, client):
    for event, query in (("lost", "lost_groups"), ("expanded", "expanded_groups")):
        links = html(client, "species-tree", branch="birch", event=event).xpath("//td/a/@href")
        assert (
            sorted(links)
            == sorted(f"group?id={it['group_id']}" for it in ask(example, query, branch="birch"))
            != []
        )


def test_a_folded_clade_has_its_genes_names(open_client):
    genes = [f"{species}{i}" for species in "ab" for i in range(40)]
    names = [("gene", "name"), *((it, "ACTB" if it < "b" else "actb") for it in genes)]
    annotated(Database(), bmg((tuple(genes[:40]), tuple(genes[40:]))), annotations=write("names.tsv", names))
    labels = texts(html(open_client(), "pair", a="a1", b="b1"), "//*[@id='tree']//text")
    assert any(re.fullmatch(r"ACTB\d+ genes, a", it) for it in labels)
