"""Commands that are killed, interrupted, or run out of disk or of readers."""

import os
import re
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from faults import fault_run, start
from inputs import EXAMPLE, TRIO, UFP, annotated, load_example, ufp
from stores import Embedded

from orthodb_ufp import Database

SMALL_BATCHES = (
    "from orthodb_ufp import __main__; from orthodb_ufp.storage import diff; "
    "diff.BATCH_ROWS = 1; __main__.main()"
)


def test_seeded_kills(store):
    files, kills = (EXAMPLE / "hits.tsv", EXAMPLE / "species.tsv"), [signal.SIGKILL] * 3
    if "://" in store.location:
        outcomes = fault_run(*files, store.location, kills, 1, [sys.executable, "-c", SMALL_BATCHES])
    else:
        outcomes = fault_run(*files, None, [*kills, signal.SIGINT], 1)
    assert {command for command, _ in outcomes} == {"load", "annotate"}


def test_ctrl_c_while_waiting_for_input_is_quiet_and_leaves_nothing():
    with start([UFP, "load", "-"]) as process:
        assert process.stderr.readline() == "Reading hits\n"
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (-signal.SIGINT, "")
    assert not Path("ufp-store").exists()


def test_a_locale_that_lacks_the_letters():
    annotated(Database(), TRIO)
    done = ufp(
        "query", "RETURN '\\u00e9' AS x", "--format", "tsv", env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert done.stdout == "x\né\n"


@pytest.mark.parametrize("size", [10, 1500, 4000])
def test_a_disk_that_fills_up_leaves_the_old_state(size):
    load_example(Database("compiles"))
    annotated(Database("store"), TRIO)
    before = Embedded().dump()
    done = ufp(
        *["load", EXAMPLE / "hits.tsv", "--store", "store", "--force"],
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
    )
    error = done.stderr.splitlines()[-1]
    assert re.match("error: cannot write to store: (File too large|the file could not be).*make room", error)
    assert Embedded().dump() == before


@pytest.mark.parametrize("command", [["export", "--format", "edges"], ["query", "--list"]])
def test_output_that_nobody_reads_or_that_has_no_room(command):
    annotated(Database(), TRIO)
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing) as closed, Path("/dev/full").open("w") as full:
        quiet, failed = (
            subprocess.run([UFP, *command], stdout=it, stderr=subprocess.PIPE) for it in (closed, full)
        )
    assert (quiet.returncode, quiet.stderr) == (0, b"")
    assert (failed.returncode, failed.stderr.count(b"\n")) == (1, 1)
    assert b"No space left" in failed.stderr
