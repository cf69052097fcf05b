"""Asking by name and by sequence, and the tables of a paper, among someone else's genes."""

from pathlib import Path

import evolved
import pytest
from genome_database import Host
from inputs import exported, write

from orthodb_ufp import Database

pytestmark = pytest.mark.neo4j


def answers(database, project):
    database.export("supermatrix", "matrix", cds=True)
    database.plot("ribbons", "ribbons.svg")
    return [
        database.orthologs(["KIN9", "ash4", "nothing", "kin1a"], paralogs=True).to_pylist(),
        database.family("KIN1A").to_pylist(),
        database.place(project / "new.faa").to_pylist(),
        *(exported(database, format) for format in ("blocks", "presence", "single-copy")),
        exported(database, "functions", from_species="ash"),
        Path("matrix/supermatrix.fna").read_text(),
        Path("ribbons.svg").read_text(),
    ]


def test_an_attached_database_answers_as_a_store_does_and_stays_whole(bare_neo4j, evolved_project):
    with Database(evolved_project / "store") as embedded:
        expected = answers(embedded, evolved_project)
    host = Host("Gene", "primaryKey", "taxon", {"prefix": "u`fp ."})
    genes = [[gene, evolved.species_of(gene)] for gene in evolved.proteins() if not gene.startswith("new")]
    bare_neo4j.run(
        "UNWIND $genes AS gene CREATE (:Gene {primaryKey: gene[0], taxon: gene[1], name: 'theirs'})",
        genes=genes,
    )
    host.configure()
    before = bare_neo4j.dump()
    with Database(bare_neo4j.uri) as attached:
        attached.run(evolved_project / "genomes", "results")
        assert answers(attached, evolved_project) == expected
        attached.load(annotations=write("names.tsv", [("gene", "name"), ("fir9", "Needle")]))
        assert attached.orthologs(["needle"], to="ash")["ortholog"].to_pylist() == ["ash9"]
        attached.remove()
    assert bare_neo4j.dump() == before
