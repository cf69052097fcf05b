"""With room for a hundred rows, every step works in parts on disk, and the result is the same."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from inputs import EXAMPLE, GOOD_QUARTET, HOURGLASS, TRIO, exported, failure, load_arcs, ufp

from orthodb_ufp import Database, UfpError
from orthodb_ufp.common import config
from orthodb_ufp.common.work.batches import plan_batches
from orthodb_ufp.common.work.chunks import read_chunk
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import ROW_BYTES, Workers
from orthodb_ufp.model import Model
from orthodb_ufp.science.matches import families

LITTLE = 2 * 100 * ROW_BYTES * 4 // 3


@pytest.fixture
def cramped(monkeypatch):
    monkeypatch.setattr(config, "LEAST_MEMORY", 0)
    Path("scratch").mkdir()
    return Database("cramped", threads=2, memory=LITTLE, scratch="scratch")


def content(database):
    return {name: table.rows() for name, table in database._store.read().tables.items() if name != "curated"}


@pytest.mark.parametrize("method", ["tree", "best-hit"])
@pytest.mark.parametrize("largest", [2000, 8])
def test_the_same_store(cramped, hit_folder, method, largest, monkeypatch):
    model = Model(largest_family=largest, room_per_species=0)
    cramped = Database("cramped", threads=2, memory=LITTLE, scratch="scratch", model=model)
    monkeypatch.setattr(families, "SAMPLE_EVERY", 3)
    roomy = Database("roomy", threads=1, model=model)
    assert (
        cramped.load(hit_folder, method=method).arcs == roomy.load(EXAMPLE / "hits.tsv", method=method).arcs
    )
    assert any(Path("scratch").glob("*/*"))
    assert cramped.annotate().total == roomy.annotate().total
    assert content(cramped) == content(roomy)
    assert cramped._store.read_run().digest == roomy._store.read_run().digest


def test_the_same_changes_status_and_import_files(cramped, hit_folder):
    found = []
    for database in (cramped, Database("roomy")):
        database.load(hit_folder)
        database.annotate()
        database.curate("birch12", "cedar16", "ortholog", curator="curator")
        database.export("neo4j-import", folder := Path(f"{database}-files"))
        files = {name: (folder / f"{name}.csv").read_text() for name in ("arcs", "orthologs")}
        status = database.load(hit_folder, method="best-hit")
        found.append(
            (
                files,
                status.total,
                len(status.open_decisions),
                database.changes.counts,
                database.changes.verdicts,
            )
        )
    assert found[0] == found[1]
    assert len(found[0][-1]) > 0


def test_labels_outlast_a_load_of_other_genes(cramped):
    load_arcs(cramped, GOOD_QUARTET | HOURGLASS)
    cramped.annotate()
    assert load_arcs(cramped, HOURGLASS | TRIO).pending_families == 1


def test_no_scratch_file_outlives_a_command(hit_folder):
    Path("scratch").mkdir()
    ufp("load", hit_folder, "--memory", "50MB", "--scratch", "scratch")
    ufp("annotate", "--memory", "1GiB", "--scratch", "scratch")
    assert b"\tufp\t" in exported(Database())
    assert not any(Path("scratch").iterdir())


def test_nor_one_that_fails(cramped, hit_folder):
    with max(hit_folder.glob("*.vs.*")).open("a") as file:
        file.write("a\tb\n")
    assert "expected 12 tab-separated columns" in failure(cramped.load, hit_folder)
    assert not any(Path("scratch").iterdir())


def test_a_scratch_folder_that_is_not_there(cramped, hit_folder):
    Path("scratch").rmdir()
    with pytest.raises(UfpError, match="cannot use scratch for scratch files: No such file"):
        cramped.load(hit_folder)
    assert cramped.status().state == "empty"


@pytest.mark.parametrize(("size", "problem"), [("4", "must be 50MB or more"), ("much", "must be a size")])
def test_a_bad_size(size, problem):
    assert failure(Database, memory=size).startswith(f"memory {problem}")


def test_a_spilled_part_holds_only_its_own_text():
    names = pl.Series("names", [[f"a long name, number {i}"] for i in range(50_000)])
    chunk = Scratch(None, 0).keep(names[[3, 49_000]].to_frame())
    assert read_chunk(chunk)["names"].to_list() == [["a long name, number 3"], ["a long name, number 49000"]]
    assert chunk.size < 2000


def test_batches_take_the_largest_families_first():
    family, rows = np.array([0, 1, 2, -1, 3, 1, 0, 2], np.int32), np.array([30, 500, 60, 20])
    batches = plan_batches(family, rows, Workers(2, LITTLE)).batches
    assert [it.members.tolist() for it in batches] == [[1, 5], [2, 7], [0, 6, 4]]
