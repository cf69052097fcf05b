"""The search through representatives, with three anchors in place of thirty-two."""

import logging
import random
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from downloads import RESIDUES, fasta, put
from inputs import edges, failure, read, write

from orthodb_ufp import Database, search
from orthodb_ufp.input.search import aligners, all_vs_all, placing
from orthodb_ufp.science.phylogeny.placement import impute_by_placement

SPECIES = "abcdefgh"
ONLY_IN = {8: "ab", 9: "cdgh", 10: "efgh"}


@pytest.fixture(autouse=True)
def _few_anchors(monkeypatch):
    monkeypatch.setattr(all_vs_all, "MOST_IN_FULL", 3)
    monkeypatch.setattr(placing, "ANCHORS", 3)
    monkeypatch.setattr(placing, "NEIGHBOURS", 1)


def evolved(family, species):
    """A protein that has changed along a balanced tree of the species."""
    place, protein = SPECIES.index(species), random.Random(family).choices(RESIDUES, k=200)
    for level in (2, 1, 0):
        rng = random.Random(f"{family} {level} {place >> level}")
        protein = [it if rng.random() < 0.93 else rng.choice(RESIDUES) for it in protein]
    return "".join(protein)


def genomes(names):
    """Each genome has the same IDs."""
    families = {name: [it for it in range(11) if name in ONLY_IN.get(it, SPECIES)] for name in names}
    put({f"in/{it}.faa": fasta({f"g{i}": evolved(i, it) for i in families[it]}) for it in names})


def files():
    return {it.name: (it.stat().st_mtime_ns, it.read_bytes()) for it in Path("hits").glob("*.gz")}


def test_fewer_pairs_are_measured_and_all_orthologs_found(database, caplog):
    genomes(SPECIES)
    database.run("in", "out", sensitivity="default")
    assert not [it for it in caplog.records if it.levelno > logging.INFO and "several species" not in it.msg]
    expected = {f"{a}|g{i}\t{b}|g{i}" for i in range(11) for a, b in combinations(ONLY_IN.get(i, SPECIES), 2)}
    assert set(Path("out/orthologs.tsv").read_text().splitlines()) == expected
    arcs = database._store.read().arcs
    assert 0.1 < arcs["bitscore"].null_count() / len(arcs) < 0.5


def test_a_full_search_can_be_asked_for_and_takes_the_folder_over():
    genomes("abcde")
    search("in", "hits")
    Path("hits/e.placed.txt.gz").rename("e.gz")
    assert "the search has no file for 'e'" in failure(read, "hits")
    search("in", "hits", sensitivity="fast", full_search=True)
    assert sorted(it.name[:4] for it in Path("hits").glob("[a-z]*.*"))[-2:] == ["e.vs", "spec"]
    assert (len(files()), Database().load("hits").genes) == (25, 45)


def test_a_new_genome_costs_only_its_own_searches_and_families(monkeypatch, caplog):
    def spied(self, queries, *rest):
        searched.update(queries["sequence"])
        return run(self, queries, *rest)

    def positions():
        rows = [(f"g{i}", it, "c", 1 + 900 * i, 800 + 900 * i) for it in SPECIES for i in range(11)]
        return write("genes.tsv", [("gene", "species", "contig", "start", "end"), *rows])

    caplog.set_level(logging.INFO, "orthodb_ufp")
    genomes(SPECIES[:-1])
    (database := Database()).run("in", hits="hits", sensitivity="default", annotations=positions())
    before, searched, run = files(), set(), aligners.Aligner.run
    monkeypatch.setattr(aligners.Aligner, "run", spied)
    genomes("h")
    status = database.run("in", hits="hits", sensitivity="default", annotations="genes.tsv")
    assert searched == {evolved(it, "h") for it in range(11) if it != 8}
    assert files().items() > before.items()
    assert "Labelled 10 of 11 families." in caplog.messages
    assert (status.total.orthologs, database.verify().ok) == (8 * 28 + 1 + 6 + 6, True)
    (fresh := Database("fresh")).load("hits", annotations="genes.tsv")
    fresh.annotate()
    assert edges(database) == edges(fresh)
    assert database._store.read().families.equals(fresh._store.read().families)

    database.run("in", hits="hits", sensitivity="default", annotations="genes.tsv")
    assert "This input is loaded already, so no arc changed." in caplog.messages


def test_a_search_resumes_after_its_last_whole_wave():
    def stop(step, done, _):
        if step == "Searching" and done > 3:
            raise KeyboardInterrupt

    genomes(SPECIES)
    search("in", "whole", sensitivity="fast")
    with pytest.raises(KeyboardInterrupt):
        search("in", "hits", sensitivity="fast", progress=stop)
    Path("hits/.ufp-search/wave-1.json").write_text('{"a": [[0], [true]]}')
    before = files()
    search("in", "hits", sensitivity="fast")
    assert (len(before), len(before.items() & files().items())) == (6, 3)
    assert {name: it[1] for name, it in files().items()} == {
        it.name: it.read_bytes() for it in Path("whole").glob("*.gz")
    }


@pytest.mark.parametrize("seed", range(5))
def test_placement_gives_the_distances_of_a_tree_from_an_outgroup_and_near_relatives(seed):
    """Each gene is measured against two outgroups, and against its nearest relative among those before it."""
    rng = np.random.default_rng(seed)
    paths = [f"{it:04b}" for it in range(16)] + ["x0", "x1"]
    branches = {
        path[:end]: rng.uniform(0.01, 0.1) + 3 * (path[:end] == "x") for path in paths for end in range(1, 5)
    }
    own = [{path[:end] for end in range(1, 5)} for path in paths]
    true = np.array([[sum(branches[it] for it in a ^ b) for b in own] for a in own])
    measured = np.eye(18, dtype=np.bool_)
    measured[16:] = measured[np.arange(1, 16), [it & (it - 1) for it in range(1, 16)]] = True
    measured |= measured.T
    filled = impute_by_placement(np.where(measured, true, np.inf), np.where(measured, true, 99), measured)
    assert filled == pytest.approx(true)
