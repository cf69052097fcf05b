"""Genomes as they are downloaded: which files belong together, and what their species are called."""

import os
import pwd
import tempfile
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from downloads import gff, ncbi_files, put, zipped
from inputs import failure

from orthodb_ufp.common.text.reading import read_whole
from orthodb_ufp.input.genomes.find import find_genomes
from orthodb_ufp.input.genomes.splicing import translate_features

PROTEINS, DNA = ">p1 a kinase [Aus bus]\nMKVLEW\n", ">c1\nACGTTGCAACGTAGCT\n"
FEATURES = gff(("CDS", 1, 9, "+", "ID=p1"))
GENBANK = "LOCUS x\nSOURCE      Cus dus\n  ORGANISM  Cus dus\n//\n"
CONTENTS = {"gff": FEATURES, "gtf": FEATURES, "gb": GENBANK, "dna": DNA, "genomic.fa": DNA}


def found(*names):
    """The files of each species, in a folder of files with these names."""
    put({f"in/{it}": next((text for word, text in CONTENTS.items() if word in it), PROTEINS) for it in names})
    genomes = find_genomes(Path("in")).genomes
    return {it.species: [path.name for path in dict.fromkeys(it.proteins + it.annotations)] for it in genomes}


@pytest.mark.parametrize(
    ("species", "used", "unused"),
    [
        (
            "Aus_bus",
            ["GCF_000000001.1_A1_protein.faa.gz", "GCF_000000001.1_A1_genomic.gff.gz"],
            [
                f"GCF_000000001.1_A1_{it}"
                for it in ("translated_cds.faa", "genomic.gtf", "genomic.gbff", "genomic.fna")
            ],
        ),
        (
            "Homo_sapiens",
            ["Homo_sapiens.GRCh38.pep.all.fa.gz", "Homo_sapiens.GRCh38.113.gff3.gz"],
            ["Homo_sapiens.GRCh38.pep.abinitio.fa.gz", "Homo_sapiens.GRCh38.dna.toplevel.fa.gz"],
        ),
        ("Aus_bus", ["UP000000001_9.fasta.gz", "UP000000001_9_additional.fasta.gz"], []),
        (
            "Athaliana",
            ["Athaliana_447_Ap11.protein.fa.gz", "Athaliana_447_Ap11.gene.gff3.gz"],
            ["Athaliana_447_Ap11.protein_primaryTranscriptOnly.fa.gz"],
        ),
        ("c_elegans", ["c_elegans.PRJNA1.WS290.protein.fa", "c_elegans.PRJNA1.WS290.annotations.gff3"], []),
        ("dmel", ["dmel-all-translation-r6.50.fasta", "dmel-all-r6.50.gff"], []),
        ("strain", ["strain.faa", "strain.gff3"], ["strain.hypotheticals.faa", "strain.gbff"]),
        ("Cus_dus", ["sequence.gb"], []),
    ],
)
def test_the_files_of_each_source_beside_another_genome(species, used, unused, caplog):
    assert found(*used, *unused, "other.faa") == {species: used, "other": ["other.faa"]}
    assert not caplog.text


def test_a_folder_names_a_genome_whose_files_do_not(caplog):
    names = ["fly/braker.aa", "fly/augustus.hints.aa", "fly/braker.gtf", "fly/GeneMark/x.faa"]
    assert found(*names, "bee/run1/protein.faa", "bee/run1/genes.gff") == {
        "bee": ["protein.faa", "genes.gff"],
        "fly": ["braker.aa", "braker.gtf"],
    }
    assert "lie below other proteomes: 'fly/GeneMark/x.faa'" in caplog.text


def test_files_that_are_sorted_by_kind():
    assert found("faa/x.faa", "faa/x_2.faa", "gff/x.gff", "gff/x_2.gff", "gb/x_3.gb") == {
        "x": ["x.faa", "x.gff"],
        "x_2": ["x_2.faa", "x_2.gff"],
        "x_3": ["x_3.gb"],
    }


def test_a_flat_folder_keeps_its_subfolders_out():
    names = [
        "Homo_sapiens.GRCh38.pep.all.fa",
        "b.fa",
        "old/b.fa",
        "old/c.gbk",
        "OrthoFinder/Results/Species0.fa",
    ]
    assert list(found(*names)) == ["Homo_sapiens", "b"]


