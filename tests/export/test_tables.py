import gzip
import io
import json
import re
from pathlib import Path

import naive
import openpyxl
import pyarrow.parquet
import pytest
from inputs import (
    GOOD_QUARTET,
    TRIO,
    annotated,
    edges,
    exported,
    failure,
    hit,
    species_table,
    ufp,
    write,
)

from orthodb_ufp import Database, InputError, UfpError
from orthodb_ufp.answers.export import FILES, FINDINGS, FOLDERS, xlsx
from orthodb_ufp.answers.export.options import FUNCTIONS


def test_edges(database):
    assert exported(annotated(database, GOOD_QUARTET)).decode().replace("\t", ",").splitlines() == [
        "gene_a,species_a,gene_b,species_b,family,verdict,reason,confidence,basis,relation,witness,"
        "probability,name_a,name_b,gene_order,transfer",
        'x1,x,y1,y,Fb5a8e3d859bd278f,ufp,good_quartet,high,exact,,["z1","x1","y1","z2"],,,,,',
        "x1,x,z1,z,Fb5a8e3d859bd278f,ortholog,,,exact,1:1,,,,,,",
        "y1,y,z2,z,Fb5a8e3d859bd278f,ortholog,,,exact,1:1,,,,,,",
    ]


def test_relations(database):
    rows = edges(annotated(database, naive.bmg(("a1", ("b1", "b2"), ("c1", "c2"), "d1"))))
    pairs = [("a1", "d1"), ("a1", "b2"), ("b1", "d1"), ("b1", "c2")]
    assert [rows[pair]["relation"] for pair in pairs] == ["1:1", "1:n", "n:1", "n:m"]


def test_a_file_is_replaced_whole(database):
    Path("out").mkdir()
    Path("out/pairs.tsv").write_text("old")
    annotated(database, GOOD_QUARTET).export("pairs", "out/pairs.tsv")
    assert {path.name: path.read_text() for path in Path("out").iterdir()} == {
        "pairs.tsv": "x1\tz1\ny1\tz2\n"
    }


def test_pairs_has_keys_just_where_ids_would_not_tell_the_genes(database):
    write("species.tsv", [("gene", "species"), ("g1", "w"), ("g1", "x"), ("g2", "y"), ("g3", "z")])
    pairs = [("w|g1", "x|g1"), ("g2", "g3")]
    database.load(arcs=write("arcs.tsv", [*pairs, *map(reversed, pairs)]))
    database.annotate()
    command = ["export", "--format", "pairs", "--store", "store"]
    assert ufp(*command).stdout == "w|g1\tx|g1\ny|g2\tz|g3\n"
    assert ufp(*command, "--species", "y").stdout == "g2\tg3\n"


def with_pairs(database, species, pairs):
    write("species.tsv", species.items())
    database.load(arcs=write("arcs.tsv", [*pairs, *map(reversed, pairs)]))
    database.annotate()


def test_bare_ids_are_the_accessions(database):
    species = {"sp|P12345|KIN_X": "x", "tr|A0A001-2|A0A001_Y": "y", "g1": "y", "g2": "z"}
    with_pairs(database, species, [("sp|P12345|KIN_X", "tr|A0A001-2|A0A001_Y"), ("g1", "g2")])
    assert exported(database, "pairs") == b"sp|P12345|KIN_X\ttr|A0A001-2|A0A001_Y\ng1\tg2\n"
    done = ufp("export", "--format", "pairs", "--bare-ids", "--store", "store")
    assert done.stdout == "P12345\tA0A001-2\ng1\tg2\n"
    database.export("orthoxml", "out.xml", bare_ids=True)
    assert re.findall('protId="(.*?)"', Path("out.xml").read_text()) == ["P12345", "g1", "A0A001-2", "g2"]
    assert "--bare-ids is for pairs, orthoxml" in failure(database.export, "edges", "out", bare_ids=True)


