"""The audit of any pair, from a file, and what the command prints."""

import csv
import io
import json
import random
from itertools import combinations
from pathlib import Path

import naive
import polars as pl
import pytest
from inputs import BUNDLED, GOOD_QUARTET, TRIO, annotated, failure, hits_along, species_table, ufp, write

from orthodb_ufp import Database, StoreError
from orthodb_ufp.answers.audit import census, steps

PARALOGS = "((a1:.1,b1:.1):.5,(a2:.1,b2:.1):.5);"


def audit(database, calls, **options):
    return database.audit(write("calls.tsv", calls), **options).to_arrow().to_pylist()


def outcomes(database, calls):
    return [(row["audit"], row["reason"], row["witness"]) for row in audit(database, calls)]


@pytest.mark.parametrize("seed", range(3))
def test_on_true_best_matches_every_pair_gets_the_audit_of_the_definition(seed):
    rng, arcs = random.Random(seed), set()
    for family in range(6):
        trees = [f"{rng.choice('abcd')}{family}{i}" for i in range(8)]
        while len(trees) > 1:
            rng.shuffle(trees)
            trees.append((trees.pop(), trees.pop()))
        arcs |= naive.bmg(trees[0])
    database = annotated(Database(), arcs)
    labels = {(it["gene_a"], it["gene_b"]): it for it in database.edges().to_pylist()}
    genes = sorted({gene for arc in arcs for gene in arc})
    family = {gene: {gene} for gene in genes}
    for a, b in arcs:
        family |= dict.fromkeys(joined := family[a] | family[b], joined)
    calls = [rng.sample(pair, 2) for pair in combinations(genes, 2)]
    for (a, b), row in zip(calls, audit(database, calls), strict=True):
        found, stored = (row["audit"], row["reason"]), labels.get((min(a, b), max(a, b)))
        assert (row["gene_a"], row["gene_b"], row["probability"]) == (a, b, None)
        if a[0] == b[0]:
            assert found == ("refuted", "same_species")
        elif b not in family[a]:
            assert found == ("no_homology", None)
        elif {(a, b), (b, a)} <= arcs:
            assert found == ("confirmed" if stored["verdict"] == "ortholog" else "refuted", stored["reason"])
            assert row["witness"] == stored["witness"]
        else:
            gene, nearer = row["witness"]
            [other] = {a, b} - {gene}
            assert found == ("refuted", "nearer_relative")
            assert (nearer[0], (gene, nearer) in arcs, (gene, other) in arcs) == (other[0], True, False)


def test_a_hit_tells_paralogs_in_two_families_from_unrelated_genes(database, store):
    write("hits.tsv", [*hits_along(PARALOGS), *hits_along("(a3:.2,b3:.2);")])
    database.load("hits.tsv", species=species_table(["a1", "a2", "a3", "b1", "b2", "b3"]))
    assert database.annotate().families == 3
    before = store.dump()
    rows = audit(database, [("b1", "a1"), ("a1", "b2"), ("a1", "b3"), ("a1", "b9")])
    assert [(it["audit"], it["reason"], it["witness"], it["nearer_bitscore"]) for it in rows] == [
        ("confirmed", None, None, None),
        ("refuted", "nearer_relative", ["a1", "b1"], 819),
        ("no_homology", None, None, None),
        ("unknown_gene", None, None, None),
    ]
    assert [it["probability"] for it in rows] == [pytest.approx(1, abs=0.1), 0.005, 0.005, None]
    assert (rows[3]["species_a"], rows[3]["species_b"]) == ("a", None)
    assert store.dump() == before
    assert "set `calls` under `attach`" in failure(database.audit)


def test_a_decision_is_the_verdict():
    database = annotated(Database(), GOOD_QUARTET | TRIO)
    for a, b, decision in [("x1", "y1", "ortholog"), ("x5", "y5", "paralog"), ("x1", "y5", "ortholog")]:
        database.curate(a, b, decision)
    database.curate("x1", "z2", "paralog")
    rows = audit(database, [("y1", "x1"), ("x5", "y5"), ("x1", "y5"), ("z2", "x1")])
    assert [[it[name] for name in ("audit", "reason", "witness", "verdict", "decision")] for it in rows] == [
        ["confirmed", "curated", None, "ortholog", "ortholog"],
        ["refuted", "curated", ["x5", "y5"], "overruled", "paralog"],
        ["confirmed", "curated", None, "ortholog", "ortholog"],
        ["refuted", "curated", ["x1", "z2"], "overruled", "paralog"],
    ]
    database.audit(write("calls.tsv", [("x1", "y5")]), missing="missing.tsv")
    assert Path("missing.tsv").read_text().splitlines()[1:] == ["x1\ty1\t\tx\ty\t\t"]


def test_nothing_is_refuted_in_a_family_that_fits_no_tree():
    database = annotated(Database(), GOOD_QUARTET - {("y1", "x1")})
    assert outcomes(database, [("x1", "z2")]) == [("doubtful", "nearer_relative", ["x1", "z1"])]


