"""Every way of asking gives the same verdict."""

import random
from itertools import combinations
from pathlib import Path

import pytest
from genome_database import PLAIN
from inputs import (
    BUNDLED,
    EXAMPLE,
    GOOD_QUARTET,
    TRIO,
    annotated,
    ask,
    edges,
    exported,
    hits_along,
    load_arcs,
    load_example,
    species_table,
    ufp,
    write,
)

from orthodb_ufp import Database, StoreError
from orthodb_ufp.storage.neo4j import store as neo4j_store

SPECIES = dict(line.split() for line in (EXAMPLE / "species.tsv").read_text().splitlines())
LINKS = "MATCH (a:Gene)-[v:%s]->(b:Gene) RETURN a.id AS a, b.id AS b, v"


def assert_links_agree(database):
    """The relationships say what `edges` does."""
    rows = {(row["gene_a"], row["gene_b"]): row for row in database.edges().to_pylist()}
    fields = {
        "ORTHOLOG": ["relation", "probability", "basis"],
        "REJECTED": ["verdict", "reason", "witness", "confidence", "probability", "basis"],
    }
    for kind, names in fields.items():
        expected = [
            (pair, {name: row[name] for name in names if row[name] is not None})
            for pair, row in sorted(rows.items())
            if (row["verdict"] == "ortholog") == (kind == "ORTHOLOG")
        ]
        found = [((row["a"], row["b"]), row["v"]) for row in ask(database, LINKS % kind)]
        assert sorted(found, key=lambda link: link[0]) == expected
    return rows


def assert_all_agree(database, asked):
    rows = assert_links_agree(database)
    orthologs = {pair for pair, row in rows.items() if row["verdict"] == "ortholog"}
    rejected = {pair: (row["reason"], row["witness"]) for pair, row in rows.items() if pair not in orthologs}
    assert all(reason and witness for reason, witness in rejected.values())
    assert {tuple(line.split()) for line in exported(database, "pairs").decode().splitlines()} == orthologs
    listed = ask(database, "rejections")
    assert {(row["gene_a"], row["gene_b"]): (row["reason"], row["witness"]) for row in listed} == rejected
    sole = {pair for pair in orthologs if rows[pair]["relation"] == "1:1" and SPECIES[pair[0]] == "ash"}
    listed = ask(database, "one_to_one", species_a="birch", species_b="ash")
    assert {(row["gene_b"], row["gene_a"]) for row in listed} == {
        pair for pair in sole if SPECIES[pair[1]] == "birch"
    }

    calls = write(
        "calls.tsv", [pair for pair in combinations(SPECIES, 2) if SPECIES[pair[0]] != SPECIES[pair[1]]]
    )
    for call in database.audit(calls).to_arrow().to_pylist():
        pair = tuple(sorted((call["gene_a"], call["gene_b"])))
        assert (call["audit"] == "confirmed") == (pair in orthologs)
        assert call["verdict"] == rows.get(pair, {}).get("verdict")
        assert pair not in rejected or (call["reason"], call["witness"]) == rejected[pair]

    for pair in asked:
        explanation, [row] = database.explain(*pair), ask(database, "verdict", a=pair[1], b=pair[0])
        assert explanation.verdict == row["verdict"]
        assert explanation.verdict == rows[pair]["verdict"] if pair in rows else row["reason"] is None
        assert (pair in rows) == (explanation.verdict in ("ortholog", "ufp", "overruled"))
        if pair in rejected:
            assert (explanation.reason, [gene.id for gene in explanation.witness]) == rejected[pair]
            assert (row["reason"], row["witness"]) == rejected[pair]
        partners = {row["ortholog"] for row in ask(database, "orthologs", gene=pair[0])}
        assert partners == {gene for other in orthologs if pair[0] in other for gene in other} - {pair[0]}


def test_after_random_decisions_and_edits_all_agree(database, store, monkeypatch):
    monkeypatch.setattr(neo4j_store, "SEALED_FROM", 0)
    rng = random.Random(3)
    load_example(database)
    database.annotate()
    across = [pair for pair in combinations(sorted(SPECIES), 2) if SPECIES[pair[0]] != SPECIES[pair[1]]]
    for _ in range(3):
        rows = edges(database)
        rejected = sorted(pair for pair, row in rows.items() if row["verdict"] != "ortholog")
        decided = [*rng.sample(sorted(rows), 3), rng.choice(rejected), *rng.sample(across, 2)]
        for pair in decided:
            database.curate(*pair, rng.choice(["ortholog", "paralog", "paralog", "clear"]))
            assert_links_agree(database)
        deleted, added = rng.choice(sorted(rows)), rng.choice(across)
        store.edit(delete=[deleted, added], add=[added])
        database.annotate()
        assert_all_agree(database, [*decided, deleted, added, rng.choice(rejected)])


