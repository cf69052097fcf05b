import json
from pathlib import Path

import polars as pl
import pytest
from filelock import FileLock
from inputs import GOOD_QUARTET, TRIO, load_arcs

from orthodb_ufp import Database, InputError, StoreError


@pytest.fixture
def database():
    with Database("store") as opened:
        load_arcs(opened, TRIO)
        yield opened


def test_only_the_current_snapshot_is_kept(database):
    database.annotate()
    assert len(list(Path("store").glob("snapshot-*"))) == 1


def test_a_failed_write_leaves_the_old_state(database, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    before = database.status()
    monkeypatch.setattr(pl.DataFrame, "write_parquet", full_disk)
    with pytest.raises(StoreError, match="No space left"):
        load_arcs(database, GOOD_QUARTET)
    assert database.status() == before


def test_a_second_writer_is_refused_and_a_reader_is_not(database):
    with FileLock("store/ufp.lock"):
        with pytest.raises(StoreError, match="another ufp is writing"):
            database.annotate()
        assert database.status().genes == 3


def test_a_damaged_table_is_refused(database):
    next(Path("store").rglob("arcs.parquet")).write_bytes(b"PAR1")
    with pytest.raises(StoreError, match="store is damaged"):
        database.status()


def test_a_newer_format_is_refused(database):
    manifest = Path("store/ufp.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 99}))
    with pytest.raises(StoreError, match="has format 99"):
        database.annotate()


def test_a_folder_of_other_files_is_no_store():
    Path("thesis.tex").touch()
    for store in (".", "thesis.tex"):
        with pytest.raises(InputError, match="is not a ufp store"):
            Database(store)
