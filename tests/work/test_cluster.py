"""A real Dask scheduler and worker processes, on loopback."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client
from downloads import fasta, protein, put
from inputs import BUNDLED, exported, failure, ufp
from neo4j_server import free_port

from orthodb_ufp import Database, UfpError, search
from orthodb_ufp.common import schemas
from orthodb_ufp.common.work import cluster, workers
from orthodb_ufp.input.search import partners

DASK = Path(sys.executable).with_name("dask")
LOOPBACK = "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"


class Dask:
    """The processes start in another folder, as they would on other machines."""

    def __init__(self, home, stack):
        self.home, self.stack, self.file = home, stack, home / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0")
        self.client = stack.enter_context(Client(scheduler_file=self.file, set_as_default=False, timeout=60))
        self.address = json.loads(self.file.read_text())["address"]
        self.workers = {}
        self.hire(2)

    def start(self, *arguments):
        command = [DASK, *arguments, *LOOPBACK, "--scheduler-file", self.file]
        process = self.stack.enter_context(
            subprocess.Popen(command, cwd=self.home, stderr=subprocess.DEVNULL)
        )
        self.stack.callback(process.kill)
        return process

    def hire(self, count):
        while len(self.workers) < count:
            process = self.start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", self.home)
            self.workers[process.pid] = process
        self.client.wait_for_workers(count, timeout=60)

    def tasks_done(self):
        return self.client.run(lambda dask_worker: dask_worker.state.executed_count)

    def kill_at_next_task(self):
        """One worker gets SIGKILL as it starts its next task."""

        def doom(dask_worker):
            async def die(*_, **__):
                os.kill(os.getpid(), signal.SIGKILL)

            dask_worker.execute = die
            return os.getpid()

        [process] = self.client.run(doom, workers=[min(self.client.nthreads())]).values()
        return self.workers.pop(process)


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with ExitStack() as stack:
        yield Dask(tmp_path_factory.mktemp("dask"), stack)


@pytest.fixture(autouse=True)
def _small_tasks(monkeypatch):
    monkeypatch.setattr(workers, "SMALLEST_TASK", 20)


@pytest.fixture
def local_export(hit_folder):
    with Database("local") as database:
        database.load(hit_folder)
        database.annotate()
        return exported(database)


def test_the_commands_export_what_a_local_run_does(dask, hit_folder, local_export):
    before = sum(dask.tasks_done().values())
    ufp("load", hit_folder, "--scheduler", dask.address)
    loaded = sum(dask.tasks_done().values())
    ufp("annotate", "--scheduler", dask.file)
    assert before < loaded < sum(dask.tasks_done().values())
    assert exported(Database()) == local_export
    assert not any(Path().glob("ufp-scratch-*"))


def test_gene_order_gives_what_a_local_run_does(dask):
    exports = []
    for store, scheduler in [("local", None), ("shared", dask.address)]:
        with Database(store, scheduler=scheduler) as database:
            database.load(BUNDLED / "hits.tsv", annotations=BUNDLED / "genes.tsv")
            database.annotate()
            exports.append(exported(database))
    assert exports[0] == exports[1]
    assert b"overruled\tgene_order" in exports[1]


@pytest.mark.parametrize("fatal_step", ["Reading hits", "Sampling gene trees", "Labelling families"])
def test_a_worker_that_is_killed_in_mid_run(dask, hit_folder, local_export, fatal_step, monkeypatch):
    def progress(step, done, total):
        if step == fatal_step and not done:
            assert total > 2
            doomed.append(dask.kill_at_next_task())

    monkeypatch.setattr(schemas, "BLOCK_ROWS", 100)
    doomed = []
    dask.hire(2)
    with Database(scheduler=dask.address, progress=progress) as database:
        database.load(hit_folder)
        database.annotate()
        assert exported(database) == local_export
    assert [process.poll() for process in doomed] == [-signal.SIGKILL]


@pytest.mark.parametrize(("anchors", "aligner"), [(16, "diamond"), (1, "ufp")])
def test_a_search_in_which_a_worker_is_killed(dask, anchors, aligner, monkeypatch):
    def progress(step, done, _):
        if step == "Searching" and not doomed:
            doomed.append(dask.kill_at_next_task())

    monkeypatch.setattr(partners, "ANCHORS", anchors)
    monkeypatch.setattr(partners, "NEIGHBOURS", 0)
    put({f"in/{it}.faa": fasta({f"{it}{i}": protein(i, it) for i in range(6)}) for it in "abc"})
    doomed = []
    dask.hire(2)
    search("in", "local", aligner=aligner, sensitivity="fast")
    search("in", "shared", aligner=aligner, sensitivity="fast", scheduler=dask.address, progress=progress)
    assert [process.poll() for process in doomed] == [-signal.SIGKILL]
    local, shared = (
        {it.name: it.read_bytes() for it in Path(name).glob("*.gz")} for name in ("local", "shared")
    )
    assert local == shared != {}


def test_the_user_sees_the_warnings_and_errors_of_workers(dask, hit_folder, caplog):
    (hit_folder / "notes.txt").write_text("some words\n")
    database = Database(scheduler=dask.address)
    database.load(hit_folder)
    assert "notes.txt, line 1: is no table of hits" in caplog.text
    (hit_folder / "late.tsv").write_text("a\tb\t1\n")
    assert "late.tsv, line 1: expected 12 tab-separated columns" in failure(database.load, hit_folder)


def test_a_worker_with_another_release(dask, hit_folder, monkeypatch):
    monkeypatch.setattr(cluster, "VERSION", "0.0.0")
    with pytest.raises(UfpError, match=r"but this is 0\.0\.0; install the same on all"):
        Database(scheduler=dask.address).load(hit_folder)


def test_a_scheduler_that_is_away(hit_folder, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with pytest.raises(UfpError, match="cannot reach a Dask scheduler"):
        Database(scheduler=f"tcp://127.0.0.1:{free_port()}").load(hit_folder)
    assert not Path("ufp-store").exists()


def test_a_file_that_is_no_scheduler_file(hit_folder):
    Path("dask.json").write_text("{}")
    assert "dask.json: names no address" in failure(Database(scheduler="dask.json").load, hit_folder)


def test_a_scheduler_that_dies_leaves_the_store_as_it_was(dask, hit_folder, monkeypatch):
    """This ends the cluster, so it comes last."""

    def progress(step, *_):
        if step == "Sampling gene trees":
            dask.scheduler.kill()

    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
    dask.client.close()
    with pytest.raises(UfpError, match="lost the Dask scheduler"):
        Database(scheduler=dask.address, progress=progress).load(hit_folder)
    assert not Path("ufp-store").exists()