def test_a_top_hit_one_way_is_overruled_nowhere():
    with Database() as database:
        database.load(BUNDLED / "hits.tsv", annotations=BUNDLED / "genes.tsv")
        database.annotate()
        assert ask(database, "overruled_hits", gene="cedar195") + ask(
            database, "overruled_hits", gene="birch191"
        )
        assert ("birch191", "cedar195") not in edges(database)
        assert database.explain("cedar195", "birch191").verdict == "paralog"
        assert ask(database, "verdict", a="cedar195", b="birch191")[0]["verdict"] == "paralog"
        rejected = [row for row in database.edges().to_pylist() if row["verdict"] != "ortholog"]
        assert all(row["witness"] for row in rejected)
        [row, *_] = [row for row in rejected if row["reason"] == "nearer_relative"]
        gene, relative = row["witness"]
        assert gene in (row["gene_a"], row["gene_b"])
        assert ask(
            database, "MATCH (:Gene {id: $a})-[r:BEST_MATCH]->(:Gene {id: $b}) RETURN r", a=gene, b=relative
        )


def test_two_genes_of_one_species_are_paralogs_or_not_known_to_be(database):
    hits = hits_along("((x1:0.1,x2:0.1):0.1,y1:0.2);") + hits_along("(x3:0.2,y3:0.2);")
    database.load(write("hits.tsv", hits), species=species_table({row[0] for row in hits}))
    database.annotate()
    paralogs, others = database.explain("x1", "x2"), database.explain("x1", "x3")
    assert (paralogs.verdict, others.verdict) == ("paralog", "unknown")
    assert paralogs.parting.duplication.genes == [1, 1]
    assert "not known to be homologs" in " ".join(str(others).split())
    assert [ask(database, "verdict", a="x1", b=gene)[0]["verdict"] for gene in ("x2", "x3")] == [
        "paralog",
        "unknown",
    ]


def test_a_query_is_refused_where_its_rows_would_be_wrong(database):
    load_arcs(database, GOOD_QUARTET)
    for query in (
        "rejections",
        "MATCH (a)-[r:BEST_MATCH {ufp: true}]->(b) RETURN a.id",
        "MATCH ()-[:ORTHOLOG]-(b) RETURN b",
    ):
        with pytest.raises(StoreError, match="run `ufp annotate` first"):
            ask(database, query)
    assert len(ask(database, "good_quartets")) == 1
    database.annotate()
    with pytest.raises(StoreError, match="a Neo4j database's own calls"):
        ask(database, "refuted_calls")
    database.copy("excerpt", species=["x", "y"])
    with Database("excerpt") as excerpt:
        assert ask(excerpt, "verdict", a="x1", b="y1")[0]["verdict"] == "ufp"
        for query, values in [("good_quartets", {}), ("verdict", {"a": "x1", "b": "z1"})]:
            with pytest.raises(StoreError, match="holds only the pairs of 'x', 'y'"):
                ask(excerpt, query, **values)


def test_an_older_row_of_a_table_leaves_a_newer_decision(database, store, caplog):
    annotated(database, TRIO).curate("x5", "y5", "paralog", note="=1+1", curator="@first")
    Path("old.tsv").write_text(listed := ufp("curate", "--list", "--store", store.location).stdout)
    assert "\t'=1+1\t'@first\t" in listed
    assert database.curate_table("old.tsv") == 0
    database.curate("x5", "y5", "ortholog", note="newer")
    for table in (
        "old.tsv",
        write("older.tsv", [("a", "b", "decision", "date"), ("x5", "y5", "clear", "2020-01-31")]),
    ):
        caplog.clear()
        assert database.curate_table(table) == 0
        assert "line 2: passed over, as a newer decision stands on x5 and y5" in caplog.text
    assert database.decisions()["note"].to_pylist() == ["newer"]


@pytest.mark.neo4j
def test_a_decision_in_cypher_counts_at_once_in_the_library(neo4j):
    with Database(neo4j.uri) as database:
        annotated(database, TRIO)
        neo4j.run("MATCH (a {id: 'x5'}), (b {id: 'y5'}) CREATE (a)-[:CURATED {ortholog: false}]->(b)")
        assert [row["ortholog"] for row in ask(database, "orthologs", gene="x5")] == ["z5"]
        database.annotate()
        assert assert_links_agree(database)["x5", "y5"]["reason"] == "curated"
        assert database._store.states_verdicts()


@pytest.mark.neo4j
def test_in_attach_mode_the_verdicts_leave_the_hosts_own_alone(bare_neo4j):
    PLAIN.seed(bare_neo4j, ["x5", "y5", "z5"])
    bare_neo4j.run(
        "MATCH (a {primaryKey: 'x5'}), (b {primaryKey: 'y5'}) CREATE (a)-[:ORTHOLOG {basis: 'exact'}]->(b)"
    )
    PLAIN.configure()
    before = bare_neo4j.dump()
    with Database(bare_neo4j.uri) as database, pytest.raises(StoreError, match="ortholog: UFP_ORTHOLOG"):
        load_arcs(database, TRIO)
    PLAIN.configure(ortholog="UFP `ORTHOLOG`", relationship_prefix="r_")
    with Database(bare_neo4j.uri) as database:
        annotated(database, TRIO).curate("x5", "y5", "paralog")
        links = "MATCH (a)-[v:`UFP ``ORTHOLOG```]->(b) RETURN a.primaryKey, b.primaryKey, properties(v)"
        sole = {"relation": "1:1", "basis": "exact"}
        assert sorted(bare_neo4j.run(links), key=str) == [("x5", "z5", sole), ("y5", "z5", sole)]
        assert [row["ortholog"] for row in ask(database, "orthologs", gene="x5")] == ["z5"]
        database.remove(decisions=True)
    assert bare_neo4j.dump() == before
