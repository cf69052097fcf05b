"""`ufp search`, with the real aligners."""

import gzip
import os
import shutil
from itertools import product
from pathlib import Path

import polars as pl
import pytest
from downloads import fasta, protein, put
from inputs import edges, failure, proteomes, read, related_proteins, ufp

from orthodb_ufp import Database, UfpError, search
from orthodb_ufp.common.config import Config
from orthodb_ufp.input.search import aligners, programs
from orthodb_ufp.input.search.builtin.aligner import PASSES, Builtin

NAMES = [["WP_1.1", "WP_1.1"], ["sp|P1|X_Y", "é,1;"], ['"a,b"', "0001"]]


@pytest.fixture
def folder():
    a, b = zip(*(related_proteins(names, seed) for seed, names in enumerate(NAMES)), strict=True)
    return proteomes("my proteomes", a_faa="".join(a) + ">lone\nmkw-.LE*\n", b_fa_gz="".join(b))


@pytest.fixture
def runs(monkeypatch):
    """The queries and the targets of each run of an aligner."""
    seen, run = [], Builtin.run

    def spied(self, queries, targets, *rest):
        seen.append((queries.to_list(), targets.to_list()))
        return run(self, queries, targets, *rest)

    monkeypatch.setattr(Builtin, "run", spied)
    return seen


def written(folder, **options):
    """The pairs whose files a search writes."""
    before = {path.stat().st_ino: path.stat().st_mtime_ns for path in Path().glob("hits/**/*.gz")}
    search(folder, "hits", **{"sensitivity": "fast"} | options)
    new = (it for it in Path("hits").glob("*.vs.*") if before.get(it.stat().st_ino) != it.stat().st_mtime_ns)
    return sorted(it.name[0] + it.name[5] for it in new)


def content(folder):
    return {it.name: gzip.decompress(it.read_bytes()) for it in Path(folder).glob("*.vs.*")}


def many_families(species):
    """Genomes whose families range from identical to barely alike. Some are in two copies."""
    shares = [1, 1, 0.9, 0.8, *[0.66, 0.62, 0.6, 0.58] * 8]
    return {
        f"in/{name}.faa": fasta(
            {f"{name}{i}": protein(i % 30, f"{name}{i}", kept) for i, kept in enumerate(shares)}
        )
        for name in species
    }


@pytest.mark.parametrize(
    ("aligner", "flags"), [("ufp", []), ("diamond", []), ("blast", []), ("mmseqs", ["--sensitivity", "fast"])]
)
def test_from_proteomes_to_labels_with_no_gene_lost_or_merged(folder, aligner, flags):
    done = ufp("search", folder, "-o", "my hits", "--aligner", aligner, *flags)
    assert done.stdout == "Next: ufp load 'my hits'\n"
    assert "even to hit themselves: 1, such as 'lone'" in done.stderr
    (database := Database()).load("my hits")
    status = database.annotate()
    assert (status.genes, status.aligner.split()[0]) == (7, aligner)
    assert {pair: row["verdict"] for pair, row in edges(database).items()} == {
        tuple(names): "ortholog" for names in NAMES
    }


@pytest.mark.parametrize("leftover", ["MKRISTT", "MKXLXHXDXFXWXHXCXWXXXX"], ids=["short", "masked"])
def test_mmseqs_finds_nothing_in_targets_that_have_no_seed(leftover):
    aligner = aligners.find_aligner("mmseqs", "fast", Config(threads=1))
    queries = pl.Series([leftover, programs.DECOY])
    assert aligner.run(queries, queries.head(1), "fast", Path()).is_empty()


def test_the_hits_of_two_species_depend_on_those_alone():
    put(many_families("abc"))
    search("in", "pooled", threads=1)
    Path("in/b.faa").unlink()
    Path("in/a.faa").rename("in/z.faa")
    search("in", "apart", threads=3, memory="50MB")
    assert {name.replace("z.", "a.").replace("ga.", "gz."): it for name, it in content("apart").items()} == {
        name: it for name, it in content("pooled").items() if "b" not in name
    }


