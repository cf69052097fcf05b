"""Transfers and hybrids, from the hits to each store and export."""

import json
from pathlib import Path

import pytest
from genome_database import PLAIN
from inputs import ask, edges, exported, failure, hits_along, load_hits, table_of, ufp, with_verdict, write

from orthodb_ufp import Database

USUAL = "(((a#:.15,b#:.15):.15,c#:.3):.15,((d#:.15,e#:.15):.15,f#:.3):.15)"
ADDED = "((((a#:.02,d#0:.02):.13,b#:.15):.15,c#:.3):.15,((d#:.15,e#:.15):.15,f#:.3):.15)"
REPLACED = "((((a#:.02,d#:.02):.13,b#:.15):.15,c#:.3):.15,(e#:.3,f#:.3):.15)"


def hits_of(*trees, usual=USUAL, count=30):
    numbered = [*enumerate(trees, 1), *((number, usual) for number in range(100, 100 + count))]
    return [row for number, tree in numbered for row in hits_along(tree.replace("#", str(number)) + ";")]


def assert_two_transfers(database):
    found = [
        (it["genes"], it["donor"], it["recipient"], it["donor_genes"])
        for it in table_of(database, "transfers")
    ]
    assert found == [("d10", "a", "d", "a1"), ("d2", "a", "d", "a2")]
    assert all(float(it["probability"]) > 0.9 for it in table_of(database, "transfers"))
    assert {pair for pair, row in edges(database).items() if row["transfer"]} == {("a1", "d10"), ("a2", "d2")}


def test_a_transferred_gene_is_a_xenolog_of_its_donor_and_no_witness_against_others(database):
    load_hits(database, hits_of(ADDED, REPLACED))
    assert_two_transfers(database)
    assert with_verdict("overruled", database) == {("a1", "d10"), ("a2", "d2")}
    assert not with_verdict("ufp", database)
    assert {("a1", "e1"), ("a1", "d1"), ("b1", "f1"), ("a2", "e2")} <= with_verdict("ortholog", database)

    found = database.explain("a2", "d2")
    assert (found.reason, found.transfer, found.confidence) == ("transfer", True, "low")
    assert found.divergence < 0.2
    assert ")T:" in found.family.gene_tree
    assert all("xenologs" in str(database.explain(*pair)) for pair in [("a1", "d10"), ("a2", "d2")])
    assert len(ask(database, "rejections", reason="transfer")) == 1
    assert table_of(database, "duplications") == []
    assert database.verify().ok


@pytest.mark.neo4j
def test_transfers_in_an_attached_database(bare_neo4j):
    hits = hits_of(ADDED, REPLACED)
    PLAIN.seed(bare_neo4j, {row[0] for row in hits})
    PLAIN.configure()
    with Database(bare_neo4j.uri) as database:
        database.load(write("hits.tsv", hits))
        database.annotate()
        assert_two_transfers(database)


def test_transfers_follow_a_new_name_and_a_copy(database):
    load_hits(database, hits_of(ADDED, REPLACED))
    database.rename("d", "new")
    assert [it["recipient"] for it in table_of(database, "transfers")] == ["new", "new"]
    database.copy("copy")
    with Database("copy") as copy:
        assert exported(copy, "transfers") == exported(database, "transfers")


def test_an_error_in_a_tree_is_no_transfer():
    database = load_hits(
        Database(), hits_of("(((a#:.28,c#:.28):.02,b#:.3):.15,((d#:.15,e#:.15):.15,f#:.3):.15)")
    )
    assert table_of(database, "transfers") == []
    assert edges(database).keys() == with_verdict("ortholog", database)


def test_a_store_without_estimated_trees_has_no_findings():
    database = load_hits(Database(), hits_of(count=2), method="best-hit")
    for name in ("transfers", "ohnologs", "gene-models"):
        assert "only a load of hits with --method tree" in failure(exported, database, name)


HYBRID = "((((a#:.03,h#1:.03):.12,b#:.15):.1,(c#:.05,h#2:.05):.2):.2,d#:.45)"
ONLY_FIRST = "((((a#:.03,h#1:.03):.12,b#:.15):.1,c#:.25):.2,d#:.45)"
ONLY_SECOND = "(((a#:.15,b#:.15):.1,(c#:.05,h#2:.05):.2):.2,d#:.45)"


def hybrid_hits():
    return hits_of(*[ONLY_FIRST, ONLY_SECOND] * 4, usual=HYBRID)


def test_a_hybrid_costs_no_pair_and_its_parents_are_named(database):
    load_hits(database, hybrid_hits())
    assert len(with_verdict("ortholog", database)) == len(edges(database)) == 30 * 14 + 8 * 10
    assert database.status().hybrids == {"h": [["a"], ["c"]]}
    assert len(ohnologs := table_of(database, "ohnologs")) == 30
    assert ohnologs[0] == {"gene_a": "h1001", "gene_b": "h1002", "species": "h", "branch": "h"}
    assert len(ask(database, "expanded_groups", branch="h")) == 30
    assert table_of(database, "transfers") == []
    database.report("report.html")
    assert "is a hybrid. Its parents are nearest to" in Path("report.html").read_text(encoding="utf-8")
    database.rename("a", "parent")
    assert database.status().hybrids == {"h": [["c"], ["parent"]]}


@pytest.mark.parametrize("option", [{"species_tree": "tree.nwk"}, {"outgroup": "d"}], ids=str)
def test_a_given_tree_does_not_hold_a_hybrids_subgenomes_together(option):
    write("tree.nwk", [["((((a,h),b),c),d);"]])
    database = load_hits(Database(), hybrid_hits(), **option)
    assert database.status().hybrids == {"h": [["a"], ["c"]]}
    assert edges(database).keys() == with_verdict("ortholog", database)


def test_a_hybrid_of_three_parents():
    tree = "((((a#:.03,h#1:.03):.12,(b#:.03,h#3:.03):.12):.1,(c#:.05,h#2:.05):.2):.2,(d#:.2,e#:.2):.25)"
    load_hits(Database(), hits_of(usual=tree))
    status = json.loads(ufp("status", "--json").stdout)
    assert status["hybrids"] == {"h": [["a"], ["b"], ["c"]]}
    assert status["total"]["ufp"] == status["total"]["overruled"] == 0


def test_a_genome_that_doubled_by_itself_is_no_hybrid():
    tree = "(((a#:.15,(h#1:.1,h#2:.1):.05):.1,c#:.25):.2,d#:.45)"
    assert load_hits(Database(), hits_of(usual=tree)).status().hybrids == {}
