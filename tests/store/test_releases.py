"""A store over the years: new loads, dry runs, copies and removal."""

from pathlib import Path

import naive
import pytest
from inputs import (
    EXAMPLE,
    GOOD_QUARTET,
    HOURGLASS,
    TRIO,
    annotated,
    exported,
    failure,
    load_arcs,
    load_example,
    species_table,
    ufp,
    write,
)

from orthodb_ufp import Database, StoreError, UfpError
from orthodb_ufp.storage import diff

UNWITNESSED = naive.bmg(("x1", "y1"))
NOTHING = {"added": 0, "changed": 0, "removed": 0}


def moves(database):
    return [tuple(row.values()) for row in database.changes.verdicts.select([0, 2, 5, 6]).to_pylist()]


def test_one_more_species_gives_the_same_as_all_at_once(database):
    for name in ("hits.tsv", "species.tsv"):
        lines = (EXAMPLE / name).read_text().splitlines(keepends=True)
        Path(name).write_text("".join(line for line in lines if "fir" not in line))
    assert database.load("hits.tsv").species == 4
    database.annotate()
    load_example(database)
    database.annotate()
    with Database("at-once") as fresh:
        load_example(fresh)
        fresh.annotate()
        assert exported(database) == exported(fresh)


def test_a_load_reports_what_it_writes_and_the_verdicts_that_change(database):
    annotated(database, UNWITNESSED | TRIO).curate("x1", "y1", "ortholog")
    kept = database.explain("x5", "y5").family.id
    load_arcs(database, GOOD_QUARTET | TRIO, changes="changes.tsv")
    assert moves(database) == [
        ("x1", "y1", "ortholog", "ufp"),
        ("x1", "z1", "none", "ortholog"),
        ("y1", "z2", "none", "ortholog"),
    ]
    assert database.changes.counts == {
        "genes": NOTHING | {"added": 2},
        "arcs": NOTHING | {"added": 6},
        "overruled": NOTHING,
        "families": NOTHING,
    }
    assert Path("changes.tsv").read_text().replace("\t", ",").splitlines()[:2] == [
        "gene_a,species_a,gene_b,species_b,family,before,after,reason,confidence,decision",
        "x1,x,y1,y,Fb5a8e3d859bd278f,ortholog,ufp,good_quartet,high,ortholog",
    ]
    database.annotate()
    assert database.explain("x5", "y5").family.id == kept
    load_arcs(database, GOOD_QUARTET | naive.bmg(("x5", "y5")))
    assert moves(database) == [("x5", "z5", "ortholog", "none"), ("y5", "z5", "ortholog", "none")]


def test_annotate_reports_what_an_edit_changed(database, store):
    annotated(database, GOOD_QUARTET)
    store.edit(delete=[arc for arc in GOOD_QUARTET if "z2" in arc], add=[("y1", "z1")])
    database.annotate()
    assert moves(database) == [("x1", "y1", "ufp", "ortholog"), ("y1", "z1", "unlabelled", "ortholog")]


def test_top_hits_without_labels_do_not_pass_for_overruled(database):
    load_example(database)
    database.annotate()
    assert {before for _, _, before, _ in moves(database)} == {"unlabelled"}
    assert sum(after == "ortholog" for *_, after in moves(database)) == database.status().total.orthologs


def test_a_dry_run_and_an_unchanged_load_write_nothing(database, store):
    empty = store.dump()
    assert load_arcs(database, UNWITNESSED, dry_run=True).arcs == 2
    assert store.dump() == empty
    load_arcs(database, UNWITNESSED)
    loaded = store.dump()
    predicted = database.annotate(dry_run=True), database.changes.counts
    assert store.dump() == loaded
    assert (database.annotate(), database.changes.counts) == predicted

    before = store.dump()
    load_arcs(database, UNWITNESSED)
    assert (list(database.changes.counts.values()), moves(database)) == ([NOTHING] * 4, [])
    load_arcs(database, GOOD_QUARTET, dry_run=True)
    assert moves(database)[0] == ("x1", "y1", "ortholog", "ufp")
    with pytest.raises(UfpError, match="cannot write absent"):
        load_arcs(database, GOOD_QUARTET, changes="absent/changes.tsv")
    assert store.dump() == before


@pytest.mark.neo4j
def test_a_load_waits_for_no_lock_on_what_is_unchanged(neo4j):
    """A write of the same values would leave the same dump, but would have to wait for these locks."""
    with Database(neo4j.uri) as database, neo4j.driver.session() as session:
        annotated(database, UNWITNESSED | TRIO)
        with session.begin_transaction(timeout=60) as other:
            other.run("MATCH (g:Gene)-[r]->() WHERE g.id ENDS WITH '5' SET g.held = 1, r.held = 1").consume()
            annotated(database, UNWITNESSED | TRIO)
            annotated(database, GOOD_QUARTET | TRIO)
            assert other.run("MATCH (g {held: 1}) RETURN count(g)").value() == [3]


def test_the_command_shows_a_dry_run():
    with Database() as database:
        annotated(database, UNWITNESSED)
    species_table({"x1", "y1", "z1", "z2"})
    output = ufp("load", "--arcs", write("arcs.tsv", sorted(GOOD_QUARTET)), "--dry-run").stdout
    assert [line.split() for line in output.splitlines()[-12:]] == [
        ["would", "be", "added", "changed", "removed"],
        ["genes", "2", "0", "0"],
        ["arcs", "6", "0", "0"],
        ["overruled", "0", "0", "0"],
        ["families", "0", "0", "0"],
        [],
        ["Verdicts", "that", "would", "change:", "3"],
        ["before", "after", "pairs"],
        ["none", "ortholog", "2"],
        ["ortholog", "ufp", "1"],
        [],
        ["This", "was", "a", "dry", "run,", "so", "nothing", "was", "written."],
    ]


