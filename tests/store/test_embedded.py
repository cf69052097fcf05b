import json
from pathlib import Path

import pytest
from inputs import GOOD_QUARTET, TRIO, load_arcs
from stores import Embedded

from orthodb_ufp import Database, InputError, StoreError


@pytest.fixture
def database():
    with Database("store") as opened:
        load_arcs(opened, TRIO)
        yield opened


def test_only_the_current_snapshot_is_kept(database):
    database.annotate()
    assert len(list(Path("store").glob("snapshot-*"))) == 1


def flipped(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 8] ^= 1
    path.write_bytes(data)


def with_values(**values):
    return lambda path: path.write_text(json.dumps(json.loads(path.read_text()) | values))


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("blocks.bin", lambda path: path.write_bytes(b"PAR1"), "damaged: .*blocks.bin is not as it was"),
        ("genes.parquet", flipped, "damaged: .*genes.parquet is not as it was"),
        ("families.parquet", Path.unlink, "damaged: .*families.parquet is missing"),
        ("ufp.json", Path.unlink, "damaged: ufp.json is missing"),
        ("ufp.json", lambda path: path.write_text("{"), "damaged: ufp.json is no JSON"),
        ("ufp.json", with_values(snapshot="../elsewhere"), "damaged: ufp.json names no snapshot"),
        ("ufp.json", with_values(checksums=None), "damaged: .*genes.parquet is not as it was"),
        ("ufp.json", with_values(format="one"), "damaged: its run has a bad format"),
        ("ufp.json", with_values(inputs=3), "damaged: its run has a bad inputs"),
        ("ufp.json", with_values(format=99), "has format 99, but this ufp reads format 3"),
    ],
)
def test_a_damaged_or_newer_store_is_refused_and_left_untouched(database, name, damage, message):
    damage(next(Path("store").rglob(name)))
    before, opened = Embedded().dump(), Database("store")
    for command in (opened.status, opened.annotate, lambda: load_arcs(opened, GOOD_QUARTET)):
        with pytest.raises(StoreError, match=f"^store .*{message}"):
            command()
    assert Embedded().dump() == before


def test_the_next_writer_clears_what_a_killed_one_left(database):
    before = Embedded().dump()
    (folder := Path("store", "snapshot-" + "0" * 32)).mkdir()
    for path in (folder / "genes.parquet", Path("store/ufp.writer"), Path("store/.ufp.json." + "0" * 32)):
        path.touch()
    load_arcs(database, TRIO)
    assert Embedded().dump() == before


def test_a_folder_of_other_files_is_no_store():
    Path("thesis.tex").touch()
    for store in (".", "thesis.tex"):
        with pytest.raises(InputError, match="is not a ufp store"):
            Database(store)
