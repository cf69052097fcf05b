"""`ufp search`, with the real aligners."""

import gzip
import os
import shutil
from pathlib import Path

import pytest
from inputs import edges, failure, proteomes, read, related_proteins, ufp

from orthodb_ufp import Database, UfpError, search

NAMES = [["WP_1.1", "WP_1.1"], ["sp|P1|X_Y", "é,1;"], ['"a,b"', "0001"]]


@pytest.fixture
def folder():
    a, b = zip(*(related_proteins(names, seed) for seed, names in enumerate(NAMES)), strict=True)
    return proteomes("my proteomes", a_faa="".join(a) + ">lone\nmkw-.LE*\n", b_fa_gz="".join(b))


def steps(folder, stop=None):
    """The pairs that a search runs."""
    seen = []

    def progress(step, *_):
        if step.startswith("Searching"):
            if len(seen) == stop:
                raise KeyboardInterrupt
            seen.append(step.split()[1] + step.split()[3][0])

    search(folder, "hits", aligner="blast", progress=progress)
    return seen


@pytest.mark.parametrize("aligner", ["diamond", "blast"])
def test_from_proteomes_to_labels_with_no_gene_lost_or_merged(folder, aligner):
    done = ufp("search", folder, "-o", "my hits", "--aligner", aligner)
    assert done.stdout == "Next: ufp load 'my hits'\n"
    assert "Searching b against b, 4 of 4" in done.stderr
    (database := Database()).load("my hits")
    assert database.annotate().genes == 7
    assert {pair: row["verdict"] for pair, row in edges(database).items()} == {
        tuple(names): "ortholog" for names in NAMES
    }


def test_a_search_resumes_and_trusts_no_damaged_or_outdated_file(folder):
    with pytest.raises(KeyboardInterrupt):
        steps(folder, stop=3)
    assert "holds a search that has not finished" in failure(read, "hits", allow_incomplete=True)
    cut = Path("hits/a.vs.b.tsv.gz")
    cut.write_bytes(cut.read_bytes()[:-4])
    assert steps(folder) == ["ab", "bb"]
    whole = read("hits")

    (folder / "b.fa.gz").write_bytes(gzip.compress(related_proteins(["b1"], 0)[0].encode()))
    assert steps(folder) == ["ab", "ba", "bb"]
    assert read("hits")[0] == [*whole[0][:4], ("b1", "b")]


def test_a_species_can_be_left_out_and_brought_back(folder):
    steps(folder)
    (folder / "b.fa.gz").rename(folder / "c.fa.gz")
    assert steps(folder) == ["ac", "ca", "cc"]
    assert {species for _, species in read("hits")[0]} == {"a", "c"}
    (folder / "c.fa.gz").rename(folder / "b.fa.gz")
    assert steps(folder) == []


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (">gene7\natggcgtacgtnnacgattag\n", "line 3: record 'gene7' is nucleotides"),
        (">fine\nMKV\n", "line 3: a second record named 'fine'"),
        (">empty\n", "line 3: record 'empty' has no sequence"),
        (">odd\nMK?V\n", "line 3: record 'odd' has a character that is no amino acid"),
    ],
)
def test_a_bad_record_is_refused_by_name(folder, record, message):
    proteomes(folder, c_fa=">fine\nGAGAGAGAGGAGAG\n" + record)
    assert failure(search, folder, "hits").startswith(f"my proteomes/c.fa, {message}")


def test_other_files_are_not_overwritten(folder):
    Path("species.tsv").write_text("mine")
    assert "not from `ufp search`" in failure(search, folder, ".")
    assert Path("species.tsv").read_text() == "mine"


def test_a_missing_or_failing_aligner(folder, monkeypatch):
    Path("bin").mkdir()
    Path("bin/makeblastdb").symlink_to(shutil.which("makeblastdb"))
    Path("bin/blastp").write_text("#!/bin/sh\nprintf 'p0\\tp0' > hits\necho 'out of memory' >&2\nexit 3\n")
    Path("bin/blastp").chmod(0o755)
    monkeypatch.setenv("PATH", os.fspath(Path("bin").resolve()))
    with pytest.raises(UfpError, match=r"diamond is not on the PATH; .*apt-get install diamond-aligner"):
        search(folder, "hits")
    with pytest.raises(UfpError, match="blastp failed with status 3: out of memory"):
        steps(folder)
    assert not list(Path("hits").glob("*.gz"))


def test_diamond_takes_a_protein_that_has_only_the_letters_of_dna(folder):
    proteomes(folder, c_fa=">low\nGAGAGAGAGGAGAG\n")
    search(folder, "hits")
    assert Path("hits/c.vs.c.tsv.gz").exists()
