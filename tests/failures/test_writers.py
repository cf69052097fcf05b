"""Two writers, dead writers, and readers beside a writer."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from faults import start
from inputs import GOOD_QUARTET, HOURGLASS, TRIO, UFP, annotated, exported, load_arcs

from orthodb_ufp import Database, StoreError
from orthodb_ufp.storage import diff
from orthodb_ufp.storage.neo4j import lease


def test_a_second_writer_is_told_of_the_first_until_that_dies(database, store):
    before = exported(annotated(database, TRIO))
    with start([UFP, "load", "-", "--store", store.location]) as first:
        assert "Reading hits\n" in iter(first.stderr.readline, "")
        with pytest.raises(
            StoreError, match=rf"being written by `ufp load` by .* \(process {first.pid}, started"
        ):
            database.annotate()
        assert exported(database) == before
        first.kill()
    assert load_arcs(database, GOOD_QUARTET).genes == 4


def test_writers_that_start_together_never_overlap(database, store):
    inside, overlaps = set(), []
    load_arcs(database, TRIO)

    def write(name):
        def progress(step, done, total):
            if step == "Labelling families":
                inside.add(name)
                overlaps.append(len(inside))
                if done == total:
                    inside.remove(name)

        with Database(store.location, progress=progress) as own, suppress(StoreError):
            own.annotate(force=True)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(8)))
    assert set(overlaps) == {1}


def test_a_reader_beside_a_writer_gets_a_whole_state_or_a_refusal(database, store, monkeypatch):
    monkeypatch.setattr(diff, "BATCH_ROWS", 1)
    inputs = [GOOD_QUARTET | TRIO, HOURGLASS | TRIO]
    whole = {exported(annotated(database, arcs)) for arcs in inputs}
    with ThreadPoolExecutor(1) as pool, Database(store.location) as reader:
        writing = pool.submit(lambda: [annotated(database, arcs) for arcs in inputs * 3])
        while not writing.done():
            assert reader.status().genes >= 3
            try:
                assert exported(reader) in whole
            except StoreError as error:
                assert "ufp annotate" in str(error) or "has not finished" in str(error)  # noqa: PT017
        writing.result()


@pytest.mark.neo4j
def test_the_lock_of_a_writer_on_another_machine_lapses(neo4j, monkeypatch):
    monkeypatch.setattr(lease, "LAPSE_SECONDS", 1)
    neo4j.run(
        "CREATE (:UfpLock {token: 't', host: 'far', process: $id, renewed: timestamp()})", id=os.getpid()
    )
    with Database(neo4j.uri) as database:
        assert load_arcs(database, TRIO).genes == 3
    assert neo4j.run("MATCH (lock:UfpLock) RETURN lock") == []


@pytest.mark.neo4j
def test_a_writer_that_lost_its_lock_writes_no_more(neo4j, monkeypatch):
    def take_over(step, *_):
        if step == "Writing to Neo4j":
            neo4j.run("MATCH (lock:UfpLock) DELETE lock")

    monkeypatch.setattr(diff, "BATCH_ROWS", 1)
    with Database(neo4j.uri, progress=take_over) as database:
        with pytest.raises(StoreError, match="another ufp took over"):
            load_arcs(database, GOOD_QUARTET | HOURGLASS)
        assert (database.status().state, database.status().arcs) == ("loading", 8)