@pytest.mark.parametrize("root", ["in", "in/ncbi_dataset/data", "zips/download.zip", "zips"])
def test_ncbi_datasets(root, caplog):
    files = ncbi_files(["Aus bus", "Aus bus", "Cus (dus) str. K/1"])
    files["ncbi_dataset/data/GCA_000000003.2/protein.faa"] = PROTEINS
    files["ncbi_dataset/data/GCA_000000004.1/x.fna"] = DNA
    put({f"in/{name}": text for name, text in files.items()} | {"zips/.keep": ""})
    zipped("zips/download.zip", files | {"__MACOSX/._protein.faa": "junk"})
    genomes = find_genomes(Path(root)).genomes
    assert [it.species for it in genomes] == [
        "Aus_bus_GCF_000000001.1",
        "Aus_bus_GCF_000000002.1",
        "Cus_dus_str._K_1",
    ]
    assert all([it.name for it in genome.annotations] == ["genomic.gff"] for genome in genomes)
    assert "from RefSeq too: 'GCA_000000003.2'" in caplog.text
    assert "as they hold no proteins" in caplog.text


def test_an_archive_beside_its_unpacked_files_counts_once():
    files = ncbi_files(["Aus bus", "Cus dus"])
    put({f"in/{name}": text for name, text in files.items()})
    zipped("in/ncbi_dataset.zip", files)
    assert list(found()) == ["Aus_bus", "Cus_dus"]


def test_a_gff_with_its_contigs_is_translated():
    rows = [
        ("CDS", 1, 4, "+", "ID=a"),
        ("CDS", 8, 12, "+", "ID=a"),
        ("CDS", 13, 18, "-", "ID=b;transl_table=4"),
    ]
    put({"in/x.gff": gff(*rows) + "##FASTA\n>c1 circular\nATGAcccAATAA\nTCACAT\n"})
    [genome] = find_genomes(Path("in")).genomes
    assert translate_features(genome.proteins[0], genome.proteins)["id", "sequence"].rows() == [
        ("a", "MK*"),
        ("b", "MW"),
    ]


def test_no_name_in_an_archive_leads_out_of_it():
    put({"secret.faa": "outside"})
    archive = zipped("a.zip", {"../secret.faa": ">a\nMKV\n", str(Path("secret.faa").absolute()): ">b\nMKV\n"})
    genomes = find_genomes(archive).genomes
    assert sorted(read_whole(it.proteins[0])[:2] for it in genomes) == [">a", ">b"]


def test_a_bad_archive():
    data = zipped("a.zip", {"a.faa": PROTEINS * 50}).read_bytes()
    Path("a.zip").write_bytes(data[:50] + bytes(4) + data[54:])
    assert failure(read_whole, Path("a.zip/a.faa")).startswith("a.zip: cannot be read as a zip archive")
    Path("a.zip").write_bytes(data[:-30])
    assert "download it again" in failure(find_genomes, Path("a.zip"))
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a.faa", bytes(40_000_000))
    assert "expands past the limit" in failure(read_whole, Path("a.zip/a.faa"))


def test_folders_that_loop_or_nest_too_deep():
    put({"in/a/x.faa": PROTEINS})
    Path("in/a/back").symlink_to("..")
    assert list(found()) == ["x"]
    Path("in", *"x" * 25).mkdir(parents=True)
    assert "deeper than the limit" in failure(found)


@contextmanager
def without_privileges():
    """Root may read everything."""
    if os.getuid() != 0:
        yield
        return
    nobody = pwd.getpwnam("nobody").pw_uid
    os.setresuid(nobody, nobody, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)


@pytest.mark.parametrize("mode", [0o000, 0o444], ids=["closed", "only listed"])
def test_a_genomes_folder_that_may_not_be_read_is_refused(mode):
    with tempfile.TemporaryDirectory() as name:  # as pytest's own folders are closed to others
        root = Path(name)
        put({f"{root}/{species}/protein.faa": PROTEINS for species in "abc"})
        for path in [root, *root.rglob("*")]:
            path.chmod(0o755)
        (root / "c").chmod(mode)
        with without_privileges():
            message = failure(find_genomes, root)
    assert message == f"{root}/c: may hold a genome, but you may not read it; change that, or move it away"
