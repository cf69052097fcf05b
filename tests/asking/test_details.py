import io
from pathlib import Path

import pytest
from inputs import GOOD_QUARTET, annotated, ask, exported, failure, proteomes, write

from orthodb_ufp import StoreError

GO = "MATCH (g:Gene) WHERE g.go IS NOT NULL RETURN g.id AS gene, g.go AS go ORDER BY gene"


def terms(database):
    return {row["gene"]: row["go"] for row in ask(database, GO)}


def gaf_row(id, symbol, qualifier, term, evidence, synonyms=""):
    return (
        "DB",
        id,
        symbol,
        qualifier,
        term,
        "PMID:1",
        evidence,
        "",
        "P",
        "",
        synonyms,
        "protein",
        "taxon:1",
        "20240101",
        "DB",
    )


def test_names_reach_a_store_and_its_groups_without_hits(database, store):
    annotated(database, GOOD_QUARTET)
    database.curate("x1", "y1", "ortholog")
    pairs, names = (
        exported(database, "pairs"),
        write("names.tsv", [("gene", "name"), ("x1", "RAS2"), ("z1", "RAS2")]),
    )
    before = store.dump()
    database.load(annotations=names, dry_run=True)
    assert store.dump() == before
    assert database.load(annotations=names).state == "annotated"
    assert exported(database, "pairs") == pairs
    assert ask(database, "gene_group", gene="x|ras2")[0]["name"] == "RAS2"
    before = store.dump()
    database.load(annotations=names)
    assert store.dump() == before
    assert "only --annotations" in failure(database.load, annotations=names, method="best-hit")
    assert "fits the proteins of no species" in failure(
        database.load, annotations=write("no.tsv", [("gene", "name"), ("q", "Q")])
    )


def test_go_terms_come_from_a_table_gaf_or_gff3(database):
    annotated(database, GOOD_QUARTET)
    rows = [("gene", "term"), ("x1", "GO:0000002"), ("x1", "go:0000001"), ("y1", "GO:0000003; GO:0000004")]
    database.load(annotations=write("go.tsv", rows))
    assert terms(database) == {"x1": ["GO:0000001", "GO:0000002"], "y1": ["GO:0000003", "GO:0000004"]}
    rows = [
        ["!gaf-version: 2.2"],
        gaf_row("z1", "A", "involved_in", "GO:0000005", "IDA"),
        gaf_row("z1", "A", "NOT|involved_in", "GO:0000006", "IDA"),
        gaf_row("z1", "A", "involved_in", "GO:0008150", "ND"),
        gaf_row("S02", "B", "enables", "GO:0000007", "IEA", "z2|other"),
    ]
    database.load(annotations=write("z.gaf", rows))
    gene = "1", "me", "gene", 1, 90, ".", "+", ".", "ID=x1;Ontology_term=GO:0000008,GO:0000009"
    database.load(annotations=write("x.gff3", [gene]))
    assert terms(database) == {
        "x1": ["GO:0000008", "GO:0000009"],
        "y1": ["GO:0000003", "GO:0000004"],
        "z1": ["GO:0000005"],
        "z2": ["GO:0000007"],
    }
    assert "bad.gaf, line 2: expected the columns of GAF" in failure(
        database.load, annotations=write("bad.gaf", [rows[0], rows[1][:5]])
    )


def test_proteomes_add_their_sequences(database):
    annotated(database, GOOD_QUARTET)
    with pytest.raises(StoreError, match="no sequences"):
        database.family("x1", format="fasta")
    database.load(
        annotations=proteomes(x_faa=">x1\nMKVLW\n", y_faa=">y1\nMKVLY\n", z_faa=">z1\nMKILW\n>z2\nMRVLY\n")
    )
    database.family("x1", output := io.BytesIO(), format="fasta")
    assert b">x1 x\nMKVLW\n" in output.getvalue()
    Path("proteomes/x.faa").write_text(">x1\nMAAAAAW\n")
    database.load(annotations="proteomes")
    assert "MKVLW" in database.family("x1", format="fasta")["sequence"].to_pylist()
