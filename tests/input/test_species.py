"""Which gene an ID means, and which species it is in."""

import logging
import shlex
from pathlib import Path

import pytest
from inputs import all_hits, edges, failure, hit, proteomes, read, scores, write

from orthodb_ufp import Database
from orthodb_ufp.common.config import Config
from orthodb_ufp.input.hits.read import read_arcs

GENES = [("a1", "a"), ("a2", "a"), ("b1", "b")]
HITS = all_hits(["a1", "a2", "b1"])


@pytest.fixture(autouse=True)
def _hits(caplog):
    caplog.set_level(logging.INFO)
    write("hits.tsv", HITS)


@pytest.mark.parametrize(
    "rows",
    [
        [("Gene ID", "Species"), *GENES, GENES[0]],
        [("#protein", "taxon"), GENES[0], ("#protein", "taxon"), *GENES[1:]],
        [*GENES[:2], ("gene", "species"), GENES[2]],
        [("Exported by", "a program"), (), ("gene", "species"), *GENES],
        [("Gen", "Art"), *GENES],
        [("", "Organism", "note", "accession"), *((i, b, "", a) for i, (a, b) in enumerate(GENES))],
        [("gene", "species", "note"), *GENES[:2], (*GENES[2], "odd")],
        [row[::-1] for row in GENES],
    ],
)
def test_the_ways_to_write_a_species_table(rows):
    assert read("hits.tsv", species=write("listed", rows))[0] == GENES


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "listed: lists no genes"),
        ([*GENES, ["c1"]], "listed, line 4: the row has no species"),
        ([*GENES, ["", "c"]], "listed, line 4: the row has no gene"),
        (
            [(*row, "x") for row in GENES],
            "listed, line 1: expected 2 tab-separated columns, but found 3; keep",
        ),
        ([("gene", "protein", "species"), ("x", *GENES[0])], "listed: has several columns that could hold"),
        ([*GENES, ("b2", "B.")], "listed, line 4: species 'B.' looks like another spelling of 'b'"),
        ([*GENES, ("\x1b[1mb2", "b")], "listed, line 4: the ID '\\x1b[1mb2' holds a control character"),
        (
            [("A1", "a"), *GENES[1:]],
            "hits.tsv, line 1: gene 'a1' has no species, as it is not among the listed "
            "IDs; the most similar is 'A1' (IDs not listed: 1 of 3)",
        ),
    ],
)
def test_a_bad_species_table(rows, message):
    assert failure(read, "hits.tsv", species=write("listed", rows)).startswith(message)


def test_an_accent_in_either_of_its_unicode_forms_is_one_species():
    listed = write("listed", [("a1", "e\u0301"), ("a2", "é"), ("b1", "b")])
    assert read("hits.tsv", species=listed)[0] == [("b1", "b"), ("a1", "é"), ("a2", "é")]


def test_species_from_a_fasta_folder(caplog):
    folder = proteomes(a_faa_gz=";old\r\n>a2 a kinase\rMK\rLV\r\r> a1\rMK", b_FASTA=">b1\tx\nMA\n", c_txt="")
    assert read("hits.tsv", species=folder)[0] == GENES
    assert "passed over, as not named like FASTA files of proteins: 'c.txt'" in caplog.text


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"notes_txt": ""}, "proteomes: holds no FASTA file"),
        ({"a_fa": ""}, "proteomes/a.fa: holds no sequences"),
        ({"a_fa": "\nMKL\n"}, "proteomes/a.fa, line 2: is not FASTA"),
        ({"a_fa": ">a1\nM\n>\nM\n"}, "proteomes/a.fa, line 3: a FASTA header without an ID"),
        ({"a_fa": ">a1\nM\n>a1\nM\n"}, "proteomes/a.fa, line 3: a second record named 'a1'"),
        ({"a_fa": ">a1\nMK>a2\nM\n"}, "proteomes/a.fa, line 2: a '>' inside a sequence"),
        ({"a_fa": ">a1\nM\n", "a_faa": ">a2\nM\n"}, "proteomes/a.faa: is a second file of a"),
    ],
)
def test_a_bad_fasta_folder(files, message):
    assert failure(read, "hits.tsv", species=proteomes(**files)).startswith(message)


