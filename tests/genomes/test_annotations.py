"""Each format of annotation gives the same genes, and bad ones a clear error."""

from pathlib import Path

import polars as pl
import pytest
from downloads import fasta, gff, put
from inputs import all_hits, failure, hit, read, write

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.genomes.matching import Annotator
from orthodb_ufp.input.genomes.read import add_annotations
from orthodb_ufp.input.hits.read import read_hits

FIRST, SECOND = (
    ("G1", "abc", "a kinase, putative", "c1", 10, 900, "+"),
    ("G2", None, None, "c1", 1000, 1200, "-"),
)
GENBANK = """\
LOCUS       c1 1200 bp   DNA linear
FEATURES             Location/Qualifiers
     gene            <10..900
                     /locus_tag="G1"
     CDS             join(30..90,100..700)
                     /gene="abc"
                     /locus_tag="G1"
                     /product="a kinase,
                     putative"
                     /protein_id="p1.1"
                     /translation="MKV
                     LL"
     CDS             30..500
                     /locus_tag="G1"
                     /protein_id="p2.1"
     CDS             complement(1000..1200)
                     /locus_tag="G2"
                     /protein_id="gnl|x|p3.1"
ORIGIN
        1 acgt
//
"""
FILES = {
    "NCBI's GFF3": gff(
        ("gene", 10, 900, "+", "ID=gene-abc;Dbxref=GeneID:7;Name=abc;locus_tag=G1"),
        ("mRNA", 20, 800, "+", "ID=rna-1;Parent=gene-abc;product=transcript variant 1"),
        ("exon", 20, 800, "+", "Parent=rna-1"),
        ("CDS", 30, 90, "+", "Parent=rna-1;product=a kinase%2C putative isoform X1;protein_id=p1.1"),
        ("CDS", 100, 700, "+", "Parent=rna-1;product=a kinase%2C putative isoform X1;protein_id=p1.1"),
        ("CDS", 30, 500, "+", "Parent=rna-2;protein_id=p2.1"),
        ("mRNA", 20, 600, "+", "ID=rna-2;Parent=gene-abc"),
        ("CDS", 1000, 1200, "-", "ID=G2;Name=a product;locus_tag=G2;protein_id=gnl|Prokka|p3.1"),
    )
    + "##FASTA\n>c1\nACGT\n",
    "Ensembl's GFF3, without versions": gff(
        ("gene", 10, 900, "+", "ID=gene:G1;Name=abc;description=a kinase%2C putative [Source:X%3BAcc:1]"),
        *(("mRNA", 20, 800, "+", f"ID=transcript:t{i};Parent=gene:G1;Name=abc-20{i}") for i in (1, 2)),
        *(("CDS", 30, 90, "+", f"ID=CDS:p{i};Parent=transcript:t{i}") for i in (1, 2)),
        ("mRNA", 1000, 1200, "-", "ID=transcript:t3;Parent=gene:G2"),
        ("CDS", 1050, 1100, "-", "Parent=transcript:t3;protein_id=p3"),
    ),
    "Phytozome's GFF3": gff(
        ("gene", 10, 900, "+", "ID=G1.v3;Name=G1;symbol=abc;description=a kinase, putative"),
        *(("mRNA", 20, 800, "+", f"ID=t{i}.v3;Name=p{i}.1;Parent=G1.v3") for i in (1, 2)),
        ("gene", 1000, 1200, "-", "ID=G2.v3;Name=G2"),
        ("mRNA", 1000, 1100, "-", "ID=t3.v3;Name=p3.1;Parent=G2.v3"),
    ),
    "GTF, with bare IDs": "#start gene\n"
    + gff(
        ("gene", 10, 900, "+", "G1"),
        ("transcript", 20, 800, "+", "p1.1"),
        (
            "CDS",
            30,
            90,
            "+",
            'transcript_id "p1.1"; gene_id "G1"; gene_name "abc"; product "a kinase, putative";',
        ),
        ("CDS", 30, 90, "+", 'gene_id "G1"; transcript_id "t2"; note "a; b"; protein_id "p2.1";'),
        *(("CDS", a, a + 50, "-", 'gene_id "G2"; transcript_id "p3.1"') for a in (1000, 1150)),
    ),
    "GenBank": GENBANK,
    "NCBI's feature table": "".join(
        "\t".join(row.split("|")) + "\n"
        for row in [
            "# feature|class|genomic_accession|start|end|strand|"
            "product_accession|name|symbol|GeneID|locus_tag|feature_interval_length",
            "gene|protein_coding|c1|10|900|+|||abc|7|G1",
            *(f"CDS|with_protein|c1|30|90|+|p{i}.1|a kinase, putative|abc|7|G1" for i in (1, 2)),
            "CDS|with_protein|c1|1000|1200|-|p3.1||||G2|201",
        ]
    ),
    "BioMart's table": "Gene stable ID,Protein stable ID,Gene name,Gene description,Chromosome/scaffold name,"
    "Gene start (bp),Gene end (bp),Strand\n"
    + "".join(f'G1,p{i},abc,"a kinase, putative",c1,10,900,1\n' for i in (1, 2))
    + 'G2,p3,,,c1,"1,000",1.2e+03,-1\n',
    "Ensembl's headers": fasta(
        {
            "p1.1 pep chromosome:A1:c1:10:800:1 gene:G1 gene_symbol:abc description:a kinase, putative": "MK",
            "p2.1 pep chromosome:A1:c1:20:900:1 gene:G1": "MK",
            "p3.1 pep scaffold:A1:c1:1000:1200:-1 gene:G2 transcript:t3": "MK",
        }
    ),
}


