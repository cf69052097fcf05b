"""Exports that meet another export, or that were killed."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from inputs import TRIO, annotated, ufp

# The real command, which waits at the moment when its first draft is to take its place.
HALTING = """
import sys
from pathlib import Path
from orthodb_ufp.__main__ import main

def halt(draft, target):
    Path.replace = replace
    print("halted", flush=True)
    sys.stdin.readline()
    return replace(draft, target)

replace, Path.replace = Path.replace, halt
main()
"""


def arguments(format):
    return ["export", "--store", "store", "--format", format, "-o", "exports/out"]


@contextmanager
def halted_export(format):
    Path("exports").mkdir()
    command = [sys.executable, "-c", HALTING, *arguments(format)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "halted\n"
        yield process


def content(folder):
    paths = Path(folder).rglob("*")
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in paths}


def undisturbed(database, format):
    Path("alone").mkdir()
    database.export(format, "alone/out")
    return content("alone")


@pytest.mark.parametrize("format", ["orthofinder", "kgx"])
def test_a_second_export_into_a_folder_is_told_to_wait(database, format):
    annotated(database, TRIO)
    with halted_export(format) as first:
        message = ufp(*arguments(format), status=1).stderr
    assert "another ufp is exporting to exports/out; wait for it" in message
    assert first.returncode == 0
    assert content("exports") == undisturbed(database, format)


def test_two_exports_to_one_file_both_finish(database):
    annotated(database, TRIO)
    with halted_export("pairs") as first:
        database.export("pairs", "exports/out")
    assert first.returncode == 0
    assert content("exports") == undisturbed(database, "pairs")


@pytest.mark.parametrize("format", ["pairs", "orthofinder", "kgx"])
def test_the_next_export_removes_the_drafts_of_a_killed_one(database, format):
    annotated(database, TRIO)
    with halted_export(format) as killed:
        killed.kill()
    expected = undisturbed(database, format)
    assert content("exports").keys() - expected.keys()
    database.export(format, "exports/out")
    assert content("exports") == expected
