import random
from itertools import permutations

import naive
import pytest
from inputs import GOOD_QUARTET, annotated, ask, edges, load_arcs, load_example

from orthodb_ufp import Database, InputError, StoreError


@pytest.mark.usefixtures("three_families")
def test_each_verdict(database):
    for a, b, verdict, words in [
        ("x1", "z1", "ortholog", "cannot refute"),
        ("y1", "x1", "ufp", "z1   ────  x1   ════  y1   ────  z2 (z) (x) (y) (z)"),
        ("y1", "z1", "one-way", "y1 → z1: no best match; nearer in z: z2"),
        ("z1", "z2", "paralog", "They are homologs in one species"),
        ("x9", "y5", "unrelated", "not in one family"),
    ]:
        found = database.explain(a, b)
        assert (found.verdict, found.a.gene.id, found.b.gene.id) == (verdict, a, b)
        assert " ".join(words.split()) in " ".join(str(found).split())
        assert ask(database, "verdict", a=a, b=b)[0]["verdict"] == verdict


def test_explain_the_verdict_query_and_the_export_agree(database):
    load_example(database)
    database.annotate()
    rows = edges(database)
    hits = {(row["gene"], row["hit"]) for row in ask(database, "overruled_hits")}
    for a, b in [*hits, *random.Random(0).sample(sorted(rows), 5), ("cedar16", "birch12")]:
        found, [asked] = database.explain(a, b), ask(database, "verdict", a=a, b=b)
        assert (found.verdict, found.reason, found.confidence) == tuple(
            asked[it] for it in ("verdict", "reason", "confidence")
        )
        assert [gene.id for gene in found.witness] == (asked["witness"] or [])
        assert found.a.best_hit or (a, b) not in hits
        if row := rows.get((a, b)) or rows.get((b, a)):
            assert (found.verdict, found.basis) == (row["verdict"], row["basis"])


def test_the_picture_of_a_tailed_chain():
    #        ┌───────┬───┴───┬───────┐
    #      w1 x1   x2 y2   y1 z2     z1
    database = annotated(Database(), naive.bmg((("w1", "x1"), ("x2", "y2"), ("y1", "z2"), "z1")))
    expected = """
  x1   ────  y1
  (x)        (y)
  ↓          ↓
  y2   ────  x2
  (y)        (x)

  y2   ────  z1
  (y)        (z)
  ↓          ↓
  z2   ────  y1
  (z)        (y)

  linked by: x1 ──── z2
  tail: w1 (w) → x1, but not → x2
  ends: w1 ════ z1
"""
    assert expected in str(database.explain("z1", "w1"))


def test_every_pair_of_a_family_with_all_reasons_can_be_drawn():
    tree = ((("x1", ("x2", "z1")), ("y1", "z2")), ("a1", ("a2", "b1"), "b2"))
    database = annotated(Database(), naive.bmg(tree))
    found = [database.explain(a, b) for a, b in permutations(naive.leaves(tree), 2)]
    assert {it.reason for it in found} == {None, "good_quartet", "ugly_quartet", "hourglass_chain"}
    assert all(it.flaw is None and str(it).count("◀") == 2 for it in found)


def test_a_large_family_shows_the_nearest_genes():
    copies = [(f"a{i}", f"b{i}") for i in range(30)]
    text = str(annotated(Database(), naive.bmg((tuple(copies), "c1"))).explain("a7", "b7"))
    assert "a7 (a)  ◀" in text
    assert text.endswith("… and 49 more of its genes")


def test_a_repaired_family_says_where_its_witness_fails(database):
    found = annotated(database, GOOD_QUARTET - {("z1", "y1")}).explain("x1", "y1")
    assert (found.verdict, found.basis, found.flaw) == ("ufp", "repaired", "the arc z|z1 → y|y1 is missing")
    assert "the theorem does not cover them" in " ".join(str(found).split())


@pytest.mark.usefixtures("three_families")
def test_labels_that_are_out_of_date_are_not_explained(database, store):
    store.edit(add=[("x9", "z1")])
    assert database.explain("x3", "y3").verdict == "ufp"
    for a, b in [("x1", "y1"), ("x3", "x9")]:
        with pytest.raises(StoreError, match="run `ufp annotate` first"):
            database.explain(a, b)


def test_unknown_genes(database):
    with pytest.raises(StoreError, match="run `ufp load` first"):
        database.explain("a", "b")
    load_arcs(database, naive.bmg(("human1234", "mouse1234")))
    with pytest.raises(InputError, match=r"no gene 'Huamn1234'; did you mean 'human1234'"):
        database.explain("mouse1234", "Huamn1234")
    with pytest.raises(InputError, match="the same gene"):
        database.explain("mouse1234", "mouse|mouse1234")


@pytest.mark.neo4j
def test_an_id_in_two_species(neo4j):
    with Database(neo4j.uri) as database:
        load_arcs(database, GOOD_QUARTET)
        neo4j.run("MATCH (g:Gene) WHERE g.id IN ['x1', 'z2'] SET g.id = 'WP_1', g.key = g.species + '|WP_1'")
        database.annotate()
        with pytest.raises(InputError, match=r"of x and z\. Which do you mean\? Give 'x\|WP_1' or 'z\|WP_1'"):
            database.explain("WP_1", "y1")
        found = database.explain("x|WP_1", "y1")
        assert [gene.species for gene in found.witness] == ["z", "x", "y", "z"]
        assert "WP_1 (z)  witness" in str(found)
        assert edges(database)["WP_1", "y1"]["witness"] == '["z1","WP_1","y1","WP_1"]'
        assert database.verify().ok
