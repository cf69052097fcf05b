"""Carrying functions over to orthologs, and the terms that a branch's groups are rich in."""

import io
import random
from math import comb
from pathlib import Path

import evolved
import polars as pl
import pytest
from Bio.UniProt.GOA import gafiterator
from inputs import annotated, failure, table_of, ufp, write
from naive import bmg

from orthodb_ufp.answers.export.enrichment import enriched
from orthodb_ufp.input.ontology import Ontology


def carried(database, **options):
    return {row["gene"]: row for row in table_of(database, "functions", **options)}


@pytest.fixture
def ontology():
    Path("go.obo").write_text(evolved.ONTOLOGY)
    return Path("go.obo")


def test_each_gene_gets_what_its_orthologs_agree_on_and_says_whence(reference):
    genes = carried(reference, from_species="ash")
    assert set(genes) == {gene for gene in evolved.proteins() if not gene.startswith(("ash", "new"))}
    assert float(genes["fir9"].pop("probability")) > 0.5
    assert {name: text for name, text in genes["fir9"].items() if text} == {
        "gene": "fir9",
        "species": "fir",
        "name": "KIN9",
        "description": "kinase 12",
        "go": "GO:0000002",
        "source": "ash9",
        "source_name": "KIN9",
        "source_species": "ash",
        "relation": "1:1",
    }
    assert [genes[gene]["name"] for gene in ("fir0a", "fir0b", "birch1b")] == ["KIN0A", "KIN0B", "KIN1B"]
    assert (genes["fir1"]["source"], genes["fir1"]["relation"]) == ("ash1a, ash1b", "1:n")
    assert genes["fir1"]["name"] in ("KIN1A", "KIN1B")
    assert not genes["fir1"]["go"]


def test_nothing_crosses_a_rejected_pair_and_a_second_source_steps_in(project):
    project.curate("ash9", "fir9", "paralog")
    assert not any(carried(project, from_species="ash")["fir9"][it] for it in ("name", "go", "source"))
    genes = carried(project, from_species=["ash", "birch"])
    assert [genes[gene]["name"] for gene in ("fir9", "cedar9")] == ["kin9", "KIN9"]


def test_a_gene_gets_no_name_where_both_sides_have_copies_that_disagree(database):
    annotated(database, bmg((("a1", "a2"), ("b1", "b2"))))
    rows = [("a1", "ONE", "GO:0000001,GO:0000002"), ("a2", "TWO", "GO:0000002")]
    database.load(annotations=write("names.tsv", [("gene", "name", "go"), *rows]))
    gene = carried(database, from_species="a")["b1"]
    assert (gene["name"], gene["go"], gene["source_name"]) == ("", "GO:0000002", "ONE, TWO")


def test_gaf_has_each_current_term_with_its_relation(project, ontology):
    project.export("gaf", "fir.gaf", from_species="ash", species="fir", taxon=7, ontology=ontology)
    with Path("fir.gaf").open() as file:
        lines = list(gafiterator(file))
    assert {(line["GO_ID"], *line["Qualifier"], line["Aspect"]) for line in lines} == {
        ("GO:0000000", "involved_in", "P"),
        ("GO:0000001", "involved_in", "P"),
        ("GO:0000012", "enables", "F"),
        ("GO:0000003", "part_of", "C"),
    }
    [line] = (line for line in lines if line["DB_Object_ID"] == "fir9")
    assert (line["With"], line["Evidence"], line["Taxon_ID"]) == (["ufp:ash9"], "IEA", ["taxon:7"])
    project.load(annotations="fir.gaf")
    assert carried(project, from_species="fir")["cedar9"]["go"] == "GO:0000012"


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_gff3_gains_attributes_and_loses_nothing(project, ending):
    project.load(annotations=write("names.tsv", [("gene", "description"), ("ash9", "a=b; 5%, c")]))
    own = evolved.gff3_of("fir").replace("ID=fir8\n", "ID=fir8;Name=mine;\n") + "# last\n##FASTA\n>chr1\nACGT"
    Path("fir.gff3").write_bytes(own.replace("\n", ending).encode())
    command = "export --store store --format gff3 --from ash --species fir --gff {} -o {}"
    ufp(*command.format("fir.gff3", "new.gff3").split())
    lines = zip(own.split("\n"), Path("new.gff3").read_bytes().decode().split(ending), strict=True)
    added = {}
    for before, after in lines:
        assert after.startswith(before)
        assert (after != before) == ("\tgene\t" in before)
        added[before.partition("ID=")[2]] = after.removeprefix(before)
    assert added["fir9"].startswith(";Name=KIN9;description=a%3Db%3B 5%25%2C c;Ontology_term=GO:0000002;")
    assert added["fir8;Name=mine;"].startswith("description=")
    ufp(*command.format("new.gff3", "again.gff3").split())
    assert Path("again.gff3").read_bytes() == Path("new.gff3").read_bytes()


