"""Confidence follows from the stored arcs, also after a curator has edited them."""

import pytest
from inputs import edges, hits_along, species_table, write


@pytest.fixture(autouse=True)
def clear_duplication(database):
    hits = hits_along("(((a1:.1,c1:.3):.3,d1:.3):.3,((b2:.1,c2:.3):.3,d2:.3):.3);")
    hits += hits_along("(((a3:.1,b3:.1):.1,c3:.2):.1,d3:.3);")
    database.load(write("hits.tsv", hits), species=species_table({row[0] for row in hits}))
    database.annotate()


def rejection(database):
    row = edges(database)["a1", "b2"]
    return row["verdict"], row["basis"], row["confidence"]


def test_an_arc_that_a_curator_made_anew_has_no_support(database, store):
    assert rejection(database) == ("ufp", "estimated", "high")
    store.edit(delete=[("b2", "a1")], add=[("b2", "a1")])
    database.annotate()
    assert rejection(database) == ("ufp", "estimated", "low")
    assert "sampled no gene trees" in str(database.explain("a1", "b2"))
    assert database.verify().ok


def test_a_repair_is_never_sure(database, store):
    store.edit(delete=[("d1", "b2")])
    database.annotate()
    assert rejection(database) == ("ufp", "repaired", "low")
    assert "Another repair" in str(database.explain("a1", "b2"))


def test_verify_finds_an_edited_confidence(database, store):
    store.relabel("a1", "b2", confidence="low")
    problems = [it.problem for it in database.verify().differences]
    assert problems == ["the stored confidence is low, but the family's tree gives high"]