def test_the_example_is_refuted_only_where_that_is_sure(monkeypatch):
    monkeypatch.setattr(steps, "PAIRS_AT_ONCE", 100)
    monkeypatch.setattr(steps, "CALLS_IN_MEMORY", 0)
    database = Database()
    database.load(BUNDLED / "hits.tsv", annotations=BUNDLED / "genes.tsv")
    with pytest.raises(StoreError, match="run `ufp annotate`"):
        database.audit(BUNDLED / "calls.tsv")
    database.annotate()
    result = database.audit(BUNDLED / "calls.tsv", text := io.BytesIO(), missing="missing.tsv")
    rows = list(csv.DictReader(text.getvalue().decode().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE))
    calls = [tuple(line.split()) for line in (BUNDLED / "calls.tsv").read_text().splitlines()]
    assert [(it["gene_a"], it["gene_b"]) for it in rows] == calls
    edges = {(it["gene_a"], it["gene_b"]): it for it in database.edges().to_pylist()}
    orthologs = {pair for pair, it in edges.items() if it["verdict"] == "ortholog"}
    for pair, row in zip(calls, rows, strict=True):
        rejection = "refuted" if float(row["probability"]) < 0.125 else "doubtful"
        assert row["audit"] == ("confirmed" if pair in orthologs else rejection)
        assert pair in orthologs or set(json.loads(row["witness"])) & set(pair)
    missing = [tuple(line.split()[:2]) for line in Path("missing.tsv").read_text().splitlines()[1:]]
    assert sorted(missing) == sorted(it for it in orthologs - set(calls) if edges[it]["probability"] >= 0.5)
    counts = {"confirmed": 395, "doubtful": 6, "refuted": 7, "no_homology": 0, "unknown_gene": 0}
    assert result.counts == counts | {"missing": len(missing)}
    assert sum(sum(it.values()) for it in result.by_species.values()) == len(calls) + len(missing)


def test_the_command_reports_the_match_first_and_counts_by_species():
    annotated(Database(), GOOD_QUARTET | TRIO)
    calls = "gene_a\tspecies_a\tgene_b\ttype\ny1\ty\tx1\t\nw1\tw\tx5\t\nx1\tx\tx5\tparalog\n"
    done = ufp("audit", "-", "--missing", "missing.tsv", input=calls)
    assert [line.split("\t")[:6] for line in done.stdout.splitlines()] == [
        ["gene_a", "gene_b", "audit", "probability", "reason", "witness"],
        ["y1", "x1", "refuted", "", "good_quartet", '["z1","x1","y1","z2"]'],
        ["w1", "x5", "unknown_gene", "", "", ""],
    ]
    assert done.stderr.splitlines() == [
        "Passed over entries that claim paralogy or some other relation: 1.",
        "IDs that match a gene: 3. IDs that match none: 1, such as 'w1'.",
        "Species of the store that the calls name: 2 of 3, without 'z'. "
        "Species of the calls that match none: 1, such as 'w'.",
        "species_a  species_b  confirmed  doubtful  refuted  no_homology  missing",
        "x          y                  0         0        1            0        1",
        "",
        "calls: 2  confirmed: 0  doubtful: 0  refuted: 1  no_homology: 0  unknown_gene: 1  missing: 1",
    ]
    assert Path("missing.tsv").read_text().splitlines()[1].startswith("x5\ty5\t")


def test_it_stops_if_almost_no_id_matches_but_not_for_calls_among_other_species():
    database = annotated(Database(), TRIO)
    foreign = [(f"ENSG{i}", f"ENSMUSG{i}") for i in range(1000)]
    message = failure(database.audit, write("calls.tsv", [("x5", "Y"), *foreign]), "audit.tsv")
    assert (
        "only 0 of 1,001 calls. Their IDs look like 'ENSG0', 'ENSG1', 'ENSG2', and the store's like 'y5'"
        in message
    )
    assert not Path("audit.tsv").exists()
    assert database.audit(write("calls.tsv", [*foreign, ("x5", "y5")])).counts["unknown_gene"] == 1000
    assert "holds no ortholog calls" in failure(database.audit, write("calls.tsv", [("gene_a", "gene_b")]))


def test_many_ids_are_counted_from_their_lowest_hashes(monkeypatch):
    monkeypatch.setattr(census, "HASHES_KEPT", 5000)
    count = census.DistinctCount()
    for start in range(0, 300_001, 100_000):
        count.add(pl.int_range(start, start + 200_000, eager=True).cast(pl.String))
    assert int(count) == pytest.approx(500_000, rel=0.05)
    assert str(count).startswith("about ")


def test_no_output_replaces_an_input_or_the_other_output():
    database, calls = annotated(Database(), TRIO), write("calls.tsv", [("x5", "y5")])
    assert "an input of this audit" in failure(database.audit, calls, calls)
    assert "or its other output" in failure(database.audit, calls, "out", missing="out")
    assert "part of a store or of its input" in failure(database.audit, calls, missing="arcs.tsv")
    assert calls.read_text() == "x5\ty5\n"


def test_calls_are_refused_as_best_matches_whether_one_way_or_two_way(caplog):
    database, calls = Database(), {(f"{a}{i}", f"{b}{i}") for i in range(5) for a, b in ("xy", "xz")}
    assert "none of the 10 best matches is reciprocal" in (message := failure(annotated, database, calls))
    assert "`ufp audit`" in message
    assert not Path("ufp-store").exists()
    annotated(database, TRIO | GOOD_QUARTET - {("y1", "x1")})
    annotated(database, TRIO)
    assert not caplog.text
    message = failure(annotated, database, calls | {(b, a) for a, b in calls})
    assert "all best matches are reciprocal, and 5 of 5 families fit no gene tree" in message
    assert "`ufp annotate --force`" in message
    assert database.annotate(force=True).by_basis["repaired"].families == 5
