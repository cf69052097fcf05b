"""Whole-genome duplications, from gene order and from ages."""

import random
import re
from itertools import combinations

import lxml.html
import networkx as nx
import numpy as np
import polars as pl
import pytest
from inputs import ask, hits_along, load_hits, table_of, with_verdict, write

from orthodb_ufp import Database
from orthodb_ufp.science.synteny.blocks import number_blocks
from orthodb_ufp.science.synteny.places import places_of

PAIR = "(a@#:.08,b@#:.08)"
SINGLE = f"((({PAIR}:.2,c@1:.28):.1,d@1:.38):.1,e@1:.48)"
DOUBLE = (
    f"(((({PAIR.replace('#', '1')}:.14,{PAIR.replace('#', '2')}:.14):.06,c@1:.28):.1,d@1:.38):.1,e@1:.48)"
)

# Its tree has c beside one copy, and so the duplication before c parted.
MISLEADING = (
    f"(((({PAIR.replace('#', '1')}:.16,c@1:.24):.02,{PAIR.replace('#', '2')}:.18):.12,d@1:.38):.1,e@1:.48)"
)


def load(database, trees, *, has_order, is_dispersed=False):
    """Each copy has a contig of its own, on which the genes lie by family unless they are dispersed."""
    trees = [tree.replace("@", f"{family:03}") + ";" for family, tree in enumerate(trees)]
    genes = re.findall(r"[a-z]\d+", " ".join(trees))
    places = random.Random(0).sample(range(len(genes)), len(genes)) if is_dispersed else range(len(genes))
    rows = [
        (gene, gene[0] + gene[-1], 1 + 900 * it, 800 + 900 * it)
        for gene, it in zip(genes, places, strict=True)
    ]
    write("genes.tsv", [("gene", "contig", "start", "end"), *rows])
    hits = [row for tree in trees for row in hits_along(tree)]
    return load_hits(database, hits, annotations="genes.tsv", gene_order=has_order)


def doubled(families):
    return [[DOUBLE, SINGLE.replace("#", "1"), SINGLE.replace("#", "2")][it % 3] for it in range(families)]


def test_gene_order_shows_a_doubling_and_draws_its_duplications_to_its_branch(database):
    trees = doubled(120)
    trees[60] = MISLEADING
    load(database, trees, has_order=True)
    assert database.status().doublings == [["a", "b"]]
    ohnologs = table_of(database, "ohnologs")
    assert {(it["gene_a"], it["gene_b"]) for it in ohnologs} == {
        (f"{species}{family:03}1", f"{species}{family:03}2")
        for species in "ab"
        for family in range(0, 120, 3)
    }
    [branch] = {it["branch"] for it in ohnologs}
    assert [it["branch"] for it in table_of(database, "duplications")] == [branch] * 40
    assert len(ask(database, "expanded_groups", branch="a,b")) == 40
    assert {("a0601", "c0601"), ("a0602", "c0601")} <= with_verdict("ortholog", database)
    assert ")W1:" in database.explain("a0001", "b0001").family.gene_tree

    database.report("report.html")
    page = lxml.html.parse("report.html").getroot()
    assert "There was a whole-genome duplication on the branch to 'a', 'b'." in page.text_content()
    assert page.xpath(f"string(//svg//title[starts-with(., '{branch}:')])").endswith(
        "whole-genome duplication"
    )
    assert "several genes in" not in page.text_content()
    database.rename("a", "z")
    assert database.status().doublings == [["b", "z"]]
    assert len(table_of(database, "ohnologs")) == 80


def test_without_gene_order_a_peak_of_ages_shows_it():
    database = load(Database(), doubled(150), has_order=False)
    assert database.status().doublings == [["a", "b"]]
    assert len(table_of(database, "ohnologs")) == 100


@pytest.mark.parametrize("has_order", [False, True])
def test_as_many_duplications_of_all_ages_and_places_are_no_doubling(has_order):
    rng, trees = random.Random(1), []
    for _ in range(150):
        age = rng.uniform(0.002, 0.28)
        copies = f"(c@1:{age:.3f},c@2:{age:.3f}):{0.28 - age:.3f}"
        trees.append(SINGLE.replace("#", "1").replace("c@1:.28", copies))
    database = load(Database(), trees, has_order=has_order, is_dispersed=True)
    assert (database.status().doublings, table_of(database, "ohnologs")) == ([], [])


@pytest.mark.parametrize("seed", range(20))
def test_blocks_are_the_components_of_pairs_that_are_near_at_both_ends(seed):
    rng, contig = np.random.default_rng(seed), np.arange(90) // 30
    genes = pl.DataFrame({"contig": contig, "start": np.arange(90), "end": np.arange(90)})
    places = places_of(genes, np.zeros(90, np.int32), np.arange(90, dtype=np.int32))
    x, y = np.sort(rng.integers(90, size=60)).astype(np.int32), rng.integers(90, size=60).astype(np.int32)
    graph = nx.empty_graph(60)
    for i, j in combinations(range(60), 2):
        if all(0 < abs(end[i] - end[j]) <= 6 and contig[end[i]] == contig[end[j]] for end in (x, y)):
            graph.add_edge(i, j)
    block = number_blocks(places, x, y, 6)
    assert {frozenset(np.flatnonzero(block == it)) for it in block} == {
        *map(frozenset, nx.connected_components(graph))
    }
