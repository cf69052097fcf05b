import csv
import itertools

import polars as pl
import pytest
from inputs import GOOD_QUARTET, HOURGLASS, annotated, edges, failure, load_arcs, load_example, ufp, write

from orthodb_ufp import StoreError

HEADER = ["query", "gene", "species", "ortholog", "ortholog_species", "relation", "probability"]


def rows_of(table, *columns):
    return pl.DataFrame(table)[columns].rows()


def test_the_orthologs_are_those_of_the_export_after_the_decisions(database):
    load_example(database)
    database.annotate()
    kept, dropped = (
        next(pair for pair, row in edges(database).items() if row["verdict"] == verdict)
        for verdict in ("ufp", "ortholog")
    )
    database.curate(*kept, "ortholog")
    database.curate(*dropped, "paralog")
    expected = set()
    for (a, b), row in edges(database).items():
        if row["verdict"] == "ortholog":
            turned = {"1:n": "n:1", "n:1": "1:n"}.get(row["relation"], row["relation"])
            expected |= {
                (a, b, row["relation"], float(row["probability"])),
                (b, a, turned, float(row["probability"])),
            }
    genes = sorted({a for a, *_ in expected})
    for asked in (genes, [kept[0]], [dropped[1]]):
        found = rows_of(database.orthologs(asked), "gene", "ortholog", "relation", "probability")
        assert {row for row in found if row[1]} == {row for row in expected if row[0] in asked}


def test_a_gene_without_orthologs_may_be_asked_alone(reference):
    table = reference.orthologs(["ash4"], to="fir")
    assert rows_of(table, "gene", "ortholog", "relation") == [("ash4", None, "none")]


def test_a_list_keeps_its_order_and_every_name_gets_a_row(reference, caplog):
    table = reference.orthologs(["KIN9", "ash4", "kin33x", "Kin7", "KIN9"], to="FIR")
    assert table.column_names[:7] == HEADER
    assert rows_of(table, "query", "gene", "ortholog", "relation") == [
        ("KIN9", "ash9", "fir9", "1:1"),
        ("ash4", "ash4", None, "none"),
        ("kin33x", None, None, "unknown"),
        ("Kin7", "ash7", "fir7", "1:1"),
        ("Kin7", "birch7", "fir7", "1:1"),
        ("KIN9", "ash9", "fir9", "1:1"),
    ]
    notes = table["note"].to_pylist()
    assert notes[1] == "no ortholog in fir"
    assert notes[2].startswith("no such gene; did you mean KIN33")
    assert "Names that fit several genes, each of which is listed: 'Kin7'" in caplog.text
    assert rows_of(reference.orthologs("Kin7", species="birch", to="ash"), "ortholog") == [("ash7",)]
    assert "did you mean" in failure(reference.orthologs, "kin33x")
    assert "no species 'firr'" in failure(reference.orthologs, "KIN9", to="firr")
    assert "limit of 100,000" in failure(reference.orthologs, ["KIN9"] * 100_001)


def test_each_paralog_has_the_branch_of_its_duplication(reference):
    table = pl.DataFrame(reference.orthologs(["ash0a", "ash1a", "ash2a"], paralogs=True))
    paralogs = table.filter(relation="paralog")
    [level] = {
        row["level"]
        for row in reference.query("gene_group", {"gene": "ash7", "level": "ash,birch"})
        .to_arrow()
        .to_pylist()
    }
    assert paralogs.filter(ortholog_species="ash")["gene", "ortholog", "branch"].rows() == [
        ("ash0a", "ash0b", "N0"),
        ("ash1a", "ash1b", level),
        ("ash2a", "ash2b", "ash"),
    ]
    assert paralogs.filter(gene="ash1a")["ortholog"].to_list() == ["ash1b", "birch1b"]


def test_a_family_that_needs_labels_is_refused(database):
    annotated(database, GOOD_QUARTET)
    load_arcs(database, GOOD_QUARTET | HOURGLASS)
    with pytest.raises(StoreError, match="run `ufp annotate`"):
        database.orthologs("x3")


def test_the_command_takes_names_a_file_or_a_pipe(evolved_project):
    store = ["--store", evolved_project / "store", "--to", "cedar"]
    named = ufp("orthologs", "KIN9", "kin8", *store).stdout
    assert [line.split("\t")[3] for line in named.splitlines()] == ["ortholog", "cedar9", "cedar8"]
    assert ufp("orthologs", "--genes", write("list.txt", [["KIN9"], ["kin8"]]), *store).stdout == named
    assert ufp("orthologs", *store, input="KIN9\r\nkin8\r\n").stdout == named
    assert "\n'=1+1\t" in ufp("orthologs", "KIN9", "=1+1", *store).stdout


def test_the_results_have_the_pairs_with_their_names(evolved_project):
    results = evolved_project / "results"
    rows = list(csv.DictReader((results / "orthologs_named.tsv").read_text().splitlines(), delimiter="\t"))
    pairs = (results / "orthologs.tsv").read_text().split()
    assert list(itertools.chain(*((row["gene_a"], row["gene_b"]) for row in rows))) == pairs
    [row] = (row for row in rows if (row["gene_a"], row["gene_b"]) == ("ash2a", "birch2"))
    assert float(row.pop("probability")) > 0.5
    assert list(row.values()) == ["ash2a", "ash", "KIN2A", "birch2", "birch", "kin2", "n:1"]