def test_each_pass_takes_the_proteins_that_the_former_ones_left(runs):
    put(many_families("ab"))
    search("in", "hits", threads=1)
    everything, unsettled, lacking = [{*queries, *targets} for queries, targets in runs if queries != targets]
    assert everything > unsettled > lacking
    assert len(everything) == 2 * 36 - 2
    search("in", "first", sensitivity=PASSES[0])
    assert read("first")[1].items() < read("hits")[1].items()


def test_an_added_species_is_searched_one_way_and_each_sequence_once(runs):
    put(many_families("abc"))
    assert written("in") == ["".join(it) for it in product("abc", repeat=2)]
    put(new := many_families("d"))
    runs.clear()
    assert written("in") == ["ad", "bd", "cd", "da", "db", "dc", "dd"]
    assert all(len(set(it)) == len(it) for both in runs for it in both)
    assert sum(len(queries) * len(targets) for queries, targets in runs) <= 4 * 36**2
    assert all(any(set(it) <= set(new["in/d.faa"].split()) for it in both) for both in runs)
    search("in", "fresh", sensitivity="fast")
    assert content("hits") == content("fresh")


def test_a_search_resumes_and_trusts_no_damaged_or_outdated_file(folder):
    def stop(step, done, total):
        if step == "Searching" and done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        written(folder, progress=stop)
    assert "holds a search that has not finished" in failure(read, "hits", allow_incomplete=True)
    assert len(written(folder)) == 3
    cut = Path("hits/a.vs.b.tsv.gz")
    cut.write_bytes(cut.read_bytes()[:-4])
    assert written(folder) == ["ab", "ba"]
    whole = read("hits")

    (folder / "b.fa.gz").write_bytes(gzip.compress(related_proteins(["b1"], 0)[0].encode()))
    assert written(folder) == ["ab", "ba", "bb"]
    assert read("hits")[0] == [*whole[0][:4], ("b1", "b")]


def fake_program(name, script, monkeypatch):
    Path("bin").mkdir(exist_ok=True)
    Path("bin", name).write_text(f"#!/bin/sh\n{script}\n")
    Path("bin", name).chmod(0o755)
    monkeypatch.setenv("PATH", os.fspath(Path("bin").resolve()))


def test_another_version_or_sensitivity_searches_again(folder, monkeypatch):
    written(folder)
    assert len(written(folder, sensitivity="default")) == 4
    assert len(written(folder, sensitivity="default", aligner="diamond")) == 4
    script = f'[ "$1" = version ] && echo diamond version 9.9 || exec {shutil.which("diamond")} "$@"'
    fake_program("diamond", script, monkeypatch)
    assert len(written(folder, sensitivity="default", aligner="diamond")) == 4
    assert Database().load("hits").aligner == "diamond 9.9, default"


@pytest.mark.parametrize("version", ["0.9.36", "2.0.9"])
def test_an_old_diamond_is_refused(version, monkeypatch):
    fake_program("diamond", f"echo diamond version {version}", monkeypatch)
    with pytest.raises(UfpError, match=f"diamond {version} is too old; install 2.0.12 or later"):
        search("no such folder", "hits", aligner="diamond")


def test_a_species_can_be_renamed_left_out_and_brought_back(folder):
    put({f"{folder}/d.fa": related_proteins(["d1"], 0)[0]})
    written(folder)
    (folder / "b.fa.gz").rename(folder / "c.fa.gz")
    (folder / "d.fa").rename("d.fa")
    assert written(folder) == []
    assert {species for _, species in read("hits")[0]} == {"a", "c"}
    Path("d.fa").rename(folder / "d.fa")
    assert written(folder) == []
    assert {species for _, species in read("hits")[0]} == {"a", "c", "d"}


