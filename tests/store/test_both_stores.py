"""One suite for both stores."""

import random

import naive
import polars as pl
import pytest
from graphs import damage, random_tree
from inputs import (
    GOOD_QUARTET,
    HOURGLASS,
    TRIO,
    edges,
    exported,
    hit,
    hits_along,
    load_arcs,
    load_example,
    species_table,
    with_verdict,
    write,
)

from orthodb_ufp import Counts, Database, InputError, StoreError
from orthodb_ufp.common.schemas import with_keys
from orthodb_ufp.storage import diff


def stored(database):
    snapshot = database._store.read()
    return snapshot.genes, with_keys(snapshot.arcs, snapshot.genes), snapshot.overruled, snapshot.families


def test_an_empty_store(database, store):
    before = store.dump()
    assert database.status().state == "empty"
    for step in (database.annotate, lambda: exported(database)):
        with pytest.raises(StoreError, match="run `ufp load` first"):
            step()
    assert store.dump() == before


def test_from_arcs_to_labels(database):
    loaded = load_arcs(database, GOOD_QUARTET | HOURGLASS | TRIO, lone=["x9"])
    assert (loaded.state, loaded.genes, loaded.species, loaded.arcs) == ("loaded", 12, 3, 20)
    assert (loaded.families, loaded.pending_families) == (3, 3)
    assert loaded == database.status()
    with pytest.raises(StoreError, match="run `ufp annotate` first"):
        exported(database)

    done = database.annotate()

    assert (done.state, done.pending_families) == ("annotated", 0)
    assert done.total == done.by_basis["exact"] == Counts(families=3, orthologs=6, ufp=2, overruled=0)
    assert done == database.status()
    assert with_verdict("ufp", database) == {("x1", "y1"), ("x3", "y3")}
    assert {row["confidence"] for row in edges(database).values() if row["verdict"] == "ufp"} == {"high"}
    assert exported(database, "pairs") == b"x1\tz1\nx4\ty4\nx5\ty5\nx5\tz5\ny1\tz2\ny5\tz5\n"
    genes, _, _, families = stored(database)
    assert genes.filter(pl.col("family").is_null())["id"].to_list() == ["x9"]
    assert sorted(families.select("genes", "species").rows()) == [(3, 3), (4, 2), (4, 3)]


def test_the_same_input_again_changes_nothing(database, store):
    load_example(database)
    database.annotate()
    before = store.dump()
    assert load_example(database).state == database.annotate().state == "annotated"
    assert store.dump() == before


@pytest.mark.usefixtures("three_families")
def test_bad_input_leaves_the_store_as_it_was(database, store):
    before = store.dump()
    hits = write("hits.tsv", [hit("x1", "y1", 50), hit("y1", "x1", "high")])
    with pytest.raises(InputError, match=r"hits\.tsv, line 2: the bit score 'high'"):
        database.load(hits, species="species.tsv")
    assert store.dump() == before


@pytest.mark.usefixtures("three_families")
def test_a_new_load_keeps_the_labels_and_ids_of_unchanged_families(database, caplog):
    before = edges(database)
    assert load_arcs(database, GOOD_QUARTET | TRIO | naive.bmg(("a1", "b1"))).pending_families == 1
    assert database.annotate().genes == 9
    assert caplog.messages[-1] == "Labelled 1 of 3 families."
    after = edges(database)
    assert after.keys() ^ before.keys() == {("a1", "b1"), ("x3", "y3"), ("x4", "y4")}
    assert all(after[pair] == before[pair] for pair in after.keys() & before.keys())


@pytest.mark.usefixtures("three_families")
def test_a_family_that_is_no_bmg_is_repaired_and_keeps_its_arcs(database, store, caplog):
    family = edges(database)["x1", "y1"]["family"]
    store.edit(delete=[("z1", "y1")])
    assert database.status().pending_families == 1

    status = database.annotate()

    assert caplog.messages[-1] == "Labelled 1 of 3 families."
    assert (status.arcs, status.by_basis["repaired"].families) == (19, 1)
    row = edges(database)["x1", "y1"]
    assert (row["family"], row["verdict"], row["basis"], row["confidence"]) == (
        family,
        "ufp",
        "repaired",
        "low",
    )


@pytest.mark.usefixtures("three_families")
def test_an_edit_joins_and_splits_families(database, store, caplog):
    before = exported(database)
    store.edit(add=[("x5", "y3"), ("x9", "z5")])
    assert database.annotate().families == len(stored(database)[3]) == 2
    assert caplog.messages[-1] == "Labelled 1 of 2 families."
    assert edges(database)["x5", "y5"]["family"] == edges(database)["x3", "y3"]["family"]

    store.edit(delete=[("x5", "y3"), ("x9", "z5")])
    assert database.annotate().families == len(stored(database)[3]) == 3
    assert caplog.messages[-1] == "Labelled 2 of 3 families."
    assert exported(database) == before
    assert stored(database)[0]["family"].null_count() == 1


