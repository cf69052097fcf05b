"""Shared and private genes, the figures, and the workbook."""

import base64
import csv
import re
from pathlib import Path

import evolved
import openpyxl
import pytest
from inputs import failure, table_of, ufp
from lxml import etree

from orthodb_ufp.answers.plots import KINDS


def plotted(database, kind, **options):
    database.plot(kind, "table.tsv", **options)
    return list(csv.DictReader(Path("table.tsv").read_text().splitlines(), delimiter="\t"))


def texts(picture):
    return [element.text for element in etree.fromstring(picture).iter("{*}text")]


def test_presence_has_every_gene_once_and_roary_has_the_same(reference):
    rows = table_of(reference, "presence")
    genes = [gene for row in rows for species in evolved.SPECIES for gene in re.findall(r"\w+", row[species])]
    assert sorted(genes) == sorted(gene for gene in evolved.proteins() if not gene.startswith("new"))
    classes = {row["ash"]: row["class"] for row in rows}
    assert [classes[gene] for gene in ("ash9", "ash3", "ash4")] == ["core", "shell", "cloud"]
    reference.export("roary", "out")
    with Path("out/gene_presence_absence.csv").open(newline="") as file:
        header, *table = csv.reader(file)
    assert header[14:] == evolved.SPECIES
    assert [[row[0], *row[14:]] for row in table] == [
        [row["group"], *(row[species].replace(", ", "\t") for species in evolved.SPECIES)] for row in rows
    ]
    flags = [line.split("\t")[1:] for line in Path("out/gene_presence_absence.Rtab").read_text().splitlines()]
    assert flags[1:] == [[str(int(bool(cell))) for cell in row[14:]] for row in table]


def test_the_figures_tables_count_the_groups(reference):
    sets = {frozenset(row["names"].split(", ")): int(row["groups"]) for row in plotted(reference, "upset")}
    all_four = frozenset(evolved.SPECIES)
    assert sets == {all_four: 39, all_four - {"fir"}: 1, frozenset(["ash"]): 1}
    first, *_, last = plotted(reference, "pangenome")
    assert (first["pan_least"], first["pan_most"], last["pan"], last["core"]) == ("39", "41", "41.0", "39.0")
    events = {row["branch"]: row for row in plotted(reference, "species-tree")}
    assert (events["ash"]["gains"], events["ash"]["duplications"], events["fir"]["losses"]) == ("1", "1", "1")
    assert [row["species_a"] for row in plotted(reference, "dotplot", species=["fir", "ash"])] == ["fir"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_figure_keeps_names_as_text_and_is_the_same_each_time(project, kind):
    name = "$a_b$ <&>"
    project.rename("fir", name)
    species = ["ash", name] * (kind == "dotplot")
    for suffix, start in (("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")):
        project.plot(kind, f"figure.{suffix}", species=species)
        assert Path(f"figure.{suffix}").read_bytes().startswith(start)
    picture = Path("figure.svg").read_bytes()
    assert any(text.startswith("Genomes" if kind == "pangenome" else name) for text in texts(picture))
    assert b"<image" not in picture
    assert b"/Type3" not in Path("figure.pdf").read_bytes()
    project.plot(kind, "again.svg", species=species)
    assert Path("again.svg").read_bytes() == picture


@pytest.mark.parametrize(
    ("kind", "output", "options", "cause"),
    [
        ("pie", "a.svg", {}, "unknown figure 'pie'"),
        ("upset", "a.jpg", {}, "must end in .svg"),
        ("dotplot", "a.svg", {}, "compares two genomes"),
        ("ribbons", "a.svg", {"species": "ash"}, "once for each"),
        ("ribbons", "a.svg", {"level": "N0"}, "--level is for upset"),
        ("upset", "a.svg", {"species": ["ash", "fri"]}, "did you mean 'fir'"),
    ],
)
def test_what_cannot_be_drawn(project, kind, output, options, cause):
    assert cause in failure(project.plot, kind, output, **options)
    assert not Path(output).exists()


def test_the_report_has_the_figures_that_suit_it_each_with_its_table(project):
    project.report("report.html")
    figures = etree.HTML(Path("report.html").read_bytes()).xpath("//figure[img]")
    assert [figure.find(".//a").get("download") for figure in figures] == ["upset.tsv", "ribbons.tsv"]
    ufp("plot", "upset", "--store", "store", "-o", "upset.tsv")
    picture, table = (base64.b64decode(url.partition(",")[2]) for url in figures[0].xpath(".//@src|.//@href"))
    assert table == Path("upset.tsv").read_bytes()
    assert "cedar" in texts(picture)


def test_the_workbook_has_the_tables_of_the_exports(reference):
    reference.export("supplement", "tables.xlsx", from_species="ash")
    book = openpyxl.load_workbook("tables.xlsx")
    assert [row[0] for row in book["contents"].values][1:] == book.sheetnames[1:]
    for sheet, format in (("orthogroups", "presence"), ("blocks", "blocks")):
        header, *rows = ([str(cell or "") for cell in row] for row in book[sheet].values)
        assert [dict(zip(header, row, strict=True)) for row in rows] == table_of(reference, format)
    assert ("fir9", "fir", "KIN9") in [row[:3] for row in book["functions"].values]
