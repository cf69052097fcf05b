"""The embedded store's index for Cypher."""

import random
import signal
import sys
from collections import defaultdict
from pathlib import Path

import naive
import pytest
from graphs import random_tree
from inputs import GOOD_QUARTET, TRIO, annotated, ask, load_arcs

from orthodb_ufp import Database, InputError, StoreError
from orthodb_ufp.storage.embedded import index

COUNT = "MATCH (g:Gene) RETURN count(*) AS genes"


def indexes():
    return list(Path("ufp-store").glob("*/*index*"))


def count():
    with Database() as database:
        return ask(database, COUNT)[0]["genes"]


def test_it_is_built_once_for_each_snapshot():
    annotated(Database(), TRIO)
    assert indexes() == []
    assert count() == 3
    [first] = indexes()
    built = first.stat().st_mtime_ns
    assert (count(), indexes(), first.stat().st_mtime_ns) == (3, [first], built)

    with Database() as reader:
        assert ask(reader, COUNT) == [{"genes": 3}]
        annotated(Database(), GOOD_QUARTET)
        assert ask(reader, COUNT) == [{"genes": 4}]
    assert len(indexes()) == 1


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:5000], lambda data: data[:4096] + data[4096:][::-1]]
)
def test_a_damaged_one_is_built_again(damage):
    annotated(Database(), TRIO)
    count()
    [path] = indexes()
    path.write_bytes(damage(path.read_bytes()))
    assert count() == 3
    assert len(indexes()) == 1


def test_one_that_cannot_be_saved_is_kept_elsewhere(monkeypatch):
    def read_only(*_):
        raise OSError(30, "Read-only file system")

    annotated(Database(), TRIO)
    monkeypatch.setattr(Path, "replace", read_only)
    assert (count(), indexes()) == (3, [])


def test_a_crash_in_ladybug_spares_the_caller():
    with Database() as database:
        ask(annotated(database, TRIO), COUNT)
        [worker] = database._store.engines[database._store.last].idle
        worker.send_signal(signal.SIGSEGV)
        with pytest.raises(StoreError, match="Ladybug crashed"):
            ask(database, COUNT)
        assert ask(database, COUNT) == [{"genes": 3}]
        [worker] = database._store.engines[database._store.last].idle
    assert worker.poll() is not None


def test_two_results_can_be_read_side_by_side():
    with Database() as database:
        annotated(database, TRIO)
        first, second = (database.query("UNWIND range(1, 2500) AS n RETURN n").rows for _ in range(2))
        assert list(zip(first, second, strict=True)) == [((n,), (n,)) for n in range(1, 2501)]


def test_an_aggregate_that_ladybug_gets_wrong_is_refused():
    with Database() as database:
        annotated(database, GOOD_QUARTET)
        with pytest.raises(InputError, match="put those last"):
            database.query("MATCH (g:Gene) RETURN g.family, count(distinct g.species), 2 * count(*)")
        for text in [
            "RETURN count(DISTINCT g.species), count(*)",
            "RETURN g.family, count(*), count(DISTINCT g.species) ORDER BY count(*)",
            "WITH g.species AS s, count(DISTINCT g.id) AS n RETURN 0, count(*), sum(n)",
        ]:
            assert {3, 4} <= set(next(database.query(f"MATCH (g:Gene) {text}").rows))


def test_the_query_that_ladybug_0_21_and_0_22_answer_wrongly():
    text = """
        MATCH (x:Gene)-[:BEST_MATCH {reciprocal:true}]->(y:Gene)-[:BEST_MATCH {reciprocal:true}]->(x2:Gene)
        WHERE x.family = $family AND x2.species = x.species AND x2.id <> x.id
        WITH x, y, x2
        MATCH (x2)-[:BEST_MATCH {reciprocal:true}]->(z:Gene) WHERE z.species <> y.species
          AND NOT EXISTS { MATCH (x)-[:BEST_MATCH {reciprocal:true}]->(z) }
          AND NOT EXISTS { MATCH (y)-[:BEST_MATCH {reciprocal:true}]->(z) }
        RETURN DISTINCT x.id, y.id
    """
    rng = random.Random(4)
    arcs = {(f"{a}_{i}", f"{b}_{i}") for i in range(8) for a, b in naive.bmg(random_tree(rng, 60))}
    partners = defaultdict(set)
    for a, b in arcs:
        if (b, a) in arcs:
            partners[a].add(b)
    expected = {
        (x, y)
        for x in partners
        for y in partners[x]
        for x2 in partners[y] - {x}
        for z in partners[x2] - partners[x] - partners[y]
        if naive.species(x2) == naive.species(x) and naive.species(z) != naive.species(y)
    }
    with Database() as database:
        families = [
            row["id"] for row in ask(annotated(database, arcs), "MATCH (f:UfpFamily) RETURN f.id AS id")
        ]
        assert {row for it in families for row in database.query(text, {"family": it}).rows} == expected
    assert len(expected) > 20


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the limit")
def test_a_query_cannot_take_all_the_memory(monkeypatch):
    monkeypatch.setattr(index, "sizes", lambda _: {"buffer_pool_size": 1 << 26, "max_db_size": 1 << 27})
    with Database("store") as database:
        load_arcs(database, TRIO)
        with pytest.raises(StoreError, match="too much memory"):
            database.query("RETURN size(range(1, 1000000000))", timeout=60)
        assert list(database.query("MATCH (g:Gene) RETURN count(*)").rows) == [(3,)]
