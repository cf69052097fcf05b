"""A genome database has genes, their proteins and its own calls, and ufp writes its audits onto those."""

import logging
from pathlib import Path

import pytest
from genome_database import AWKWARD, PLAIN, ticked
from inputs import EXAMPLE, GOOD_QUARTET, TRIO, all_hits, annotated, ask, failure, ufp, write

from orthodb_ufp import Database, StoreError
from orthodb_ufp.storage import diff

pytestmark = pytest.mark.neo4j

ARCS = GOOD_QUARTET | TRIO
GENES = {gene for arc in ARCS for gene in arc} | {"w9"}
CALLS = {("x1", "y1"), ("y1", "x1"), ("z2", "x1"), ("x5", "y5"), ("w9", "x5")}
KIND = "their `calls`"


def everything(neo4j):
    return neo4j.dump(), neo4j.schema()


def test_genes_with_protein_nodes_and_one_way_calls(bare_neo4j):
    proteins = (EXAMPLE / "species.tsv").read_text().split()[::2]
    bare_neo4j.run(
        "UNWIND $ids AS id CREATE (:Gene {primaryKey: 'G:' + id, symbol: toUpper(id), about: 'a\\tkinase', "
        "taxon: left(id, size(id) - 2)})-[:ENCODES]->(:Protein {accession: id})",
        ids=proteins,
    )
    calls = [("G:ash10", "G:birch12"), ("G:elm51", "G:ash56")]
    PLAIN.add_arcs(bare_neo4j, calls, "ORTHOLOGOUS", "{probability: 1, reason: 'best hit'}")
    settings = {"name": "symbol", "description": "about", "protein_id": "accession", "protein_via": "ENCODES"}
    PLAIN.configure(**settings, protein_label="Protein")
    Path("hits.tsv").write_bytes((EXAMPLE / "hits.tsv").read_bytes())
    names = write("names.tsv", [("protein", "name"), ("ash10", "not theirs")])
    before = everything(bare_neo4j)
    with Database(bare_neo4j.uri) as database:
        database.load("hits.tsv", annotations=names)
        database.annotate()
        database.load("hits.tsv", annotations=names, dry_run=True)
        assert database.changes.counts["genes"]["changed"] == 0
    assert bare_neo4j.run("MATCH (g) WHERE g.ufp_name IS NOT NULL RETURN g") == []

    PLAIN.configure(**settings, calls="ORTHOLOGOUS")
    assert "Relationships that changed: 2." in ufp("audit", "--store", bare_neo4j.uri).stdout
    assert bare_neo4j.run(
        "MATCH (a:Gene)-[c:ORTHOLOGOUS {ufp_audit: 'refuted'}]->(b:Gene) "
        "RETURN a.symbol, b.symbol, c.ufp_reason, c.ufp_witness, c.ufp_nearer_bitscore, c.reason"
    ) == [("ELM51", "ASH56", "nearer_relative", ["G:elm51", "G:ash45"], 186, "best hit")]

    Path("config.yaml").unlink()
    with Database(bare_neo4j.uri) as database:
        [row] = ask(database, "refuted_calls", name="Ash56")
        assert (row["name_a"], row["name_b"], row["nearer_bitscore"]) == ("ELM51", "ASH56", 186)
        side = database.explain("G:ash10", "G:birch12").a
        assert (side.name, side.description) == ("ASH10", "a kinase")
        assert database.audit(write("calls.tsv", [("ash10", "birch12")])).counts["confirmed"] == 1
        database.remove()
    assert everything(bare_neo4j) == before


@pytest.mark.parametrize(
    ("settings", "options", "first"),
    [
        ({"protein_id": "proteins"}, {}, "x5"),
        ({"id": "proteins"}, {}, "p1"),
        ({}, {"annotations": "genes.tsv"}, "x5"),
        ({"protein_id": "proteins"}, {"species": "listed.tsv"}, "x5"),
    ],
    ids=["list", "list as the ID", "annotations", "other names of species"],
)
def test_a_genes_proteins_are_its_isoforms(bare_neo4j, settings, options, first):
    proteins = {"x5": ["p1", "p2"], "y5": ["q1"], "z5": ["r1"]}
    PLAIN.seed(bare_neo4j, proteins)
    bare_neo4j.run("MATCH (g:Gene) SET g.proteins = $proteins[g.primaryKey]", proteins=proteins)
    PLAIN.configure(**settings)
    rows = [(f"{it}.1", gene) for gene in proteins for it in proteins[gene]]
    write("genes.tsv", [("protein", "gene"), *rows])
    write("listed.tsv", [(it, gene[0].upper() + "x") for it, gene in rows])
    with Database(bare_neo4j.uri) as database:
        assert database.load(write("hits.tsv", all_hits([it for it, _ in rows])), **options).genes == 3
        assert database.annotate().total.orthologs == 3
        assert next(database.query("genes").rows)[:2] == (first, "x")
    PLAIN.configure(**settings | {"protein_id": "lacking", "id": settings.get("id", "primaryKey")})
    if "id" not in settings:
        with Database(bare_neo4j.uri) as database:
            assert "no Gene has the property 'lacking'; check `protein_id`" in failure(
                database.load, "hits.tsv"
            )


