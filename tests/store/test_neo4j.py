"""What a curator sees in Neo4j, and what ufp must leave alone there."""

import pytest
from inputs import GOOD_QUARTET, HOURGLASS, TRIO, exported, load_arcs, load_example, with_verdict

from orthodb_ufp import Database, StoreError
from orthodb_ufp.storage import diff
from orthodb_ufp.storage.neo4j.connection import Connection

pytestmark = pytest.mark.neo4j


@pytest.fixture
def database(neo4j):
    with Database(neo4j.uri) as opened:
        yield opened


def test_the_labels_are_on_both_arcs(database, neo4j):
    load_arcs(database, GOOD_QUARTET)
    database.annotate()
    arcs = {
        (a, b): labels
        for a, b, labels in neo4j.run("MATCH (a)-[r:BEST_MATCH]->(b) RETURN a.id, b.id, properties(r)")
    }
    plain = {"reciprocal": False, "ortholog": False, "ufp": False, "basis": "exact"}
    proof = {"reason": "good_quartet", "witness": ["z1", "x1", "y1", "z2"]}
    assert arcs["z1", "y1"] == plain
    assert arcs["x1", "z1"] == arcs["z1", "x1"] == plain | {"reciprocal": True, "ortholog": True}
    assert (
        arcs["x1", "y1"]
        == arcs["y1", "x1"]
        == plain | {"reciprocal": True, "ufp": True, "confidence": "high"} | proof
    )
    assert neo4j.run(
        "MATCH (g:Gene {id: 'x1'}), (f:UfpFamily {id: g.family}), (run:UfpRun) "
        "RETURN g.key, g.species, f.genes, f.species, f.basis, run.format, run.state, run.settings"
    ) == [("x|x1", "x", 4, 3, "exact", 3, "complete", '{"method": "arcs"}')]


def test_hits_keep_their_scores(database, neo4j):
    status = load_example(database)
    assert neo4j.run("MATCH ()-[r:BEST_MATCH]->() RETURN count(r.best_hit)") == [(status.arcs,)]
    assert neo4j.run("MATCH ()-[r:OVERRULED_HIT]->() RETURN count(r.bitscore)") == [(status.overruled_hits,)]
    assert status.overruled_hits > 0


def test_unchanged_families_are_not_written_unless_forced(database, neo4j):
    load_arcs(database, GOOD_QUARTET | TRIO)
    database.annotate()
    marked = "MATCH (:Gene {id: 'x5'})-[r:BEST_MATCH]->(:Gene {id: 'y5'})"
    neo4j.run(f"{marked} SET r.ufp = true")
    neo4j.run("MATCH (:Gene {id: 'z1'})-[r]->(:Gene {id: 'y1'}) DELETE r")
    database.annotate()
    assert neo4j.run(f"{marked} RETURN r.ufp") == [(True,)]
    database.annotate(force=True)
    assert neo4j.run(f"{marked} RETURN r.ufp") == [(False,)]


def test_a_second_copy_of_an_arc_is_labelled_like_the_first(database, neo4j):
    load_example(database)
    database.annotate()
    before = exported(database)
    [(a, b, score)] = neo4j.run(
        "MATCH (a)-[r:BEST_MATCH {ufp: true}]->(b) WITH * LIMIT 1 "
        "CREATE (a)-[:BEST_MATCH]->(b) RETURN a.id, b.id, r.bitscore"
    )
    database.annotate()
    copies = neo4j.run("MATCH ({id: $a})-[r:BEST_MATCH]->({id: $b}) RETURN r.ufp, r.bitscore", a=a, b=b)
    assert set(copies) == {(True, score), (True, None)}
    assert exported(database) == before


def test_a_changed_species_counts_as_a_change(database, neo4j):
    load_arcs(database, GOOD_QUARTET)
    database.annotate()
    neo4j.run("MATCH (g:Gene {id: 'z2'}) SET g.species = 'zz'")
    assert database.annotate().by_basis["repaired"].families == 1


