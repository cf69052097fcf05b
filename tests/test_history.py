"""The history of decisions, and the check that a decision rests on what is there now."""

import json
import random

import polars as pl
import pytest
from inputs import GOOD_QUARTET, TRIO, annotated, ask, load_arcs, ufp, write
from naive import bmg

from orthodb_ufp import Database, StoreError
from orthodb_ufp.common.schemas import CURATED, HISTORY, conform
from orthodb_ufp.storage.history import merged_history, numbered

ENTRIES = (
    "MATCH (d:UfpDecision) RETURN d.key_a AS a, d.ortholog AS ortholog, d.note AS note ORDER BY d.number"
)


def story(database):
    return [
        (it["curator"], it["decision"], it["verdict"]) for it in database.decisions(history=True).to_pylist()
    ]


def test_every_decision_stays_through_a_reload_a_copy_and_a_removal(database, store, caplog):
    empty = store.dump()
    annotated(database, GOOD_QUARTET).curate("x1", "y1", "ortholog", note="it's `one`\n$a", curator="first")
    annotated(database, bmg(("x1", "y1"))).curate("y1", "x1", "paralog", curator="second")
    assert "This replaces a decision, which stays in the history: first (" in caplog.messages[-1]
    load_arcs(database, TRIO)
    database.curate("x1", "y1", "clear", note="gone", curator="third")
    told = [("first", "ortholog", "ufp"), ("second", "paralog", "ortholog"), ("third", "clear", None)]
    assert (story(database), len(database.decisions())) == (told, 0)
    assert [tuple(it.values()) for it in ask(database, ENTRIES)] == [
        ("x|x1", True, "it's `one`\n$a"),
        ("x|x1", False, ""),
        ("x|x1", None, "gone"),
    ]
    database.remove()
    database.copy("backup")
    assert Database("backup").decisions(history=True) == database.decisions(history=True)
    explained = annotated(database, GOOD_QUARTET).explain("y1", "x1")
    assert [(it.curator, it.decision, it.verdict) for it in explained.history] == told
    assert "withdrew the decision. Note: gone [verdict then: unknown]" in " ".join(str(explained).split())
    database.remove(decisions=True)
    assert store.dump() == empty


def test_a_copy_merges_two_histories_and_brings_no_withdrawn_decision_back(database, store):
    def decide(where, *row):
        where.curate_table(write("t.tsv", [["a", "b", "decision", "curator", "date"], row]))

    other = annotated(Database("other"), TRIO)
    decide(other, "x5", "y5", "paralog", "first", "2020-01-01")
    decide(other, "x5", "z5", "paralog", "second", "2020-01-02")
    other.copy(store.location)
    decide(database, "x5", "y5", "clear", "fourth", "2020-01-04")
    decide(other, "x5", "z5", "clear", "third", "2020-01-03")
    for _ in range(2):
        other.copy(store.location)
        assert [curator for curator, *_ in story(database)] == ["first", "second", "third", "fourth"]
        assert len(database.decisions()) == 0


@pytest.mark.parametrize("seed", range(20))
def test_a_merged_history_has_both_in_their_order_and_nothing_twice(seed):
    def entries(notes):
        rows = [("a", rng.choice("bc"), True, it, "", f"2020-01-0{rng.randint(1, 4)}") for it in notes]
        return conform(pl.DataFrame(rows, CURATED, orient="row"), HISTORY)

    rng = random.Random(seed)
    shared = entries("ab"[: rng.randint(0, 2)])
    own, other = (numbered(pl.concat([shared, entries(it[: rng.randint(0, 3)])])) for it in ("ijk", "xyz"))
    merged = merged_history(own, other)
    assert sorted(merged["note"]) == sorted({*own["note"], *other["note"]})
    for history in (own, other):
        for _, notes in history.group_by("target").agg("note").rows():
            assert [it for it in merged["note"] if it in notes] == notes
    assert merged_history(merged, other).equals(merged)


def test_a_decision_on_an_old_revision_is_not_recorded(database, store):
    def refusal(decision, seen):
        before = story(database)
        with pytest.raises(StoreError, match="nothing was recorded") as raised:
            database.curate("x1", "y1", decision, note="late", revision=seen)
        assert story(database) == before
        return str(raised.value)

    seen = annotated(database, GOOD_QUARTET).explain("x1", "y1").revision
    assert database.curate("y1", "x1", "ortholog", note="why", curator="first", revision=seen)
    assert not database.curate("y1", "x1", "ortholog", note="why", curator="first", revision=seen)
    assert "decided that they are orthologs. Note: why" in refusal("paralog", seen)
    database.curate("x1", "y1", "clear")
    assert "withdrew the decision" in refusal("clear", seen)
    seen = database.explain("x1", "y1").revision
    annotated(database, bmg(("x1", "y1")))
    assert "the verdict or the pairs have changed" in refusal("paralog", seen)


@pytest.mark.neo4j
def test_a_decision_that_is_edited_in_cypher_is_in_the_history_too(neo4j):
    with Database(neo4j.uri) as database:
        annotated(database, TRIO).curate("x5", "y5", "paralog", curator="first")
        neo4j.run("MATCH ()-[d:CURATED]->() SET d.ortholog = true, d.curator = 'second'")
        database.curate("x5", "y5", "paralog", curator="third")
        neo4j.run("MATCH ()-[d:CURATED]->() DELETE d")
        assert story(database) == [
            ("first", "paralog", "ortholog"),
            ("second", "ortholog", None),
            ("third", "paralog", "ortholog"),
            (None, "clear", None),
        ]


def test_the_command():
    annotated(Database(), GOOD_QUARTET).curate("x1", "y1", "ortholog", note="why", curator="first")
    seen = json.loads(ufp("explain", "x1", "y1", "--json").stdout)["revision"]
    said = ufp("curate", "x1", "y1", "--paralog", "--curator", "second", "--revision", seen).stderr
    assert ("replaces a decision" in said, "first (" in said, "Note: why" in said) == (True, True, True)
    assert "second (" in ufp("curate", "x1", "y1", "--clear", "--revision", seen, status=1).stderr
    rows = [it.split("\t") for it in ufp("curate", "--list", "--history").stdout.splitlines()]
    assert [it[4:8] for it in rows] == [
        ["decision", "verdict", "note", "curator"],
        ["ortholog", "ufp", "why", "first"],
        ["paralog", "ufp", "", "second"],
    ]
