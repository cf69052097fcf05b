"""Searches that left hits out."""

from pathlib import Path

import pytest
from inputs import EXAMPLE, all_hits, failure, hit, read, species_table, write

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


def test_a_search_that_stopped_half_way(caplog):
    genes = [f"{species}{i}" for species in "ab" for i in range(12)]
    species_table(genes)
    read(write("hits.tsv", all_hits(genes)[: 15 * 24]))
    assert caplog.messages == [
        "a has 144 hits in b, but there are only 36 the other way. Was that search cut short?"
    ]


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
    assert "cap" not in caplog.text