@pytest.mark.parametrize("format", ["pairs", "orthoxml"])
def test_a_bare_id_of_two_genes_is_refused(database, format):
    species = {"sp|P1|A_W": "w", "P1": "x", "sp|P2|B_Y": "y", "sp|P3|C_Z": "z"}
    with_pairs(database, species, [("sp|P1|A_W", "P1"), ("sp|P2|B_Y", "sp|P3|C_Z")])
    message = failure(database.export, format, "out", bare_ids=True)
    assert "the bare ID 'P1' would stand for each of 'w|sp|P1|A_W', 'x|P1'" in message
    assert not Path("out").exists()
    database.export(format, "out", species="y", bare_ids=True)
    assert re.findall(r"P\d", Path("out").read_text()) == ["P2", "P3"]


def test_bad_arguments(database):
    annotated(database, GOOD_QUARTET)
    with pytest.raises(InputError, match="choose from pairs, orthologs, edges"):
        database.export("csv", "out.csv")
    with pytest.raises(UfpError, match=r"cannot write absent/out\.tsv: .*; make its folder"):
        database.export("pairs", "absent/out.tsv")
    with Path("/dev/full").open("wb", buffering=0) as full, pytest.raises(UfpError, match="No space left"):
        database.export("pairs", full)


def test_parquet_and_arrow_are_the_edges_typed(database, awkward):
    table = pyarrow.parquet.read_table(io.BytesIO(exported(database, "parquet")))
    typed = [
        {name: text or None for name, text in row.items()} | {"witness": json.loads(row["witness"] or "null")}
        for row in edges(database).values()
    ]
    assert table.to_pylist() == database.edges().to_pylist() == typed
    assert [(row["gene_a"], row["gene_b"]) for row in typed if row["verdict"] == "ortholog"] == awkward


@pytest.mark.parametrize(("limit", "sheets"), [(xlsx.SHEET_ROWS, 1), (3, 3)])
def test_xlsx_holds_the_edges_as_text(database, awkward, monkeypatch, limit, sheets):
    monkeypatch.setattr(xlsx, "SHEET_ROWS", limit)
    book = openpyxl.load_workbook(io.BytesIO(exported(database, "xlsx")))
    rows = [row for sheet in book for row in sheet.iter_rows(min_row=2)]
    assert [[cell.value or "" for cell in row] for row in rows] == [
        [*it.values()] for it in edges(database).values()
    ]
    cells = {cell.value: (cell.data_type, cell.number_format) for row in rows for cell in row if cell.value}
    assert cells["SEPT2"] == cells["=A1"] == cells["0001"] == ("s", "@")
    assert len(book.sheetnames) == sheets


def test_kgx(database, awkward):
    database.curate("SEPT2", "=A1", "ortholog")
    database.export("kgx", "kgx")
    nodes, links = (
        [line.split("\t") for line in Path("kgx", name).read_text().splitlines()]
        for name in ("nodes.tsv", "edges.tsv")
    )
    assert nodes[0] == ["id", "category", "name", "in_taxon_label"]
    assert nodes[3] == ["=A1", "biolink:Gene", "=A1", "Y%7C<y>"]
    assert {row[0] for row in nodes[1:]} == {row[column] for row in links[1:] for column in (1, 3)}
    found = {(row[1], row[3].replace("%7C", "|")): (row[2], *row[5:7]) for row in links[1:]}
    assert found.pop(("SEPT2", "=A1")) == ("biolink:orthologous_to", "knowledge_assertion", "manual_agent")
    assert found == dict.fromkeys(awkward, ("biolink:orthologous_to", "prediction", "computational_model"))
    assert "|" not in str(nodes + links)
    assert "name a folder" in failure(exported, database, "kgx")


