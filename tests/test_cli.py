"""The installed command, run as a user would."""

import gzip
import json
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from inputs import EXAMPLE, GOOD_QUARTET, REPOSITORY, TRIO, UFP, annotated, hit, load_arcs, ufp, write
from stores import Embedded

from orthodb_ufp import Database

LOAD = "load", EXAMPLE / "hits.tsv", "--species", EXAMPLE / "species.tsv"


@pytest.mark.parametrize("where", ["embedded", pytest.param("neo4j", marks=pytest.mark.neo4j)])
def test_the_main_job(where, request, monkeypatch):
    if where == "neo4j":
        monkeypatch.setenv("UFP_STORE", request.getfixturevalue("neo4j").uri)
    assert "Next: ufp annotate" in ufp(*LOAD).stdout
    assert "run `ufp annotate` first" in ufp("export", "--format", "pairs", status=1).stderr
    summary = ufp("annotate").stdout
    assert "genes: 69  species: 5" in summary
    assert ufp("status").stdout.endswith(summary)
    pairs = ufp("export", "--format", "pairs").stdout
    assert pairs.count("\n") == json.loads(ufp("status", "--json").stdout)["total"]["orthologs"] > 0
    assert Path("ufp-store").exists() == (where == "embedded")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bad.tsv", *LOAD[2:]], "bad.tsv, line 1: gene '[red]' has no species"),
        ([], "give either files of hits or --arcs"),
        (["--arcs", "bad.tsv", "--method", "tree", *LOAD[2:]], "--method, --tolerance, --columns and"),
        ([*LOAD[1:], "--tolerance", "2"], "tolerance should be less than or equal to 1"),
        ([*LOAD[1:], "--config", "absent.yaml"], "absent.yaml: cannot be read"),
    ],
)
def test_bad_input_is_one_line_and_status_2(arguments, message):
    write("bad.tsv", [hit("[red]", "b", 1)])
    done = ufp("load", *arguments, status=2)
    assert done.stderr.splitlines()[-1].startswith(f"error: {message}")
    assert not done.stdout
    assert not Path("ufp-store").exists()


def test_hits_from_a_pipe():
    command, hits = [UFP, "load", "-", *LOAD[2:]], gzip.compress(LOAD[1].read_bytes())
    assert b"best matches: 347" in subprocess.run(command, input=hits, capture_output=True).stdout
    cut = subprocess.run(command, input=hits[:-30], capture_output=True)
    assert re.search(b"error: standard input: the compressed data is cut short", cut.stderr)


def test_the_demo_repeats_and_leaves_your_store_alone(monkeypatch):
    monkeypatch.setenv("UFP_STORE", "precious")
    first, second = (ufp("demo").stdout for _ in range(2))
    assert first == second
    assert "estimated        34        445               2                    8\n" in first
    assert "See why: ufp explain birch57 fir52 --store ufp-demo\n" in first
    assert not Path("precious").exists()


def test_a_second_file_for_an_option_is_refused_and_not_dropped():
    done = ufp("run", "genomes", "--annotations", "a.tsv", "--annotations=b.tsv", status=2)
    assert "'--annotations': it takes one value, and has 2. Put several files into one folder" in done.stderr


def test_explain_query_and_verify():
    annotated(Database(), GOOD_QUARTET)
    found = json.loads(ufp("explain", "x1", "y1", "--json").stdout)
    assert (found["verdict"], found["witness"][0]) == ("ufp", {"id": "z1", "species": "z"})
    Path("mine.cypher").write_text(
        "// $n  integer = 1\nMATCH (g:Gene) RETURN g.id AS id ORDER BY id LIMIT $n;"
    )
    rows = json.loads(ufp("query", "mine.cypher", "--param", "n=2", "--format", "json").stdout)
    assert rows == [{"id": "x1"}, {"id": "y1"}]
    assert "--param name=value" in ufp("query", "orthologs", "gene=x1", status=2).stderr
    assert "only read" in ufp("query", "MATCH (g) DELETE g", status=2).stderr
    assert "z ── x ── y ── z2" in ufp("query", "--list", "good_quartets").stdout

    Embedded("ufp-store").relabel("x1", "y1", ufp=False)
    assert re.search(r"x1 +y1 +F\w+ +is not u-fp", ufp("verify", status=1).stdout)


def test_the_list_names_every_query():
    names = [line.split()[0] for line in ufp("query", "--list").stdout.splitlines()[1:]]
    assert sorted(names) == sorted(path.stem for path in REPOSITORY.glob("cypher/*"))


def test_the_demo_ends_with_results_and_shows_a_sure_rejection():
    command = re.search(r"See why: ufp (.*)", ufp("demo").stdout)[1]
    assert "Confidence: high" in ufp(*command.split()).stdout
    assert "Species tree" in Path("ufp-demo/report.html").read_text()
    assert Path("ufp-demo/orthofinder/Orthogroups/Orthogroups.tsv").exists()


def test_the_demo_replaces_no_data():
    load_arcs(Database("mine"), TRIO)
    assert "holds other data" in ufp("demo", "--store", "mine", status=2).stderr


def test_a_terminal_gets_progress_bars(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = pty.openpty()
    shown = b""
    with subprocess.Popen([UFP, *LOAD], stdout=subprocess.DEVNULL, stderr=terminal):
        os.close(terminal)
        with suppress(OSError):
            while more := os.read(screen, 4096):
                shown += more
    os.close(screen)
    assert "Sampling gene trees" in shown.decode()
    assert "━" in shown.decode()


def test_help_imports_nothing_heavy():
    heavy = {"numpy", "polars", "numba", "neo4j"}
    code = f"import sys, orthodb_ufp.interfaces.cli; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_command_on_a_folder_does_not_import_the_driver_of_neo4j():
    code = "import sys, orthodb_ufp; orthodb_ufp.Database('store').status(); print('neo4j' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