def annotations(text=None, headers=("p1.1", "p2.1", "p3.1")):
    """What a file, and the headers of one species, say of each of its proteins."""
    rows = [("a", id, rest or None) for id, _, rest in (it.partition(" ") for it in headers)]
    annotator = Annotator(
        pl.DataFrame(rows, dict.fromkeys(["species", "id", "header"], pl.String), orient="row")
    )
    if text is not None:
        Path("file").write_bytes(text.encode())
        add_annotations(annotator, Path("file"))
    return [row[2:] for row in annotator.annotations(lambda species: None).drop("alias", "go").rows()]


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    "saved", [str, lambda text: "\ufeff" + text.replace("\n", " \r\n")], ids=["plain", "Windows"]
)
def test_each_format_gives_the_same_genes(name, saved, caplog):
    assert annotations(saved(FILES[name])) == [FIRST, FIRST, SECOND]
    assert not caplog.text


@pytest.mark.parametrize(
    ("headers", "genes", "name"),
    [
        (["a locus=G1 ID=a.v3", "b locus=G1", "c locus=G2"], ["G1", "G1", "G2"], None),
        (
            ["a wormpep=C1 gene=G1 locus=abc-1", "b gene=G1", "c gene=G2 locus=abc-1"],
            ["G1", "G1", "G2"],
            "abc-1",
        ),
        (["a type=polypeptide; name=ab-PA; parent=G1,t1;", "b parent=G1,t2;", "c"], ["G1", "G1", None], "ab"),
        (["a [gene=tnp] [locus_tag=G1]", "b [gene=tnp] [locus_tag=G2]"], [None, None], "tnp"),
        (["a gene:G1", "b gene:G2"], [None, None], None),
        (["a gene=NA", "b gene=NA", "a.t1", "a.t2"], [None] * 4, None),
        (
            [
                "tr|A1|X K OS=A b GN=ab PE=1",
                "sp|P1|Y K OS=A b GN=ab",
                "sp|P1-2|Y Isoform 2 of K OS=A b",
                "tr|A2|Z",
            ],
            [*["sp|P1|Y"] * 3, "tr|A2|Z"],
            "ab",
        ),
        (["sp|P1|X K OS=A b GN=tuf", "sp|P2|Y K OS=A b GN=tuf"], [None, None], "tuf"),
    ],
)
def test_genes_from_headers(headers, genes, name):
    rows = annotations(headers=headers)
    assert ([row[0] for row in rows], rows[0][1]) == (genes, name)


def test_an_isoform_that_the_file_lacks_follows_its_header(caplog):
    rows = annotations(FILES["GenBank"], ["p1.1 gene:G1.5", "new gene:G1.5", "p3.1", "lost a protein [A b]"])
    assert rows == [FIRST, FIRST, SECOND, (None, None, "a protein", *[None] * 4)]
    assert caplog.messages == ["a: proteins that found no annotation, such as 'lost': 1 of 4."]