def test_species_are_found_beside_the_hits(caplog):
    proteomes(x_fa=">a1\nM\n>a2\nM\n", y_fa=">b1\nM\n")
    assert read("hits.tsv")[0] == [("a1", "x"), ("a2", "x"), ("b1", "y")]
    write("species.tsv", GENES)
    assert read("hits.tsv")[0] == read("hits.tsv", "species.tsv")[0] == read(".")[0] == GENES
    assert caplog.messages[:2] == ["Species are from proteomes.", "Species are from species.tsv."]


@pytest.mark.parametrize(
    ("genes", "form"),
    [
        ({"hsap|1|x": "hsap", "hsap|2": "hsap", "sp|1": "sp"}, "species|gene"),
        ({"sp|P1|A_B_HUMAN": "HUMAN", "tr|Q2|Q2_HUMAN": "HUMAN", "sp|P3|A_MOUSE": "MOUSE"}, "NAME_SPECIES"),
    ],
)
def test_species_are_found_in_the_ids(genes, form, caplog):
    assert read(write("hits.tsv", all_hits(genes)))[0] == list(genes.items())
    assert caplog.messages[0].endswith(f"{form}.")


@pytest.mark.parametrize(
    "rows",
    [
        HITS,
        all_hits(["a|1", "b|1", "b2"]),
        all_hits(["gi|1|x", "ref|2|"]),
        all_hits(["tr|P1|P1_9BACT", "tr|P2|P2_9FUNG"]),
        [hit(f"gene{i}|mRNA", f"gene{i + 1}|mRNA", 50) for i in range(20)],
    ],
)
def test_where_they_cannot_be_found_the_next_command_is_shown(rows):
    cause, command = failure(read, write("my hits.tsv", rows)).splitlines()
    assert cause.startswith("give --species")
    assert shlex.split(command) == ["ufp", "load", "my hits.tsv", "--species", "proteomes/"]


@pytest.mark.parametrize(
    ("listed", "short"),
    [
        ("sp|P1|X_HUMAN", "P1"),
        ("gi|7|ref|NP_1.2|", "NP_1.2"),
        ("gi|7|ref|NP_1.2|", "ref|NP_1.2|"),
        ("NP_1.2", "NP_1"),
        ("NP_1.2", "ref|NP_1.2|"),
        ("pdb|1ABC|A", "1ABC_A"),
        ("g1;", "g1"),
        ("g1 a kinase", "g1"),
    ],
)
def test_an_id_in_another_form_is_matched_and_reported(listed, short, caplog):
    species = write("listed", [(listed, "a"), ("b1", "b")])
    assert read(write("hits.tsv", all_hits([short, "b1"])), species=species)[1] == scores(
        all_hits([listed, "b1"])
    )
    assert f"such as {short!r} to {listed!r}: 1." in caplog.text


def test_a_short_id_that_fits_two_genes_shows_both_forms():
    species = write("listed", [("sp|P1|X", "a"), ("tr|P1|Y", "a"), ("b1", "b")])
    message = failure(read, write("hits.tsv", all_hits(["b1", "P1"])), species=species)
    assert (
        message == "hits.tsv, line 3: 'P1' could be short for any of 'sp|P1|X', 'tr|P1|Y'; write it in full"
    )


