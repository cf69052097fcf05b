"""Calls find their genes under other IDs, but never a gene that they may not mean."""

from pathlib import Path

import polars as pl
import pytest
from downloads import put, zipped
from inputs import all_hits, failure, write

from orthodb_ufp import Database
from orthodb_ufp.answers.audit import steps
from orthodb_ufp.common.identifiers import IdIndex, aliases_in

GENES = {
    "a": [
        "ENSG00001.4",
        "sp|P12345|KIN_A",
        "HGNC:5",
        "7",
        "C01G5.2",
        "WP_1",
        "g1",
        "FB:FBgn1",
        "AT1.1",
        "AT1.2",
    ],
    "b": ["WP_1", "NCBIGene:9", "MGI:8", "x(1):2"],
}


@pytest.mark.parametrize(
    ("text", "species", "meant"),
    [
        ("ENSG00001", None, ["ENSG00001.4"]),
        ("ENSEMBL:ENSG00001.5", None, ["ENSG00001.4"]),
        ("g1.3", None, ["g1"]),
        ("C01G5.3", None, []),
        ("AT1", None, []),
        ("UniProtKB:P12345", None, ["sp|P12345|KIN_A"]),
        ("KIN_A", None, ["sp|P12345|KIN_A"]),
        ("sp|P9|OTHER_A", None, []),
        ("DRSC:HGNC:5", None, ["HGNC:5"]),
        ("DRSC:FBgn1", None, ["FB:FBgn1"]),
        ("MGI:MGI:8", None, ["MGI:8"]),
        ("5", None, []),
        ("RGD:7", None, []),
        ("NCBIGene:7", None, ["7"]),
        ("9", None, ["NCBIGene:9"]),
        ("x_1__2", None, ["x(1):2"]),
        ("WP_1", None, []),
        ("WP_1", "b", ["WP_1"]),
        ("g1", "b", []),
        ("locus", None, ["AT1.1", "AT1.2"]),
        ("g1", None, ["g1"]),
    ],
)
def test_the_forms_of_an_id(text, species, meant):
    genes = pl.DataFrame(
        [(id, name) for name in GENES for id in GENES[name]], ["id", "species"], orient="row"
    )
    aliases = genes.select(aliases=pl.when(pl.col("id").str.starts_with("AT1")).then(pl.lit(["locus", "g1"])))
    name = pl.DataFrame({"name": 0, "text": text, "species": pl.Series([species], dtype=pl.String)})
    assert sorted(genes["id"][IdIndex(genes, aliases_in(aliases)).find(name)["gene"]]) == meant


def loaded(database, proteins, **options):
    database.load(write("hits.tsv", all_hits(proteins)), **options)
    database.annotate()
    return database


def matched(database, calls, **options):
    table = database.audit(write("calls.tsv", calls), **options).to_arrow()
    return [(it["id_a"], it["id_b"]) for it in table.to_pylist()]


def test_a_load_keeps_the_ids_of_proteins_and_of_annotated_genes(database):
    feature = "c\tx\t{}\t1\t9\t.\t+\t0\t{}\n"
    gff = feature.format("gene", "ID=g;locus_tag=C1;Dbxref=GeneID:77") + feature.format(
        "CDS", "ID=c;Parent=g;protein_id=r1"
    )
    put({"genomes/a/a.fa": ">p1 gene:A1\nMK\n>p2 gene:A1\nMKL\n", "genomes/b/b.fa": ">q1 gene:B1\nMK\n"})
    put({"genomes/c/protein.faa": ">r1\nMK\n", "genomes/c/genomic.gff": gff})
    loaded(database, ["p1", "p2", "q1", "r1"], species="genomes")
    aliases = database.query("MATCH (g:Gene) RETURN g.id, g.aliases ORDER BY g.key").rows
    assert list(aliases) == [("A1", ["p1", "p2"]), ("q1", ["B1"]), ("C1", ["77", "r1"])]
    assert matched(database, [("p2", "B1"), ("77", "a|A1")]) == [("A1", "q1"), ("C1", "A1")]


