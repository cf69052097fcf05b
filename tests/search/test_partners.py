"""The search of many genomes, with two anchors and one neighbour."""

import logging
import random
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from downloads import RESIDUES, fasta, put
from inputs import edges, failure, read, write

from orthodb_ufp import Database, search
from orthodb_ufp.input.search import partners, passes
from orthodb_ufp.science.phylogeny.placement import impute_by_placement

SPECIES = "abcdefgh"
ONLY_IN = {8: "ab", 9: "cdgh", 10: "efgh"} | dict(enumerate(combinations(SPECIES, 2), 11))
"""Each two species share a family that no other has, whether or not they meet."""
FAMILIES = range(max(ONLY_IN) + 1)


@pytest.fixture(autouse=True)
def _few_anchors(monkeypatch):
    monkeypatch.setattr(partners, "ANCHORS", 2)
    monkeypatch.setattr(partners, "NEIGHBOURS", 1)


def evolved(family, species):
    """A protein that has changed along a balanced tree of the species."""
    place, protein = SPECIES.index(species), random.Random(family).choices(RESIDUES, k=200)
    for level in (2, 1, 0):
        rng = random.Random(f"{family} {level} {place >> level}")
        protein = [it if rng.random() < 0.93 else rng.choice(RESIDUES) for it in protein]
    return "".join(protein)


def genomes(names):
    """Each genome has the same IDs."""
    families = {name: [it for it in FAMILIES if name in ONLY_IN.get(it, SPECIES)] for name in names}
    put({f"in/{it}.faa": fasta({f"g{i}": evolved(i, it) for i in families[it]}) for it in names})


def files():
    return {it.name: (it.stat().st_mtime_ns, it.read_bytes()) for it in Path("hits").glob("*.gz")}


def test_fewer_pairs_are_measured_and_all_orthologs_found(database, caplog):
    genomes(SPECIES)
    database.run("in", "out", sensitivity="default")
    assert not [it for it in caplog.records if it.levelno > logging.INFO and "several species" not in it.msg]
    expected = {f"{a}|g{i}\t{b}|g{i}" for i in FAMILIES for a, b in combinations(ONLY_IN.get(i, SPECIES), 2)}
    assert set(Path("out/orthologs.tsv").read_text().splitlines()) == expected
    arcs = database._store.read().arcs
    assert 0.1 < arcs["bitscore"].null_count() / len(arcs) < 0.5
    assert len(list(Path("out/hits").glob("*.vs.*"))) == 8 + 2 * (1 + 2 + 5 * 3)


def test_a_lacking_file_is_refused_and_a_full_search_takes_the_folder_over():
    genomes("abcde")
    search("in", "hits")
    for path in [Path("hits/e.placed.txt.gz"), Path("hits/e.vs.e.tsv.gz")]:
        path.rename("aside")
        assert f"the search lacks '{path.name}'" in failure(read, "hits")
        Path("aside").rename(path)
    Path("hits/whole-pairs.tsv").unlink()
    assert "the search lacks" in failure(read, "hits")
    search("in", "hits", full_search=True)
    assert not Path("hits/whole-pairs.tsv").exists()
    assert (len(files()), Database().load("hits").species) == (25 + 5, 5)
    Path("hits/a.vs.b.tsv.gz").unlink()
    assert "the search lacks 'a.vs.b.tsv.gz'" in failure(read, "hits")


@pytest.mark.parametrize("last", "adh")
def test_a_new_genome_costs_few_pairs_and_gives_the_hits_of_a_fresh_search(last, monkeypatch):
    def spied(aligner, queries, targets, scratch):
        searched.append(queries)
        return compare(aligner, queries, targets, scratch)

    genomes(SPECIES.replace(last, ""))
    search("in", "hits", threads=1)
    genomes(last)
    search("in", "fresh", threads=3, memory="50MB")
    searched, compare = [], passes.compare
    monkeypatch.setattr(passes, "compare", spied)
    search("in", "hits")
    assert 4 <= len(searched) <= 10  # of 26 pairs, and the clusters
    fresh = {it.name: it.read_bytes() for it in Path("fresh").glob("*.gz")}
    assert {name: content for name, (_, content) in files().items()} == fresh

    before = files()
    search("in", "hits")
    assert files() == before


def test_a_store_that_gained_a_genome_equals_a_fresh_one(caplog):
    rows = [(f"g{i}", it, "c", 1 + 900 * i, 800 + 900 * i) for it in SPECIES for i in FAMILIES]
    positions = write("genes.tsv", [("gene", "species", "contig", "start", "end"), *rows])
    caplog.set_level(logging.INFO, "orthodb_ufp")
    genomes(SPECIES[:-1])
    (database := Database()).run("in", hits="hits", annotations=positions)
    genomes("h")
    status = database.run("in", hits="hits", annotations=positions)
    assert (status.total.orthologs, database.verify().ok) == (8 * 28 + 1 + 6 + 6 + 28, True)
    (fresh := Database("fresh")).load("hits", annotations=positions)
    fresh.annotate()
    assert edges(database) == edges(fresh)
    assert database._store.read().families.equals(fresh._store.read().families)

    database.run("in", hits="hits", annotations=positions)
    assert "This input is loaded already, so no arc changed." in caplog.messages


def test_a_folder_with_all_its_hits_in_placed_files_loads():
    """Release 1.1.0 wrote such a one for many genomes."""
    row, links = (
        "\t90\t9\t0\t0\t1\t9\t1\t9\t1e-9\t150\n",
        {"a": ["aa"], "b": ["bb", "ab", "ba"], "c": ["cc", "ac", "ca"]},
    )
    for name, pairs in links.items():
        put(
            {
                f"hits/{name}.placed.txt.gz": "# ufp search 0123 diamond\n"
                + "".join(f"{a}|g\t{b}|g{row}" for a, b in pairs)
            }
        )
    put(
        {
            "hits/species.tsv": "id\tspecies\ng\ta\ng\tb\ng\tc\n",
            "hits/whole-pairs.tsv": "species\tpartner\nb\ta\nc\ta\n",
        }
    )
    assert Database().load("hits").arcs == 6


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