@pytest.mark.parametrize(("names", "extra"), [("{}.vs.{}.tsv", []), ("chunk{}{}", ["1"])])
def test_one_accession_in_two_species(names, extra):
    """Where a file has only shared IDs, its name tells its species."""
    genes = {species: ["WP_7", *(species + it for it in extra)] for species in "ab"}
    write("species.tsv", [(gene, species) for species in genes for gene in genes[species]])
    Path("pairs").mkdir()
    for a in genes:
        for b in genes:
            rows = [hit(x, y, 500 if x == y else 90) for x in genes[a] for y in genes[b]]
            write(f"pairs/{names.format(a, b)}", rows)
    (database := Database()).load("pairs")
    assert database.annotate().genes == 2 * len(genes["a"])
    row = edges(database)["WP_7", "WP_7"]
    assert (row["species_a"], row["species_b"], row["verdict"]) == ("a", "b", "ortholog")

    Path("pooled").write_text("".join(path.read_text() for path in sorted(Path("pairs").iterdir())))
    message = failure(read, "pooled")
    assert message.startswith("pooled, line 1: 'WP_7' is in several species ('a', 'b')")
    assert message.endswith("Such IDs: 'WP_7'")


def test_arcs_name_a_shared_accession_by_its_key():
    config = Config(species=write("listed", [("g", "a"), ("g", "b")]))
    assert read_arcs(write("arcs", [("Gene", "Best match"), ("b|g", "a|g")]), config).pairs.whole.rows() == [
        (1, 0)
    ]
    assert "is in several species" in failure(read_arcs, write("arcs", [("g", "a|g")]), config)


def test_an_arc_within_a_species():
    arcs, config = write("arcs", [("a1", "b1"), ("a1", "a2")]), Config(species=write("listed", GENES))
    assert failure(read_arcs, arcs, config).startswith("arcs, line 2: 'a1' and 'a2' are both in a")


ISOFORMS = [("a1", "A"), ("a2", "A"), ("elsewhere", "Z")]


@pytest.mark.parametrize("listed", [GENES, [("A", "a"), ("b1", "b")]], ids=["proteins", "genes"])
@pytest.mark.parametrize(
    "rows",
    [
        ISOFORMS,
        [row[::-1] for row in ISOFORMS],
        [("Gene stable ID", "Protein stable ID"), ("A", "a1"), ("A", "a2"), ("N", "")],
    ],
)
def test_isoforms_become_one_gene_with_their_highest_scores(listed, rows, caplog):
    gene = {"a1": "A", "a2": "A", "b1": "b1"}
    highest = {(gene[row[0]], gene[row[1]]): row[11] for row in sorted(HITS, key=lambda row: row[11])}
    found = read("hits.tsv", species=write("listed", listed), isoforms=write("isoforms", rows))
    warned = "isoforms that fit none of the IDs, or several, such as 'elsewhere': 1." in caplog.text
    assert warned == ("elsewhere" in repr(rows))
    assert found == ([("A", "a"), ("b1", "b")], highest)


def test_isoforms_no_longer_pass_for_duplicates():
    write("species.tsv", GENES)
    for isoforms, relations in [(None, ["n:1", "n:1"]), (write("isoforms", ISOFORMS), ["1:1"])]:
        (database := Database()).load("hits.tsv", isoforms=isoforms)
        database.annotate()
        assert [row["relation"] for row in edges(database).values()] == relations


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*ISOFORMS, ("a1", "B")], "isoforms, line 4: isoform 'a1' is in 'A' and in 'B'"),
        ([("x1", "X")], "isoforms: none of its isoforms, such as 'x1', is among the IDs, such as 'a1'"),
        ([], "isoforms: lists no isoforms"),
    ],
)
def test_a_bad_isoform_table(rows, message):
    write("species.tsv", GENES)
    assert failure(read, "hits.tsv", isoforms=write("isoforms", rows)).startswith(message)


def test_an_isoform_table_tells_one_accession_in_two_species_apart_by_its_species():
    write("species.tsv", [("WP_1", "a"), ("WP_1", "b")])
    files = [write(f"{x}.vs.{y}.tsv", [hit("WP_1", "WP_1", 90)]) for x in "ab" for y in "ab"]
    table = [("protein_id", "locus_tag", "species"), ("WP_1", "one", "A"), ("WP_1", "two", "b")]
    assert read(*files, isoforms=write("isoforms", table))[0] == [("one", "a"), ("two", "b")]
    table = [*table[:1], ("WP_1", "one", "x"), ("WP_1", "two", "y")]
    assert "is in several genes" in failure(read, *files, isoforms=write("isoforms", table))