def test_kgx_puts_prefixes_before_ids_and_warns_without_them(caplog):
    genes = {"g1": "x", "SGD:2": "y", "g3": "z"}
    write("species.tsv", [("gene", "species"), *genes.items(), ("g1", "w")])
    keys = ["w|g1", "x|g1", "SGD:2", "g3"]
    database = Database()
    database.load(arcs=write("arcs.tsv", [(a, b) for a in keys for b in keys if a != b]))
    database.annotate()

    def ids(*prefixes):
        caplog.clear()
        database.export("kgx", "kgx", curie_prefix=prefixes)
        return [line.split("\t")[0] for line in Path("kgx/nodes.tsv").read_text().splitlines()[1:]]

    assert ids() == ["w%7Cg1", "x%7Cg1", "SGD:2", "g3"]
    assert "no CURIEs, which KGX requires, such as 'w%7Cg1': 3" in caplog.text
    assert ids("DB:") == ["DB:w%7Cg1", "DB:x%7Cg1", "SGD:2", "DB:g3"]
    assert ids("DB", "x=FB") == ["DB:g1", "FB:g1", "SGD:2", "DB:g3"]
    assert not caplog.text
    heading, first, *_ = (line.split("\t") for line in Path("kgx/edges.tsv").read_text().splitlines())
    assert (first[1], first[3], first[heading.index("primary_knowledge_source")]) == (
        "DB:g1",
        "FB:g1",
        "infores:ufp",
    )
    assert "no species 'q'" in failure(ids, "q=FB")
    assert "takes a prefix such as SGD" in failure(ids, "a b")
    assert "is for kgx" in ufp("export", "--format", "pairs", "--curie-prefix", "DB", status=2).stderr


def test_species_and_families_narrow_an_export(database):
    annotated(database, GOOD_QUARTET | TRIO)
    family = database.explain("x5", "y5").family.id

    def pairs(*options):
        output = ufp("export", "--format", "pairs", "--store", "store", *options).stdout
        return output.replace("\t", "-").split()

    assert pairs("--species", "y") == ["x5-y5", "y1-z2", "y5-z5"]
    assert pairs("--species", "x", "--species", "z") == ["x1-z1", "x5-z5"]
    assert pairs("--family", family, "--species", "z") == ["x5-z5", "y5-z5"]
    assert "no species 'xx'; did you mean 'x'" in failure(database.edges, species="xx")
    assert "no family 'F1'" in failure(database.edges, family=["F1"])
    assert "whole store" in failure(database.export, "neo4j-import", "out", family=family)


@pytest.mark.parametrize("format", sorted({*FILES, *FOLDERS} - {"gaf", "gff3"}))
def test_every_format_is_the_same_each_time_and_leaves_no_draft(reference, format):
    for folder in ("one", "two"):
        Path(folder).mkdir()
        reference.export(format, f"{folder}/out", from_species=["ash"] * (format == "functions"))
    one, two = (
        {it.name: it.read_bytes() for it in Path(name).rglob("*") if it.is_file()} for name in ("one", "two")
    )
    assert one == two
    assert not any(name.startswith(".") for name in one)


NEED_MORE = {"species-tree", "orthoxml", "gene-trees", "blocks", "enrichment", *FINDINGS, *FUNCTIONS}


@pytest.mark.parametrize("format", sorted({*FILES, "kgx", "orthofinder", "roary"} - NEED_MORE))
def test_a_store_without_pairs_can_be_exported(database, format):
    hits = write("hits.tsv", [hit("x1", "y1", 50)])
    database.load(hits, species=species_table(["x1", "y1"]), method="best-hit", allow_incomplete=True)
    database.annotate()
    assert not edges(database)
    database.export(format, "out")
    assert Path("out").exists()


def test_a_failed_export_leaves_the_old_file(database):
    Path("out.xml").write_text("old")
    with pytest.raises(UfpError, match="XML cannot hold"):
        annotated(database, naive.bmg(("x1", "y1\uffff"))).export("orthoxml", "out.xml")
    assert [path.read_text() for path in Path().glob("*out*")] == ["old"]


def test_a_name_that_ends_in_gz_is_compressed(database, awkward):
    database.export("edges", "edges.tsv.gz")
    assert gzip.decompress(Path("edges.tsv.gz").read_bytes()) == exported(database)