def test_gff3_refuses_another_species_file_and_its_own_input(project):
    Path("cedar.gff3").write_text(evolved.gff3_of("cedar"))
    options = {"from_species": "ash", "species": "fir", "gff": "cedar.gff3"}
    assert "has no gene of fir" in failure(project.export, "gff3", io.BytesIO(), **options)
    assert "is an input of this export" in failure(project.export, "gff3", "cedar.gff3", **options)


def test_an_ontology_gives_ancestors_and_refuses_a_circle(ontology):
    given = pl.DataFrame({"go": ["GO:0000001", "GO:0000002", "GO:0000004", "GO:0009999"]})
    assert sorted(Ontology(ontology).with_ancestors(given)["go"]) == [
        "GO:0000000",
        "GO:0000001",
        "GO:0000012",
    ]
    ontology.write_text(evolved.ONTOLOGY.replace("growing\n", "growing\nis_a: GO:0000001\n", 1))
    assert "circle" in failure(Ontology(ontology).with_ancestors, given)
    ontology.write_text("gene\tgo\n")
    assert "go.obo: has no GO term" in failure(Ontology, ontology)


def test_a_branch_that_copied_the_genes_of_one_term_is_rich_in_it(database, ontology):
    copied = [bmg((f"c{n}", ((f"a{n}", f"a{n + 100}"), f"b{n}"))) for n in range(8)]
    lost = [bmg((f"c{n}", f"a{n}")) for n in range(8, 16)]
    plain = [bmg((f"c{n}", (f"a{n}", f"b{n}"))) for n in range(16, 60)]
    annotated(database, set().union(*copied, *lost, *plain), species_tree=write("t.nwk", [["((a,b),c);"]]))
    terms = [(f"c{n}", f"GO:000000{1 if n < 8 else 2 if n < 16 else 3}") for n in range(60)]
    database.load(annotations=write("go.tsv", [("gene", "go"), *terms]))
    found = table_of(database, "enrichment")
    assert [(row["branch"], row["event"], row["go"], row["groups"]) for row in found] == [
        ("a", "expanded", "GO:0000001", "8"),
        ("b", "lost", "GO:0000002", "8"),
    ]
    assert float(found[0]["p"]) == pytest.approx(1 / comb(60, 8), rel=0.01)
    named = table_of(database, "enrichment", branch="a", ontology=ontology)
    assert [row["term"] for row in named] == ["growing", "growing tall"]


def test_random_terms_are_not_enriched():
    rng, groups = random.Random(1), [f"G{number}" for number in range(400)]
    events = [("a", "lost", group, rng.random() < 0.2) for group in groups]
    at_risk = pl.DataFrame(events, ["branch", "event", "orthogroup", "has_event"], orient="row")
    terms = [(group, f"GO:{term}") for group in groups for term in rng.sample(range(200), 10)]
    assert enriched(at_risk, pl.DataFrame(terms, ["orthogroup", "go"], orient="row")).is_empty()
