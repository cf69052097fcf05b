"""The groups' sequences, and the supermatrix."""

import re
import shutil
from itertools import combinations
from pathlib import Path

import evolved
import pytest
from Bio import SeqIO
from Bio.Nexus.Nexus import Nexus
from inputs import annotated, table_of, ufp, with_verdict, write
from naive import bmg

from orthodb_ufp import StoreError
from orthodb_ufp.answers.export.single_copy import orthologous_sets


def records(path):
    return {record.id: record.seq for record in SeqIO.parse(path, "fasta")}


def rows(path):
    return [line.split("\t") for line in Path(path).read_text().splitlines()[1:]]


def test_each_group_has_its_proteins_and_codons_that_translate_to_their_alignment(reference):
    reference.export("sequences", "plain")
    reference.export("sequences", "aligned", aligned=True)
    reference.export("sequences", "codons", aligned=True, cds=True)
    proteins, gaps = evolved.proteins(), 0
    assert len(rows("plain/groups.tsv")) >= evolved.FAMILIES - 1
    for group, *cells in rows("plain/groups.tsv"):
        expected = {gene: proteins[gene] for gene in re.findall(r"\w+", " ".join(cells))}
        aligned, codons = records(f"aligned/{group}.faa"), records(f"codons/{group}.fna")
        assert records(f"plain/{group}.faa") == expected
        assert {gene: row.replace("-", "") for gene, row in aligned.items()} == expected
        assert len(set(map(len, aligned.values()))) == 1
        assert {gene: row.translate() for gene, row in codons.items()} == aligned
        gaps += any("-" in row for row in aligned.values())
    assert gaps


def test_a_group_is_chosen_by_a_gene_at_a_level(project):
    choice = ["--group", "kin1a", "--level", "ash,birch"]
    ufp("export", "--store", "store", "--format", "sequences", "--cds", *choice, "-o", "one")
    [[group, *_]] = rows("one/groups.tsv")
    proteins = {gene: cds.translate(to_stop=True) for gene, cds in records(f"one/{group}.fna").items()}
    assert proteins == {gene: evolved.proteins()[gene] for gene in ("ash1a", "birch1a")}


def test_the_supermatrix_joins_the_alignments_where_its_partitions_say(reference):
    reference.export("supermatrix", "out", min_share=0.75)
    matrix, text = records("out/supermatrix.faa"), Path("out/partitions.nex").read_text()
    partitions = re.findall(r"charset (\w+) = (\d+)-(\d+);", text)
    assert list(matrix) == evolved.SPECIES
    assert [group for group, *_ in partitions] == [group for group, *_ in rows("out/groups.tsv")]
    assert int(partitions[-1][2]) == len(matrix["ash"])
    absent = []
    for group, start, end in partitions:
        own = records(f"out/alignments/{group}.faa")
        absent += [species for species in matrix if species not in own]
        for species, row in matrix.items():
            assert row[int(start) - 1 : int(end)] == own.get(species, "-" * len(own["ash"]))
        assert all(2 * column.count("-") <= len(own) for column in zip(*own.values(), strict=True))
    assert absent == ["fir"]
    data = f"#nexus\nbegin data; dimensions ntax=1 nchar={len(matrix['ash'])}; format datatype=protein;"
    read = Nexus(f"{data} matrix\nash {matrix['ash']}\n;\nend;\n{text.removeprefix('#nexus')}")
    assert len(read.charsets) == len(partitions)


def test_the_supermatrix_of_codons_translates_to_that_of_proteins(project):
    project.export("supermatrix", "proteins")
    project.export("supermatrix", "codons", cds=True)
    codons = records("codons/supermatrix.fna")
    assert {name: row.translate() for name, row in codons.items()} == records("proteins/supermatrix.faa")


def test_no_species_drops_out_of_the_supermatrix_for_lack_of_codons(project, evolved_project):
    genomes = shutil.copytree(evolved_project / "genomes", Path("genomes"))
    (genomes / "new.faa").write_text((evolved_project / "new.faa").read_text())
    project.run(genomes)
    with pytest.raises(StoreError, match="lacks coding sequences of 'new'"):
        project.export("supermatrix", "out", cds=True)
    project.export("supermatrix", "out", cds=True, species=evolved.SPECIES)
    assert list(records("out/supermatrix.fna")) == evolved.SPECIES


def test_one_copy_stands_for_the_others_and_all_that_stay_are_orthologs(project):
    def families(table):
        return {int(re.search(r"\d+", genes[0])[0]) for _, *genes in table}

    project.export("supermatrix", "wide")
    project.export("supermatrix", "strict", strict=True)
    single = families(row.values() for row in table_of(project, "single-copy"))
    assert single - families(rows("strict/groups.tsv")) == {evolved.IN_ASH}
    assert families(rows("wide/groups.tsv")) - single == {evolved.IN_TWO}
    pairs = {pair for _, *genes in rows("wide/groups.tsv") for pair in combinations(genes, 2)}
    assert pairs <= set(with_verdict("ortholog", project))


def test_paralogs_whose_other_copies_were_lost_are_no_set(database):
    arcs = bmg(("c1", ("a1", "b1"))) | bmg(("c2", ("a2", "b2")))
    annotated(database, arcs, species_tree=write("tree.nwk", [["((a,b),c);"]]))
    database.curate("a2", "b2", "paralog")
    assert sorted(orthologous_sets(database._selection((), ()))["id"]) == ["a1", "b1", "c1"]