def test_a_curators_own_data_survives(database, neo4j):
    neo4j.run("CREATE (:Term {id: 'GO:1'})-[:IS_A]->(:Term {id: 'GO:2'})")
    load_arcs(database, GOOD_QUARTET | HOURGLASS)
    database.annotate()
    neo4j.run("MATCH (g:Gene {id: 'x3'}), (t:Term {id: 'GO:1'}) CREATE (g)-[:HAS_TERM]->(t)")
    neo4j.run("MATCH (g:Gene {id: 'y3'}) SET g.symbol = 'ABC1'")
    neo4j.run("MATCH (f:UfpFamily {species: 2}) SET f:Reviewed")
    neo4j.run("MATCH (:Gene {id: 'x1'})-[r:BEST_MATCH]->(:Gene {id: 'y1'}) SET r.note = 'checked'")

    load_arcs(database, GOOD_QUARTET - {("z1", "y1")})
    status = database.annotate()

    assert (status.state, status.genes, status.families) == ("annotated", 4, 1)
    assert database.status() == status
    assert neo4j.run("MATCH (g:Gene {ufp_retired: true}) RETURN g.id, g.symbol, g.family ORDER BY g.id") == [
        ("x3", None, None),
        ("y3", "ABC1", None),
    ]
    assert neo4j.run("MATCH (g:Gene) RETURN count(g)") == [(6,)]
    assert neo4j.run("MATCH (g)-[:HAS_TERM]->()-[:IS_A]->(t) RETURN g.id, t.id") == [("x3", "GO:2")]
    assert neo4j.run("MATCH (f:Reviewed) RETURN f.ufp_retired") == [(True,)]
    assert neo4j.run("MATCH ()-[r {note: 'checked'}]->() RETURN r.basis") == [("repaired",)]

    load_arcs(database, GOOD_QUARTET | HOURGLASS)
    assert database.annotate().total.ufp == 2
    assert neo4j.run("MATCH (n {ufp_retired: true}) RETURN n") == []


@pytest.mark.parametrize("gene", ["{symbol: 'ACT1'}", "{key: 'k', id: 'ACT1', species: 'yeast'}"])
def test_a_load_refuses_a_database_with_other_genes(database, neo4j, gene):
    neo4j.run(f"CREATE (:Gene {gene})")
    before = neo4j.dump()
    with pytest.raises(StoreError, match="Gene nodes that"):
        load_arcs(database, TRIO)
    assert neo4j.dump() == before


def test_annotate_labels_arcs_that_another_pipeline_wrote(database, neo4j):
    neo4j.run(
        "UNWIND $arcs AS arc "
        "MERGE (a:Gene {key: arc[0], id: arc[0], species: left(arc[0], 1)}) "
        "MERGE (b:Gene {key: arc[1], id: arc[1], species: left(arc[1], 1)}) "
        "CREATE (a)-[:BEST_MATCH {bitscore: 80}]->(b)",
        arcs=list(HOURGLASS),
    )
    assert database.annotate().by_basis["exact"].families == 1
    assert with_verdict("ufp", database) == {("x3", "y3")}
    with pytest.raises(StoreError, match="did not load"):
        load_arcs(database, TRIO)


def test_annotate_overwrites_nobody_elses_families(database, neo4j):
    neo4j.run("CREATE (:Gene {key: '1', id: 'a', species: 'A', family: 'kinase'})")
    before = neo4j.dump()
    with pytest.raises(StoreError, match="`family` of their own"):
        database.annotate()
    assert neo4j.dump() == before