def test_a_table_of_species_may_call_them_otherwise_than_the_search():
    put(many_families("abc"))
    search("in", "hits")
    assert any(gzip.decompress(it.read_bytes()).count(b"\n") > 1 for it in Path("hits").glob("*.placed.*"))
    genes = pl.read_csv("hits/species.tsv", separator="\t")
    genes.with_columns("long " + pl.col("species")).write_csv("other.tsv", separator="\t")
    (own := Database("own")).load("hits")
    (other := Database("other")).load("hits", species="other.tsv")
    own.annotate(), other.annotate()
    assert edges(own).keys() == edges(other).keys() != set()
    for name in ("a.placed.txt.gz", "a.vs.a.tsv.gz"):
        Path("hits", name).unlink()
    assert "the search lacks 'a.placed.txt.gz'" in failure(own.load, "hits")


def test_records_without_a_protein_are_passed_over_and_odd_ones_kept(folder, caplog):
    odd = {"dna": "ATGGCGTACGTTACG", "low": "GAGAGAGAGGAGAG", "mark": "MK?V", "fine": protein(1, 1)}
    empty = {"e1": "", "e2": "*", "e3": "Sequence unavailable", "e4": "XXXX"}
    put({f"{folder}/c.fa": fasta(odd | empty)})
    written(folder)
    assert {id for id, species in read("hits")[0] if species == "c"} == set(odd)
    assert "c.fa, line 9: passed over records that hold no protein, such as 'e1': 4." in caplog.text
    assert "no amino acids for X, in records, such as 'mark': 1." in caplog.text
    assert "The search found nothing between some species.\n  a has no hits in: c" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (">gene7\natggcgtacgtnnacgattag\n>p\nMKV\n", ": is nucleotides"),
        (">fine\nMKV\n>fine\nMKV\n", ", line 3: a second record named 'fine'"),
        (">empty\n", ": holds no protein"),
        (">fine\nMKV\n>odd\nM!?V\n", ", line 3: record 'odd' has characters that are no amino acids"),
    ],
)
def test_a_bad_file_is_refused_by_name(folder, text, message):
    proteomes(folder, c_fa=text)
    assert failure(search, folder, "hits").startswith(f"my proteomes/c.fa{message}")


def test_other_files_are_not_overwritten(folder):
    Path("species.tsv").write_text("mine")
    assert "not from `ufp search`" in failure(search, folder, ".")
    assert Path("species.tsv").read_text() == "mine"


def test_a_missing_or_failing_aligner(folder, monkeypatch):
    fake_program("makeblastdb", "", monkeypatch)
    fake_program("blastp", '[ "$1" = -version ] && exit\necho "out of memory" >&2\nexit 3', monkeypatch)
    with pytest.raises(UfpError, match=r"diamond is not on the PATH; .*apt-get install diamond-aligner"):
        search("no such folder", "hits", aligner="diamond")
    with pytest.raises(UfpError, match="blastp failed with status 3: out of memory"):
        search(folder, "hits", aligner="blast")
    fake_program("blastp", "[ \"$1\" = -version ] || printf 'p0\\tp0' > hits", monkeypatch)
    with pytest.raises(UfpError, match="output is cut short"):
        search(folder, "hits", aligner="blast")
    assert not list(Path("hits").glob("*.gz"))


def test_a_folder_from_the_first_release_still_loads():
    row = "\t90\t9\t0\t0\t1\t9\t1\t9\t1e-9\t50\n"
    put({f"hits/{a}.vs.{b}.tsv.gz": f"# ufp search 0123abcd\n{a}1\t{b}1{row}" for a in "ab" for b in "ab"})
    put({"hits/species.tsv": "id\tspecies\na1\ta\nb1\tb\n", "hits/.ufp-search/lock": ""})
    status = Database().load("hits")
    assert (status.arcs, status.aligner) == (2, None)
