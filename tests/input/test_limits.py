"""Input past a limit is refused by the real command, under a cap on its memory and processor time."""

import bz2
import gzip
import resource
from itertools import pairwise
from pathlib import Path

import pytest
from fuzz import SEEDS, parse, seeds
from inputs import all_hits, read, species_table, ufp, write

from orthodb_ufp.common import limits

LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
ALIASES = "".join(f"  - &a{i + 1} [{f'*a{i}, ' * 10}]\n" for i in range(12))
PAST_THE_LIMIT = {
    "line": (
        [],
        lambda: gzip.compress(b"a" * 10**7) * 1000,
        "line 1: a line longer than the limit of 10,000,000",
    ),
    "endless line": (["/dev/zero"], bytes, "line 1: a NUL byte"),
    "expansion": (
        [],
        lambda: bz2.compress(b"# comment\n" * 10**5) * 10**5,
        "expands past the limit of 250 times",
    ),
    "ID": (
        ["hits.tsv", "--species"],
        lambda: b"a1\ta\n" + b"b" * 1001 + b"\tb\nb1\tb",
        "line 2: the ID 'bbb",
    ),
    "tree": (["hits.tsv", "--species-tree"], lambda: b"(" * 10**6, "nested deeper than the limit of 10,000"),
    "XML": (
        [],
        lambda: b"<BlastOutput>" + b"<a>\n" * 10**6,
        "line 100: XML nested deeper than the limit of 100",
    ),
    "entities": ([], lambda: f"<!DOCTYPE b [{LAUGHS}]><BlastOutput>&e12;".encode(), "never expands"),
    "YAML": (["hits.tsv", "--config"], lambda: b"store: " + b"[" * 10**6, "is nested too deeply"),
    "aliases": (["hits.tsv", "--config"], lambda: f"?\n  - &a0 x\n{ALIASES}: x".encode(), "unknown setting"),
}


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


@pytest.fixture(autouse=True)
def _files(monkeypatch):
    for name in ("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS"):  # each thread reserves memory
        monkeypatch.setenv(name, "2")
    write("hits.tsv", all_hits(["a1", "b1"]))
    species_table(["a1", "b1"])


@pytest.mark.parametrize("name", PAST_THE_LIMIT)
def test_a_file_past_a_limit(name):
    arguments, content, message = PAST_THE_LIMIT[name]
    Path("input").write_bytes(content())
    done = ufp("load", *arguments, "input", "--allow-incomplete", status=2, preexec_fn=capped)
    assert message in done.stderr
    assert len(done.stderr) < 500


def test_a_family_past_the_limit():
    genes = [f"{'ab'[i % 2]}{i}" for i in range(limits.LARGEST_LABELLED + 1)]
    arcs, species = write("arcs.tsv", pairwise(genes)), species_table(genes)
    done = ufp("load", "--arcs", arcs, "--species", species, status=2, preexec_fn=capped)
    assert "arcs join 100,001 genes, such as 'a0', into one family, and the limit is 100,000" in done.stderr


def test_an_id_and_a_species_at_the_limit(database):
    gene, species = "é" * (limits.LONGEST_NAME // 2), "%" * limits.LONGEST_NAME
    write("species.tsv", [(gene, species), ("b1", "b")])
    database.load(write("hits.tsv", all_hits([gene, "b1"])))
    assert database.annotate().total.orthologs == 1


def test_a_line_at_the_limit():
    Path("long.tsv").write_text("# " + "x" * (limits.LONGEST_LINE - 2) + "\n" + Path("hits.tsv").read_text())
    assert read("long.tsv") == read("hits.tsv")


@pytest.mark.parametrize("parser", SEEDS)
def test_the_fuzzers_seeds_cut_anywhere_raise_only_our_errors(parser):
    for seed in seeds(parser):
        for end in range(len(seed), -1, -29):
            parse(parser, seed[:end])