@pytest.fixture
def theirs(bare_neo4j, caplog):
    caplog.set_level(logging.INFO, "orthodb_ufp")
    AWKWARD.seed(bare_neo4j, GENES)
    AWKWARD.add_arcs(bare_neo4j, CALLS, KIND, "{audit: 'theirs'}")
    AWKWARD.configure(calls=KIND)
    return bare_neo4j


def audits(neo4j):
    found = neo4j.run(
        f"MATCH ()-[c:{ticked(KIND)}]->() RETURN c.{ticked(AWKWARD.attach['prefix'] + 'audit')}"
    )
    return sorted(it for [it] in found if it)


def test_only_what_changed_is_written_and_remove_undoes_it(theirs, monkeypatch):
    def interrupt(step, done, total):
        if step == "Writing to Neo4j" and done == 2:
            raise KeyboardInterrupt

    before, name = everything(theirs), AWKWARD.name
    with Database(theirs.uri) as database:
        annotated(database, AWKWARD.names(ARCS))
        loaded = everything(theirs)
        result = database.audit(dry_run=True)
        assert (result.changed, result.counts["refuted"], result.counts["unknown_gene"]) == (5, 2, 1)
        assert everything(theirs) == loaded

        monkeypatch.setattr(diff, "BATCH_ROWS", 2)
        with Database(theirs.uri, progress=interrupt) as interrupted, pytest.raises(KeyboardInterrupt):
            interrupted.audit()
        assert len(audits(theirs)) == 2
        assert [database.audit().changed for _ in range(2)] == [3, 0]
        assert audits(theirs) == ["confirmed", "refuted", "refuted", "refuted", "unknown_gene"]
        assert [(it["gene_a"], it["reason"]) for it in ask(database, "refuted_calls")] == [
            (name("x1"), "good_quartet"),
            (name("z2"), "nearer_relative"),
        ]

        database.curate(name("x1"), name("y1"), "ortholog")
        assert database.audit().changed == 2
        assert len(ask(database, "refuted_calls")) == 1
        assert "good_quartet" not in str(theirs.run(f"MATCH ()-[c:{ticked(KIND)}]->() RETURN properties(c)"))

    AWKWARD.configure(calls="ORTHOLOGOUS")
    with Database(theirs.uri) as database:
        assert database.audit().changed == len(GENES) - 1
        database.remove(decisions=True)
    assert everything(theirs) == before


def test_their_own_properties_and_a_wrong_type_stop_the_audit(theirs):
    theirs.run(f"MATCH ()-[c:{ticked(KIND)}]->() SET c.{ticked(AWKWARD.attach['prefix'] + 'reason')} = 1")
    before = everything(theirs)
    with Database(theirs.uri) as database:
        annotated(database, AWKWARD.names(ARCS))
        with pytest.raises(StoreError, match="which ufp did not write"):
            database.audit()
    AWKWARD.configure(calls="LACKING")
    with Database(theirs.uri) as database:
        assert "no LACKING relationship joins two" in failure(database.audit)
        database.remove()
    assert everything(theirs) == before


def test_one_way_calls_are_refused_as_best_matches(bare_neo4j):
    PLAIN.seed(bare_neo4j, ["x5", "y5", "z5"])
    PLAIN.configure(best_match="ORTHOLOGOUS", relationship_prefix="ufp_")
    before = everything(bare_neo4j)
    with Database(bare_neo4j.uri) as database:
        assert "run `ufp audit`, on their file or with `attach.calls`" in failure(database.annotate)
    assert everything(bare_neo4j) == before
