"""`ufp run`, from a download to verdicts with the genes' names."""

import os
import signal
import subprocess
from pathlib import Path

import pytest
from downloads import fasta, ncbi_files, protein, put, zipped
from from_genomes import ended_runs
from inputs import ask, edges, failure, load_example, ufp

from orthodb_ufp import Database
from orthodb_ufp.answers.export import orthofinder
from orthodb_ufp.interfaces.api import compiling
from orthodb_ufp.interfaces.cli.progress import time_left
from orthodb_ufp.science.matches import gene_trees

PAIRS = "S1_1\tS2_1\nS1_2\tS2_2\nS1_2\tS2_3\nS1_3\tS2_2\nS1_3\tS2_3\n"


@pytest.fixture
def download():
    return zipped("download.zip", ncbi_files(["Aus bus", "Cus dus"]))


def test_a_download_goes_to_orthologs_with_names(download, database, caplog):
    status = database.run(download, "out", sensitivity="fast")
    assert (status.state, status.genes) == ("annotated", 6)
    assert Path("out/orthologs.tsv").read_text() == PAIRS
    assert sum("Collapsed isoforms: 6 proteins" in it for it in caplog.messages) == 1
    assert "Proteins with several loci: 2. Each of their 4 loci is a gene." in caplog.messages
    assert database.status().aligner.endswith(", fast")

    assert list(edges(database)["S1_1", "S2_1"].items())[12:14] == [("name_a", "abc1"), ("name_b", "abc2")]
    assert "S2_1: abc2, it's `a`, <b>, at c1:10-900 (+)" in str(database.explain("S1_1", "S2_1"))
    assert ask(database, "orthologs", gene="S1_1")[0]["ortholog_name"] == "abc2"
    [gene] = ask(database, "genes", name="ABC1")
    assert list(gene.values())[:-1] == ["S1_1", "Aus_bus", "abc1", "it's `a`, <b>", "c1", 10, 900, "+"]
    assert ask(database, "MATCH (g:Gene {id: 'S1_2'}) RETURN g.end AS last") == [{"last": 2099}]


def test_the_command_says_what_to_do_next_and_reuses_its_hits(download):
    first = ufp("run", download, "--store", "my store")
    assert "\n  ufp export --format pairs -o orthologs.tsv --store 'my store'  " in first.stdout
    assert "Searching" in first.stderr
    second = ufp("run", download, "--store", "my store", "-o", "out")
    assert "The orthologs are in out/orthologs.tsv." in second.stdout
    assert "Searching" not in second.stderr
    assert Path("out/orthologs.tsv").read_text() == PAIRS
    assert "with ufp" in Path("out/report.html").read_text()
    assert len(Path("out/orthofinder/Orthogroups/Orthogroups.tsv").read_text().splitlines()) == 3


def test_the_files_of_each_pair_of_many_species_are_written_on_request(download, monkeypatch):
    monkeypatch.setattr(orthofinder, "MOST_UNASKED", 1)
    (database := Database()).run(download, "out")
    assert Path("out/orthofinder/Phylogenetic_Hierarchical_Orthogroups/N0.tsv").exists()
    assert not Path("out/orthofinder/Orthologues").exists()
    database.export("orthofinder", "out/orthofinder")
    assert len(list(Path("out/orthofinder/Orthologues").glob("*/*.tsv"))) == 2


def test_keeping_isoforms(download):
    assert Database().run(download, keep_isoforms=True, sensitivity="fast").genes == 6
    assert {row["gene"] for row in ask(Database(), "genes", name="abc1")} == {"XP_11.1", "XP_12.1"}


def test_faults_are_found_before_the_search(download):
    done = ufp("run", download, "-o", "out", "--aligner", "diamond", status=1, env=os.environ | {"PATH": ""})
    assert "apt-get install diamond-aligner" in done.stderr
    assert list(Path().iterdir()) == [download]
    Path("tree.nwk").write_text("(Aus_bus,other);")
    assert "lacks the species 'Cus_dus'" in failure(Database().run, download, "out", species_tree="tree.nwk")
    assert not list(Path("out").rglob("*.gz"))


def test_ids_that_are_in_several_species_are_written_with_them():
    put({f"in/{it}.aa": fasta({"g1": protein(1, it)}) for it in "ab"})
    Database().run("in", "out", sensitivity="fast")
    assert Path("out/orthologs.tsv").read_text() == "a|g1\tb|g1\n"
    assert ufp("export", "--format", "pairs").stdout == "a|g1\tb|g1\n"


def test_a_run_that_is_ended_resumes(download):
    Database("compiles").run(download, sensitivity="fast")
    assert ended_runs(download, Path.cwd(), [signal.SIGKILL, signal.SIGTERM, signal.SIGTERM]) == []


def test_the_example_runs_beside_the_search_unless_all_is_compiled(monkeypatch):
    load_example(database := Database())
    database.annotate()
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    for threads, is_cached, ends in [(2, True, []), (1, False, []), (2, False, [0, 0])]:
        monkeypatch.setattr(compiling, "is_cached", lambda _, answer=is_cached: answer)
        with compiling.compiling(threads, lambda *_: None):
            pass
        assert [process.returncode for process in started] == ends


def test_the_sampler_is_compiled_ahead_for_the_types_of_a_real_load():
    load_example(Database())
    gene_trees.compile_inference()
    assert len(gene_trees.infer_each_family.signatures) == 1


@pytest.mark.parametrize(
    ("done", "reported", "now", "left"),
    [
        (0, 0, 9, ""),
        (1, 1, 1, ""),
        (1, 10, 10, "90 s"),
        (1, 10, 40, "60 s"),
        (1, 60, 60, "9 min"),
        (1, 900, 900, "2 h"),
    ],
)
def test_the_time_left(done, reported, now, left):
    assert time_left(done, 10, reported, now) == (left and f"about {left} left")