def test_an_arc_brings_a_retired_gene_back(database, neo4j):
    load_arcs(database, TRIO, lone=["w1"])
    neo4j.run("MATCH (g:Gene {id: 'w1'}) SET g.note = 'mine'")
    assert load_arcs(database, TRIO).genes == 3
    neo4j.run("MATCH (w {id: 'w1'}), (x {id: 'x5'}) CREATE (w)-[:BEST_MATCH]->(x)-[:BEST_MATCH]->(w)")
    assert database.annotate().genes == 4
    assert ("w1", "x5") in with_verdict("ortholog", database)
    assert neo4j.run("MATCH (n {ufp_retired: true}) RETURN n") == []


def test_an_interrupted_write_leaves_whole_families_and_is_finished_by_a_rerun(database, neo4j, monkeypatch):
    def interrupt(step, done, total):
        if step == "Writing to Neo4j" and done == 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(diff, "BATCH_ROWS", 1)
    arcs = GOOD_QUARTET | HOURGLASS
    with Database(neo4j.uri, progress=interrupt) as interrupted:
        with pytest.raises(KeyboardInterrupt):
            load_arcs(interrupted, arcs)
        assert (database.status().state, database.status().arcs) == ("loading", 8)
        assert database.status().unfinished.startswith("`ufp load` by ")
        with pytest.raises(StoreError, match=r"`ufp load` by .* has not finished"):
            database.annotate()
        load_arcs(database, arcs)

        with pytest.raises(KeyboardInterrupt):
            interrupted.annotate()
    assert (database.status().state, database.status().pending_families) == ("annotating", 1)
    with pytest.raises(StoreError, match="ufp annotate"):
        exported(database)
    assert database.annotate().state == "annotated"
    assert database.status().unfinished is None
    assert with_verdict("ufp", database) == {("x1", "y1"), ("x3", "y3")}


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        ("(:UfpRun {format: 99})", "has format 99"),
        ("(:UfpRun)", "is damaged: its run has a bad format"),
        ("(:UfpRun {format: 1, version: '1', settings: '{'})", "is damaged: its run has a bad settings"),
        ("(:UfpRun), (:UfpRun)", "is damaged: it has 2 UfpRun nodes"),
    ],
)
def test_a_damaged_or_newer_store_is_refused_and_left_untouched(database, neo4j, nodes, message):
    neo4j.run(f"CREATE {nodes}")
    before = neo4j.dump()
    with pytest.raises(StoreError, match=f"{neo4j.uri} {message}"):
        load_arcs(database, TRIO)
    assert neo4j.dump() == before


def test_a_write_whose_answer_was_lost_is_not_done_twice(database, neo4j, monkeypatch):
    def twice(self, work, timeout=None, *mode):
        if timeout:
            transact(self, work, timeout)
        return transact(self, work, timeout, *mode)

    transact = Connection.transact
    monkeypatch.setattr(Connection, "transact", twice)
    load_arcs(database, GOOD_QUARTET)
    assert neo4j.run("MATCH ()-[r:BEST_MATCH]->() RETURN count(r)") == [(len(GOOD_QUARTET),)]


def test_annotate_reads_a_changed_family_in_full_and_counts_all_others(database, neo4j):
    load_example(database)
    database.annotate()
    before = neo4j.dump()
    neo4j.run(
        "MATCH (a)-[r:BEST_MATCH {ortholog: true}]->(b), (b)-[back:BEST_MATCH]->(a) WHERE r.support > 0 "
        "WITH * LIMIT 1 SET r.reason = 'good_quartet', back.ortholog = null"
    )
    assert database.annotate() == database.status()
    assert database.changes.counts["arcs"] == {"added": 0, "changed": 2, "removed": 0}
    assert neo4j.dump() == before


def test_an_index_in_the_way_leaves_the_store_as_it_was(database, bare_neo4j):
    bare_neo4j.run("CREATE INDEX theirs FOR (g:Gene) ON (g.key)")
    before = bare_neo4j.schema()
    with pytest.raises(StoreError, match="already exists an index"):
        load_arcs(database, TRIO)
    assert database.status().state == "empty"
    database.remove()
    assert bare_neo4j.schema() == before