@pytest.mark.parametrize(
    "ids",
    [
        "G1\tp1\nG1\tp2\nH1\tq1.2\n",
        "protein,gene\np1,G1\np2,G1\nq1,H1\n",
        "Taxon ID\tGene stable ID\tstart\tProtein stable ID\n77\tG1\t77\tp1\n77\tG1\t77\tp2\n78\tH1\t5\tq1\n",
        "tax_id\tGeneID\tEnsembl_protein_identifier\n77\tG1\tp1\n77\tG1\tp2\n78\tH1\tq1\n",
        ">p1 gene:G1\nMK\n>p2 gene:G1\nMK\n",
    ],
    ids=["no heading", "reversed", "wide", "gene2ensembl", "FASTA"],
)
def test_a_file_of_ids_links_genes_to_the_stores_proteins(ids):
    write("species.tsv", [("p1", "a"), ("p2", "a"), ("q1", "b")])
    database, calls = (
        loaded(Database(), ["p1", "p2", "q1"]),
        [("G1", "q1" if ids[0] == ">" else "H1"), ("77", "q1")],
    )
    assert "give --ids a table" in failure(matched, database, calls)
    database.curate("p1", "q1", "paralog")
    database.curate("p2", "q1", "ortholog")
    Path("ids").write_text(ids)
    assert matched(database, calls, ids="ids") == [("p2", "q1"), (None, "q1")]
    assert "links no other ID" in failure(matched, database, calls, ids=write("ids", [("G1", "p9")]))


def test_the_calls_species_tell_shared_ids_apart():
    write("species.tsv", [("WP_1", "a"), ("WP_1", "b"), ("WP_2", "b")])
    database = loaded(Database(), ["a|WP_1", "b|WP_1", "WP_2"])
    rows = [
        ("Orthogroup", "Species", "B.faa", "Orthologs"),
        ("OG0", "a", "WP_1", "WP_1"),
        ("OG1", "c", "WP_2", "WP_2"),
    ]
    table = database.audit(write("calls.tsv", rows)).to_arrow().to_pylist()
    assert [(it["species_a"], it["species_b"]) for it in table] == [("b", "a"), (None, None)]


@pytest.fixture
def three_species():
    genes = {"a1": "a", "b1": "b", "c1": "c", "ENSDARG00000000001": "c"}
    write("species.tsv", genes.items())
    return loaded(Database(), list(genes))


def test_a_whole_fasta_header_means_its_first_word(three_species):
    Path("hogs.orthoxml").write_text(
        '<orthoXML><species name="a"><gene id="1" protId="a1 like c1"/></species>'
        '<species name="b"><gene id="2" protId="b1 | kinase"/></species><groups>'
        '<orthologGroup><geneRef id="1"/><geneRef id="2"/></orthologGroup></groups></orthoXML>'
    )
    table = three_species.audit("hogs.orthoxml").to_arrow()
    assert table.select(["gene_a", "id_a", "id_b"]).to_pylist() == [
        {"gene_a": "a1 like c1", "id_a": "a1", "id_b": "b1"}
    ]


WITH_SPECIES = ("species_a", "gene_a", "species_b", "gene_b")


def test_a_foreign_species_with_the_stores_ids_has_unknown_genes(three_species, caplog):
    calls = write("calls.tsv", [("Orthogroup", "d", "b"), ("OG0", "a1", "b1"), ("OG1", "c1", "b1")])
    assert three_species.audit(calls).to_arrow()["audit"].to_pylist() == ["unknown_gene"] * 2
    assert "no species named 'd', so 2 calls count as unknown_gene" in caplog.text


@pytest.mark.parametrize(
    ("calls", "found"),
    [
        ([("X", "a1", "Y", "b1")], [("a1", "b1")]),
        ([("DANRE", "ENSDARG00000000001", "b", "b1")], [("ENSDARG00000000001", "b1")]),
        ([("d", "a1", "e", "c1"), ("a", "a1", "b", "b1")], [(None, None), ("a1", "b1")]),
        ([("X", "a1", "Y", "b1"), ("a", "a1", "Z", "c1")], [(None, "b1"), ("a1", "c1")]),
    ],
    ids=["other names", "a public ID", "the store's names come last", "a second name for one species"],
)
def test_all_names_in_the_calls_say_which_are_foreign(three_species, calls, found, monkeypatch):
    monkeypatch.setattr(steps, "PAIRS_AT_ONCE", 1)
    assert matched(three_species, [WITH_SPECIES, *calls]) == found


def test_an_output_does_not_replace_the_archive_of_calls(three_species):
    archive = zipped("calls.zip", {"calls.tsv": "a1\tb1\n"})
    assert "is an input of this audit" in failure(three_species.audit, archive, archive)