def test_a_copy_there_and_back_is_the_same_store(database, store):
    with Database("first") as first:
        annotated(first, TRIO).curate("x5", "y5", "paralog", note="gone\nsoon")
        load_example(first, force=True)
        first.annotate()
        first.curate("birch12", "cedar16", "ortholog", note="synteny")
        assert first.copy(store.location) == database.status() == first.status()
        database.copy("back")
        with Database("back") as back:
            assert back.status() == first.status()
            assert back.decisions() == first.decisions()
            for name, table in first._store.read().tables.items():
                assert back._store.read().tables[name].equals(table), name
    before = store.dump()
    load_example(database)
    assert store.dump() == before


def test_a_copy_replaces_other_arcs_only_by_force_and_no_decision(database, store):
    annotated(database, TRIO | GOOD_QUARTET).curate("x5", "y5", "paralog")
    database.curate("x1", "y1", "paralog")
    before = store.dump()
    with Database("source") as source:
        annotated(source, GOOD_QUARTET)
        source.curate_table(
            write("old.tsv", [["a", "b", "decision", "date"], ["x1", "y1", "ortholog", "1999-12-31"]])
        )
        with pytest.raises(StoreError, match="add --force"):
            source.copy(store.location)
        assert store.dump() == before
        source.copy(store.location, force=True)
    assert database.decisions().select(["decision", "state"]).to_pydict() == {
        "decision": ["paralog", "paralog"],
        "state": ["agrees", "gone"],
    }


@pytest.mark.neo4j
@pytest.mark.parametrize("step", ["Writing to Neo4j", "Removing from Neo4j"])
def test_an_interrupted_copy_or_removal_is_named_and_finished_by_a_rerun(neo4j, monkeypatch, step):
    def interrupt(current, done, total):
        if current == step:
            raise KeyboardInterrupt

    def run(**options):
        with Database("source", **options) as source, Database(neo4j.uri, **options) as target:
            annotated(source, GOOD_QUARTET | HOURGLASS).copy(neo4j.uri)
            assert exported(target) == exported(source)
            target.remove()

    monkeypatch.setattr(diff, "BATCH_ROWS", 1)
    with pytest.raises(KeyboardInterrupt):
        run(progress=interrupt)
    with (
        Database(neo4j.uri) as target,
        pytest.raises(StoreError, match=r"run the same `ufp (copy|remove)` again"),
    ):
        exported(target)
    run()
    assert neo4j.dump() == ([], [])


def test_remove_keeps_decisions_unless_told_otherwise(database, store):
    empty = store.dump()
    annotated(database, GOOD_QUARTET | TRIO).curate("x1", "y1", "ortholog")
    before = exported(database)
    database.remove()
    assert (database.status().state, database.status().decisions) == ("empty", 1)
    assert exported(annotated(database, GOOD_QUARTET | TRIO)) == before
    database.remove()
    database.remove(decisions=True)
    assert store.dump() == empty
    assert not Path("store").exists()


def test_remove_asks_first_and_leaves_other_files():
    with Database() as database:
        annotated(database, TRIO)
        Path("ufp-store/notes.txt").write_text("mine")
        for answer in ("", "n\n"):
            assert "added to ufp-store" in ufp("remove", input=answer, status=1).stderr
        assert database.status().genes == 3
    ufp("remove", input="y\n")
    assert [path.name for path in Path("ufp-store").iterdir()] == ["notes.txt"]


@pytest.mark.neo4j
def test_remove_leaves_what_a_curator_added_to_ufps_own_graph(bare_neo4j):
    schema = bare_neo4j.schema()
    with Database(bare_neo4j.uri) as database:
        annotated(database, GOOD_QUARTET)
        bare_neo4j.run("MATCH (g {id: 'x1'}) CREATE (g)-[:HAS]->(:Term), (:Gene {family: 'kinase'})")
        database.remove()
    (nodes, links) = bare_neo4j.dump()
    assert sorted((sorted(properties.items()) for _, _, properties in nodes)) == [
        [],
        [("family", "kinase")],
        [("id", "x1"), ("key", "x|x1"), ("species", "x"), ("ufp_retired", True)],
    ]
    assert (len(links), bare_neo4j.schema()) == (1, schema)


def test_a_lost_pair_keeps_its_decision_in_the_changes_and_in_a_replayed_list(database, store):
    annotated(database, UNWITNESSED | TRIO).curate("x1", "y1", "ortholog")
    load_arcs(database, TRIO)
    assert database.changes.verdicts.select(["after", "decision"]).to_pylist() == [
        {"after": "none", "decision": "ortholog"}
    ]
    saved = database.decisions()
    Path("saved.tsv").write_text(ufp("curate", "--list", "--store", store.location).stdout)
    database.remove(decisions=True)
    annotated(database, TRIO).curate_table("saved.tsv")
    assert database.decisions() == saved


def test_no_output_replaces_the_input_or_the_store():
    with Database("store") as database:
        for name in ("arcs.tsv", "species.tsv"):
            assert "name another file" in failure(load_arcs, database, TRIO, dry_run=True, changes=name)
        annotated(database, TRIO)
        for path in ("arcs.tsv", "store/ufp.json", next(Path("store").glob("*/blocks.bin"))):
            assert "name another file" in failure(database.export, "pairs", path)
