import io
from pathlib import Path

import polars as pl
import pytest
from inputs import GOOD_QUARTET, annotated, ask, failure, write

from orthodb_ufp.common.schemas import GENES, conform, gene_key
from orthodb_ufp.common.text.reading import read_text_chunks
from orthodb_ufp.input.gene_names import read_names
from orthodb_ufp.storage.lookup import Directory

ROWS = [
    ("ENSG00000141510", "Homo_sapiens", "TP53", ["ENSP00000269305.4", "7157"], "F1"),
    ("sp|Q9H3D4|P63_HUMAN", "Homo_sapiens", "TP63", None, "F1"),
    ("g1", "Homo_sapiens", "HLA A", None, None),
    ("g1", "fish", "tp53", None, "F1"),
    ("g2", "fish", "g3", None, "F2"),
    ("g3", "fish", "twin", None, "F2"),
    ("g4", "fish", "twin", None, "F3"),
]
TABLE = pl.DataFrame(ROWS, ["id", "species", "name", "aliases", "family"], orient="row")
DIRECTORY = Directory(conform(TABLE.with_columns(key=gene_key()), GENES))


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("ENSG00000141510", 0),
        ("ensg00000141510.17", 0),
        (" TP53\u00a0", 0),
        ("TP53,", 0),
        ("7157", 0),
        ("ENSP00000269305", 0),
        ("homo sapiens|tp53", 0),
        ("tp63", 1),
        ("q9h3d4", 1),
        ("Homo_sapiens|sp|Q9H3D4|P63_HUMAN", 1),
        ("hla a", 2),
        ("tp53", 3),
        ("FISH: TP53", 3),
        ("fish|g1", 3),
        ("g3", 5),
    ],
)
def test_a_gene_goes_by_any_of_its_names(name, row):
    assert DIRECTORY.gene(name) == row


def test_an_ambiguous_name_lists_its_genes_and_an_unknown_one_suggests_some():
    assert failure(DIRECTORY.gene, "Tp53").endswith("Give 'Homo_sapiens|ENSG00000141510' or 'fish|g1'")
    assert failure(DIRECTORY.gene, "fish|twin").endswith("Give 'fish|g3' or 'fish|g4'")
    assert "did you mean 'TP63'" in failure(DIRECTORY.gene, "TP633")
    assert "no gene 'fish|TP63'" in failure(DIRECTORY.gene, "fish|TP63")


def test_a_family_goes_by_any_name_that_leads_to_it_alone():
    assert [DIRECTORY.family(name) for name in (" f2", "g4", "Tp53")] == ["F2", "F3", "F1"]
    assert "Which do you mean?" in failure(DIRECTORY.family, "twin")
    assert "is in no family" in failure(DIRECTORY.family, "HLA A")


@pytest.mark.parametrize(
    "text",
    [
        "TP53\nnope\nTP63\n",
        "\ufeffGene symbol\r\nTP53 \r\n\r\nnope\r\nTP63",
        "TP53, nope, TP63",
        "TP53 nope\tTP63\n".replace("\t", " "),
        "TP53;nope;TP63;",
        "# my genes\nTP53\nnope\nTP63\n",
        '"","x"\n"1","TP53"\n"2","nope"\n"3","TP63"\n',
        "gene\tlog2FC\tnote\nTP53\t1.5\tup a lot\nnope\t-2\t\nTP63\t0.1\tflat\n",
        "gene,id\nTP53,ENSG00000141510\nnope,\nTP63,Q9H3D4\n",
    ],
)
def test_a_list_is_read_as_people_save_it(text):
    Path("list.txt").write_text(text, encoding="utf-8", newline="")
    names = read_names(read_text_chunks(Path("list.txt")), Path("list.txt"), DIRECTORY.matches)
    assert names == ["TP53", "nope", "TP63"]


def test_a_name_with_a_space_stays_whole_and_a_long_list_is_refused():
    path = write("list.txt", [["HLA A"], ["TP53"], ["homo sapiens|g1"]])
    assert len(read_names(read_text_chunks(path), path, DIRECTORY.matches)) == 3
    write("list.txt", [["TP53"]] * 100_002)
    assert "limit of 100,000" in failure(read_names, read_text_chunks(path), path, None)


def test_every_command_and_query_takes_names(database):
    names = write("names.tsv", [("gene", "name"), ("x1", "RAS2"), ("y1", "Ras1"), ("z1", "ras3")])
    annotated(database, GOOD_QUARTET, annotations=names)
    [family] = {row["family"] for row in ask(database, "genes")}
    assert database.explain(" ras2", "Y:RAS1").verdict == "ufp"
    assert [row["ortholog"] for row in ask(database, "orthologs", gene="ras2 ", species="Z")] == ["z1"]
    assert ask(database, "family", family="RAS1")[0]["family"] == family
    assert {row["gene"] for row in ask(database, "group_genes", id="RAS2")} >= {"x1", "z1"}
    assert [row["gene"] for row in ask(database, "genes", name="X|RAS2 ")] == ["x1"]
    assert "'x1'" in database.cypher("orthologs", {"gene": "RAS2"})
    assert database.tree("ras3").name == family
    assert len(database.edges(family="RAS2", species=["X", "y"])) == 1
    database.export("nhx", output := io.BytesIO(), family="ras1")
    assert f"family={family}" in output.getvalue().decode()
    assert database.curate("ras2", "RAS1", "ortholog")
    assert database.decisions().select(["gene_a", "gene_b"]).to_pylist() == [{"gene_a": "x1", "gene_b": "y1"}]
    assert database.curate_table(
        write("table.tsv", [("gene_a", "gene_b", "decision"), ("RAS2", "ras1", "clear")])
    )
    assert "did you mean" in failure(database.curate, "RAS22", "y1", "ortholog")