def test_a_gene_across_the_origin_of_a_circle():
    text = GENBANK.replace("complement(1000..1200)", "complement(join(1000..1195,1..5))")
    table = FILES["NCBI's feature table"].replace("1200", "5")
    assert annotations(text)[2] == annotations(table)[2] == SECOND


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FILES["Phytozome's GFF3"] + "c1\tx\tgene\t5", "line 6: expected the 9 columns"),
        (FILES["Phytozome's GFF3"].replace("\t1100", "\t1.100"), "line 5: the end is no whole number"),
        (
            gff(("mRNA", 1, 2, "+", "ID=a;Parent=b"), ("mRNA", 1, 2, "+", "ID=b;Parent=a")),
            "line 1: its parents form",
        ),
        (GENBANK[:-3], "line 1: the record has no // at its end"),
        (GENBANK[:-3] + GENBANK, "line 21: a record starts before the last has ended"),
        (GENBANK.replace('p3.1"', "p3.1"), "line 1: this GenBank record is damaged"),
        ("gene\tname\np1.1\tabc\tmore\n", "line 2: expected 2 tab-separated columns, but found 3"),
        ('gene\tname\tcontig\np1.1\t"a\tb"\n', "line 2: a cell has a quote that is not closed"),
        ('gene,name\np1.1,"a\nb"\n', "line 2: a cell has a quote that is not closed"),
        ("gene\tname\n\tabc\n", "line 2: the row has no ID"),
        ("gene\tname\nother\tabc\n", "file: fits the proteins of no species"),
        ("p1.1\tabc\n", "is no GFF3, GTF or GenBank file, and no table of genes"),
    ],
)
def test_a_bad_file(text, message):
    assert message in failure(annotations, text)


def load(**settings):
    return read_hits([Path("hits.tsv")], Config(**settings), Workers()).genes


def test_a_load_gives_each_file_to_the_species_that_it_fits(caplog):
    ids = {"a": ["p1.1", "p2.1", "p3.1"], "b": ["q1.1", "q2.1", "q3.1"]}
    write("species.tsv", [(id, species) for species in ids for id in ids[species]])
    write("hits.tsv", all_hits([*ids["a"], *ids["b"]]))
    other = FILES["Phytozome's GFF3"].replace("=p", "=q").replace("G", "H")
    put({"files/1.gbk": GENBANK, "files/2.gff.gz": other, "files/3.gff": other.replace("=q", "=r")})
    assert load(annotations="files")["id", "species", "start"].rows() == [
        *[("G1", "a", 10), ("G2", "a", 1000), ("H1", "b", 10), ("H2", "b", 1000)]
    ]
    assert "files/3.gff: passed over, as its IDs" in caplog.text
    assert load(annotations="files", keep_isoforms=True)["id", "name"].rows()[:2] == [
        ("p1.1", "abc"),
        ("p2.1", "abc"),
    ]


def test_a_protein_with_two_loci_is_two_genes_with_its_hits():
    write("species.tsv", [("WP_1", "a"), ("b1", "b")])
    write("hits.tsv", [hit("WP_1", "WP_1", 90), hit("WP_1", "b1", 50), hit("b1", "WP_1", 60)])
    table = write("table", [("protein", "gene"), ("WP_1", "x"), ("WP_1", "y")])
    assert read("hits.tsv", annotations=table)[1] == {
        **{(a, b): 90 for a in "xy" for b in "xy"},
        **{(a, "b1"): 50 for a in "xy"},
        **{("b1", a): 60 for a in "xy"},
    }


def test_a_host_that_has_a_protein_and_not_its_gene_keeps_the_protein():
    write("species.tsv", [("p1", "a"), ("q1", "b")])
    table = write("table", [("protein", "gene"), ("p1", "G"), ("q1", "H")])
    host = pl.DataFrame({"id": ["p1", "H"], "species": ["a", "b"], "proteins": [["p9"], []]})
    given = read_hits([write("hits.tsv", all_hits(["p1", "q1"]))], Config(annotations=table), Workers(), host)
    assert given.genes["id"].to_list() == ["p1", "H"]


def test_the_folder_of_species_brings_its_headers_and_a_table_its_names():
    put({"proteomes/a.pep.all.fa": FILES["Ensembl's headers"], "proteomes/b.fa": ">b1\nACGTACGTACGT\n"})
    write("hits.tsv", all_hits(["p1.1", "p2.1", "p3.1", "b1"]))
    table = write("names", [("gene", "symbol"), ("G2", "def"), ("b1", "ghi")])
    assert load(annotations=table)["id", "name"].rows() == [("G1", "abc"), ("G2", "def"), ("b1", "ghi")]


@pytest.mark.parametrize(("form", "warns"), [("g{}.t{}", True), ("AT{}.{}", True), ("g{}x{}", False)])
def test_ids_that_look_like_isoforms_stay_apart_with_a_warning(form, warns, caplog):
    ids = [form.format(i, j) for i in range(3) for j in (1, 2)]
    write("species.tsv", [*((id, "a") for id in ids), ("b1", "b")])
    write("hits.tsv", all_hits([*ids, "b1"]))
    assert len(load()) == 7
    assert ("look like isoforms" in caplog.text) == warns