@pytest.mark.usefixtures("three_families")
def test_deleting_all_its_arcs_ends_a_family(database, store):
    store.edit(delete=TRIO)
    assert database.status().state == "loaded"
    assert database.annotate().families == len(stored(database)[3]) == 2


@pytest.mark.usefixtures("three_families")
def test_an_arc_deleted_and_made_again_gets_its_labels_back(database, store):
    before = exported(database)
    store.edit(delete=[("x1", "y1")], add=[("x1", "y1")])
    assert database.status().pending_families == 1
    database.annotate()
    assert exported(database) == before


@pytest.mark.usefixtures("three_families")
def test_edits_survive_the_same_input_unless_forced(database, store, caplog):
    store.edit(delete=[("z1", "y1")])
    assert load_arcs(database, GOOD_QUARTET | HOURGLASS | TRIO, lone=["x9"]).arcs == 19
    assert "The edits of its arcs stay" in caplog.messages[-1]
    assert load_arcs(database, GOOD_QUARTET | HOURGLASS | TRIO, lone=["x9"], force=True).arcs == 20


@pytest.mark.usefixtures("three_families")
def test_a_new_input_keeps_the_edits(database, store, caplog):
    load_arcs(database, GOOD_QUARTET | TRIO)
    store.edit(delete=[("z1", "y1")])
    assert load_arcs(database, GOOD_QUARTET).arcs == 7
    assert "Edits of arcs that stay: 1." in caplog.text


def test_the_basis_follows_the_source_of_the_arcs(database):
    load_arcs(database, TRIO)
    assert database.annotate().by_basis["exact"].orthologs == 3
    database.load(write("hits.tsv", [hit(*arc, 100) for arc in TRIO]), species="species.tsv")
    assert database.annotate().by_basis["estimated"].orthologs == 3


def test_a_top_hit_that_is_no_best_match_is_overruled(database):
    # y1 is a1's sister, but evolves so fast that the distant y2 scores higher.
    hits = hits_along("((((a1:.1,y1:.9):.1,c1:.2):.1,d1:.3):.05,((y2:.1,c2:.1):.1,d2:.2):.05);")
    hits += hits_along("(((a3:.1,y3:.1):.1,c3:.2):.1,d3:.3);")
    database.load(write("hits.tsv", hits), species=species_table({row[0] for row in hits}))
    database.annotate()
    genes, _, overruled, _ = stored(database)
    assert ("a|a1", "y|y2", 549.0, 0.0, "high") in with_keys(overruled, genes)[:, :5].rows()
    assert edges(database)["a1", "y2"]["verdict"] == "overruled"
    assert edges(database)["a1", "y2"]["confidence"] == "high"
    assert edges(database)["a1", "y1"]["verdict"] == "ortholog"


def test_ids_stay_text(database):
    ids = ["0001", "1e5", "NA", "null", 'a"b', "x'}) DETACH DELETE x //", "sp|P1|X", "Ærø,ß", "`$k`", "#7"]
    genes = [(gene, f"s|{i}%") for i, gene in enumerate(ids)] + [("b|c", "a"), ("c", "a|b")]
    arcs = [(a, b) for a, _ in genes for b, _ in genes if a != b]
    database.load(arcs=write("arcs.tsv", arcs), species=write("species.tsv", genes))
    database.annotate()
    found = {(row[f"gene_{end}"], row[f"species_{end}"]) for row in edges(database).values() for end in "ab"}
    assert found == set(genes)


@pytest.mark.parametrize("seed", range(2))
def test_any_history_of_loads_and_edits_ends_like_a_fresh_load(database, store, seed, monkeypatch):
    monkeypatch.setattr(diff, "BATCH_ROWS", 10)
    rng = random.Random(seed)
    for step in range(4):
        tree = random_tree(rng, most_genes=30)
        genes, arcs = naive.leaves(tree), naive.bmg(tree) | TRIO
        load_arcs(database, arcs, lone=genes, force=True)
        database.annotate()
        edited = damage(rng, [*genes, "x5"], arcs, 3)
        store.edit(add=edited - arcs, delete=arcs - edited)
        database.annotate()
        with Database(f"fresh{step}") as fresh:
            load_arcs(fresh, edited, lone=genes)
            fresh.annotate()
            assert [table.rows() for table in stored(database)] == [table.rows() for table in stored(fresh)]


@pytest.mark.parametrize("method", ["tree", "best-hit"])
def test_the_example_exports_the_same_bytes_from_any_store(database, method):
    with Database("reference") as reference:
        for each in (reference, database):
            load_example(each, method=method)
            each.annotate()
        assert exported(database) == exported(reference)
        assert with_verdict("ufp", database)
