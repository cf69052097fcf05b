"""A gene keeps its ID when a release of Ensembl raises its version."""

from pathlib import Path

import pytest
from downloads import fasta, gff, protein, put
from inputs import ask, exported

from orthodb_ufp import Database
from orthodb_ufp.input.genomes.find import find_genomes
from orthodb_ufp.input.search.proteomes import read_proteomes

STABLE = "ENSG00000146648"


def genes(files, more=None):
    """Each protein's gene and alias."""
    put(files)
    download = find_genomes(Path("in"))
    _, annotations = read_proteomes(download, more, Path(), lambda *_: None, keep_isoforms=False)
    return annotations["gene", "alias"].rows()


def proteins(*headers):
    return fasta({f"P{number}.1 {header}": protein(number, "a") for number, header in enumerate(headers)})


@pytest.mark.parametrize(
    "annotation",
    [
        {},
        {"in/a.gff3": gff(("CDS", 1, 9, "+", f"Parent=gene:{STABLE};protein_id=P0"))},
        {
            "in/a.gtf": gff(
                ("CDS", 1, 9, "+", f'gene_id "{STABLE}.21"; transcript_id "T"; protein_id "P0.1";')
            )
        },
        {"in/a.tsv": f"Gene stable ID version\tProtein stable ID\n{STABLE}.21\tP0\n"},
        {"in/a.tsv": f"gene\tname\n{STABLE}.21\tEGFR\n"},
    ],
    ids=["headers", "Ensembl's GFF3", "GENCODE's GTF", "BioMart", "names"],
)
def test_the_version_is_only_in_the_alias(annotation, caplog):
    files = {"in/a.fa": proteins(f"gene:{STABLE}.21", f"gene:{STABLE}.21"), **annotation}
    assert genes(files) == [(STABLE, f"{STABLE}.21")] * 2
    assert "passed over" not in caplog.text


@pytest.mark.parametrize("ids", [["AT1G01010.1"], ["g123456.1"], ["contig0000001.1", "contig0000001.2"]])
def test_other_ids_keep_their_numbers(ids):
    twice = ids * 2
    assert genes({"in/a.fa": proteins(*(f"gene:{id}" for id in twice))}) == [(id, None) for id in twice]


def test_without_isoforms_the_stable_id_is_the_proteins_alias():
    assert genes({"in/a.fa": proteins(f"gene:{STABLE}.21")}) == [(None, STABLE)]


def test_a_decision_stands_in_the_next_release():
    def release(version):
        for species in "ABC":
            gene, sequence = f"ENS{species}G00000000001.{version}", protein(1, species)
            isoforms = {f"{species}1.1 gene:{gene}": sequence, f"{species}2.1 gene:{gene}": sequence[:90]}
            put({f"genomes/{species}.fa": fasta(isoforms)})
        database.run("genomes")

    a, b, c = (f"ENS{species}G00000000001" for species in "ABC")
    with Database("store") as database:
        release(1)
        database.curate(a, b, "paralog")
        release(2)
        assert exported(database, "pairs").decode() == f"{a}\t{c}\n{b}\t{c}\n"
        [row] = ask(database, "MATCH (g:Gene {id: $id}) RETURN g.aliases AS aliases", id=a)
        assert f"{a}.2" in row["aliases"]
