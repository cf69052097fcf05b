"""Searches that left hits out."""

import re
from pathlib import Path

import pytest
from inputs import EXAMPLE, all_hits, edges, failure, hit, read, species_table, write

from orthodb_ufp import Database

GENES = ["a1", "a2", "b1", "c1"]


def without(pairs):
    species_table(GENES)
    return write("hits.tsv", [row for row in all_hits(GENES) if row[0][0] + row[1][0] not in pairs])


def test_all_missing_pairs_are_listed_at_once_with_a_table(caplog):
    hits, database = without(["ab", "ba", "cb"]), Database()
    report = failure(database.load, hits).splitlines()
    assert report[0].endswith("go on with --allow-incomplete.")
    assert report[1:4] == [
        "  a has no hits in: b",
        "  b has no hits in: a",
        "  c has no hits in: b (one way only)",
    ]
    assert [line.split() for line in report[6:]] == [list("1a202"), list("2b001"), list("3c200")]
    assert not Path("ufp-store").exists()
    assert database.load(hits, allow_incomplete=True).genes == 4
    assert "\n".join(report[1:]) in caplog.text


def test_the_report_on_many_species_stays_short():
    write("species.tsv", [(f"g{i}", f"s{i}") for i in range(2000)])
    report = failure(read, write("hits.tsv", [hit("g0", "g1", 50)])).splitlines()
    assert report[1:3] == ["  s0 has no hits in any species but s1", "  s1 has no hits in any species"]
    assert len(report) == 2001


def test_hits_within_species_alone_are_refused():
    hits = without(["ab", "ba", "ac", "ca", "bc", "cb"])
    assert "no hit joins two species" in failure(read, hits, allow_incomplete=True)


def test_a_whole_search_gets_no_warning(caplog):
    read(without([]))
    read(EXAMPLE / "hits.tsv")
    assert caplog.messages == []


def test_without_self_hits_or_hits_within_species(caplog):
    assert Database().load(without(["aa", "bb", "cc"])).arcs > 0
    assert "no self-hits, so verdicts are less accurate" in caplog.text
    assert "no hits between genes of one species" in caplog.text


def test_a_search_that_stopped_half_way():
    genes = [f"{species}{i}" for species in "ab" for i in range(12)]
    species_table(genes)
    hits, database = write("hits.tsv", all_hits(genes)[: 15 * 24]), Database()
    message = failure(database.load, hits)
    assert message.startswith("a has 144 hits in b, but there are only 36 the other way")
    assert message.endswith("Search again, or go on with --allow-incomplete")
    assert database.status().state == "empty"
    assert database.load(hits, allow_incomplete=True).genes == 24


@pytest.mark.parametrize(
    ("cap", "advice"), [(25, "again with DIAMOND's -k0."), (10, "again with no cap"), (40, None)]
)
def test_a_pooled_search_at_its_cap(cap, advice, caplog):
    genes = [f"{species}{i}" for i in range(20) for species in "ab"]
    species_table(genes)
    rows = [hit(a, b, 100) for a in genes for b in list(dict.fromkeys([a, *genes]))[:cap]]
    read(write("hits.tsv", rows))
    assert advice in caplog.text if advice else not caplog.text

    caplog.clear()
    read(*(write(species, [row for row in rows if row[1][0] == species]) for species in "ab"))
    assert f"{cap} targets," not in caplog.text


def capped_example(cap):
    """The example's hits, with the best few of each query in each species."""
    species = dict(line.split() for line in (EXAMPLE / "species.tsv").read_text().splitlines())
    rows, lists = [line.split() for line in (EXAMPLE / "hits.tsv").read_text().splitlines()], {}
    for row in sorted(rows, key=lambda row: -float(row[-1])):
        lists.setdefault((row[0], species[row[1]]), []).append(row)
    return write("hits.tsv", [row for found in lists.values() for row in found[:cap]])


@pytest.mark.parametrize("cap", [1, 2])
def test_a_cap_in_each_species_leaves_no_rejection_high_in_the_families_that_met_it(cap, database, caplog):
    database.load(capped_example(cap), species=EXAMPLE / "species.tsv")
    assert re.search(rf"have {cap} targets? in a species.* -k0.* -max_target_seqs", caplog.text)
    database.annotate()
    rows = edges(database)
    high = {pair for pair, row in rows.items() if row["confidence"] == "high"}
    assert any(row["confidence"] == "low" for row in rows.values())
    assert not {gene for pair in high for gene in pair} & {"birch12", "birch13", "cedar16"}
    assert cap > 1 or not high
    assert database.verify().ok


def test_genes_that_do_not_hit_themselves_get_a_warning(caplog):
    species_table(GENES)
    read(write("hits.tsv", [row for row in all_hits(GENES) if "a2" not in row[:2]]))
    assert caplog.messages[-1].startswith("Genes that do not even hit themselves: 1, such as 'a2'.")
