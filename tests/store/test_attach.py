"""ufp among someone else's genes."""

import logging
from pathlib import Path

import pytest
import yaml
from genome_database import AWKWARD, PLAIN, ticked
from inputs import (
    EXAMPLE,
    GOOD_QUARTET,
    HOURGLASS,
    TRIO,
    annotated,
    ask,
    exported,
    failure,
    load_arcs,
    load_example,
    ufp,
    with_verdict,
    write,
)

from orthodb_ufp import Database, StoreError
from orthodb_ufp.answers.query.library import library
from orthodb_ufp.storage import diff

pytestmark = pytest.mark.neo4j

ARCS = GOOD_QUARTET | HOURGLASS | TRIO
GENES = {gene for arc in ARCS for gene in arc} | {"w9", "x9"}
BOTH = pytest.mark.parametrize("host", [PLAIN, AWKWARD], ids=["plain", "awkward"])
HARDER = pytest.mark.parametrize("host", [AWKWARD], ids=["awkward"])


@pytest.fixture
def host():
    return PLAIN


@pytest.fixture
def theirs(bare_neo4j, host, caplog):
    caplog.set_level(logging.INFO, "orthodb_ufp")
    host.seed(bare_neo4j, GENES)
    host.configure()
    return bare_neo4j


@pytest.fixture
def database(theirs):
    with Database(theirs.uri) as opened:
        yield opened


def everything(neo4j):
    return neo4j.dump(), neo4j.schema()


def load(database, arcs, host=PLAIN, **options):
    """With no species table, so that the species are the database's."""
    return database.load(arcs=write("pairs.tsv", sorted(host.names(arcs))), **options)


@BOTH
def test_attach_load_annotate_and_remove_leave_no_trace(database, theirs, host):
    before = everything(theirs)
    load(database, ARCS, host)
    database.annotate()
    assert with_verdict("ufp", database) == host.names({("x1", "y1"), ("x3", "y3")})
    assert database.verify().ok
    assert theirs.run(f"MATCH (g:{ticked(host.label)}) RETURN count(g)") == [(len(GENES),)]

    kind, prefix = host.attach.get("best_match", "BEST_MATCH"), host.attach.get("relationship_prefix", "")
    assert theirs.run(
        f"MATCH (t:GOTerm)<-[:ANNOTATED_TO]-(a)-[r:{ticked(kind)}]->() WHERE r.{ticked(prefix + 'ufp')} "
        f"RETURN a.{ticked(host.id)} AS gene, r.{ticked(prefix + 'reason')}, t.name ORDER BY gene"
    ) == [
        (host.name("x1"), "good_quartet", "kinase activity"),
        (host.name("x3"), "hourglass_chain", "kinase activity"),
    ]

    load(database, GOOD_QUARTET, host)
    assert database.annotate().genes == 4
    database.remove()
    assert everything(theirs) == before


@HARDER
def test_the_library_follows_the_mapping_and_prints_what_it_runs(database, theirs, host):
    x1, y1 = host.name("x1"), host.name("y1")
    with Database("folder") as embedded:
        for it in (database, embedded):
            annotated(it, host.names(ARCS)).curate(x1, y1, "ortholog")
        assert exported(database) == exported(embedded)
        assert database.explain(x1, y1).witness == embedded.explain(x1, y1).witness
        family = embedded.explain(x1, y1).family.id
        values = {"a": x1, "b": y1, "gene": x1, "species_a": "x", "species_b": "z", "family": family}
        values |= {"level": "N0", "branch": "x", "id": embedded.explain(x1, y1).parting.group}
        for name, query in library().items():
            if name.endswith("_calls"):
                continue
            needed = {it: values[it] for it, parameter in query.declared.items() if parameter.default is None}
            rows = sorted(embedded.query(name, needed).rows, key=str)
            assert sorted(database.query(name, needed).rows, key=str) == rows, name
            assert sorted(theirs.run(database.cypher(name, needed)), key=str) == rows, name


def test_print_needs_no_server():
    PLAIN.configure(label="Locus", best_match="HIT")
    text = ufp("query", "orthologs", "--print").stdout
    assert "MATCH (a:Locus)\nWHERE a.ufp_id = $gene OR a.ufp_key = $gene\nMATCH (a)-[v:ORTHOLOG]-" in text
    assert "-[r:HIT]->" in text
    assert "a.ufp_id = 'it\\'s'" in ufp("query", "orthologs", "--print", "-p", "gene=it's").stdout


def test_hits_give_the_same_export_as_in_a_folder(bare_neo4j):
    PLAIN.seed(bare_neo4j, [*(EXAMPLE / "species.tsv").read_text().split()[::2], "oak1"])
    PLAIN.configure()
    Path("hits.tsv").write_bytes((EXAMPLE / "hits.tsv").read_bytes())
    with Database(bare_neo4j.uri) as database, Database("folder") as embedded:
        database.load("hits.tsv")
        load_example(embedded)
        assert database.annotate().total == embedded.annotate().total
        assert exported(database) == exported(embedded)


@BOTH
def test_another_pipelines_arcs_are_labelled_and_left_as_they_were(theirs, host):
    host.add_arcs(theirs, ARCS, "TOP `HIT`", "{bitscore: 80, confidence: 0.9}")
    before = everything(theirs)
    host.configure(best_match="TOP `HIT`", relationship_prefix="")
    with Database(theirs.uri) as database, pytest.raises(StoreError, match="relationship_prefix: ufp_"):
        database.annotate()
    host.configure(best_match="TOP `HIT`", relationship_prefix="ufp_")
    with Database(theirs.uri) as database:
        assert database.annotate(dry_run=True).total.ufp == 2
        assert everything(theirs) == before
        assert database.annotate().by_basis["exact"].families == 3
        assert with_verdict("ufp", database) == host.names({("x1", "y1"), ("x3", "y3")})
        assert len(ask(database, "good_quartets")) == 1
        with pytest.raises(StoreError, match="relationships that ufp did not load"):
            load(database, TRIO, host)
        database.copy("folder")
        with Database("folder") as copied:
            assert exported(copied) == exported(database)
        database.remove()
    assert everything(theirs) == before


@pytest.mark.parametrize(
    ("theirs_too", "advice"),
    [
        ("SET a.ufp_family = 1", "prefix: ufp_2_"),
        ("CREATE (a)-[:BEST_MATCH]->(b)", "best_match: UFP_BEST_MATCH"),
        ("CREATE (a)-[:OVERRULED_HIT]->(b)", "overruled_hit: UFP_OVERRULED_HIT"),
        ("CREATE (a)-[:CURATED {ortholog: false}]->(b)", "curated: UFP_CURATED"),
    ],
)
def test_a_name_that_is_taken_is_refused_with_the_line_to_add(database, theirs, theirs_too, advice):
    theirs.run(f"MATCH (a {{primaryKey: 'x5'}}), (b {{primaryKey: 'y5'}}) {theirs_too}")
    before = everything(theirs)
    with pytest.raises(StoreError, match=f"\n  {advice}$"):
        load(database, ARCS)
    database.remove(decisions=True)
    assert everything(theirs) == before
    PLAIN.configure(**yaml.safe_load(advice))
    with Database(theirs.uri) as mended:
        load(mended, ARCS)
        assert mended.annotate().total.ufp == 2
        mended.remove(decisions=True)
    assert everything(theirs) == before


@pytest.mark.parametrize("change", ["SET g.x = 1", "REMOVE g.taxon"], ids=["property", "relationship"])
def test_without_attach_their_genes_are_refused_with_lines_that_work(theirs, change):
    theirs.run(f"MATCH (g:Gene) REMOVE g.id, g.key {change}")
    Path("config.yaml").unlink()
    before = everything(theirs)
    for command in (["status"], ["annotate"], ["load", "--arcs", write("pairs.tsv", sorted(TRIO))]):
        message = ufp(*command, "--store", theirs.uri, status=1).stderr
        assert "\n\nattach:\n  label: Gene\n  id: primaryKey\n" in message
    assert everything(theirs) == before
    Path("config.yaml").write_text(message.partition("\n\n")[2])
    with Database(theirs.uri) as database:
        assert load(database, TRIO).species == 3


def test_unmatched_and_ambiguous_ids_are_listed_before_anything_is_written(database, theirs, caplog):
    theirs.run("MATCH (g {primaryKey: 'z2'}) SET g.taxon = 'w' CREATE (:Gene {primaryKey: 'y4', taxon: 'y'})")
    arcs, before = ARCS | {("x5", "z7")}, everything(theirs)
    assert "of 12 IDs, 2 are unmatched and 1 ambiguous" in failure(load_arcs, database, arcs)
    assert caplog.messages[-3:] == [
        "ambiguous: y4 (y) is on 2 nodes",
        "unmatched: z2 (z) is only in w",
        "unmatched: z7 (z)",
    ]
    assert everything(theirs) == before
    assert load_arcs(database, arcs, skip_unmatched=True).genes == 9

    Path("species.tsv").unlink()
    assert "1 are unmatched" in failure(load, database, TRIO | {("x5", "z7")})
    assert caplog.messages[-1] == "unmatched: z7"
    assert "none of the IDs, such as 'a1'" in failure(load, database, {("a1", "b1")})


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"label": "gene"}, "no node has the label 'gene'; check `label`"),
        ({"id": "accession"}, "no Gene has the property 'accession'; check `id`"),
        ({"species_via": "IN"}, "no Gene has, through IN, one 'taxon'; check `species` and `species_via`"),
    ],
)
def test_a_mapping_that_finds_no_gene_names_the_setting(theirs, mistake, message):
    PLAIN.configure(**mistake)
    with Database(theirs.uri) as database:
        assert message in failure(load, database, TRIO)


def test_species_take_the_databases_names(database, theirs, caplog):
    theirs.run(
        "MATCH (g:Gene) SET g.taxon = CASE g.taxon WHEN 'x' THEN 9606 WHEN 'y' THEN 7955 ELSE g.taxon END"
    )
    annotated(database, GOOD_QUARTET)
    assert "The species 'x' is '9606' in the database." in caplog.messages
    assert with_verdict("ufp", database) == {("y1", "x1")}
    theirs.run("MATCH (g:Gene {taxon: 7955}) SET g.taxon = 9606")
    assert "'x' and 'y' are both '9606'" in failure(load_arcs, database, GOOD_QUARTET)


def test_a_renamed_gene_keeps_its_arcs_and_decisions(database, theirs):
    load(database, ARCS)
    database.annotate()
    database.curate("x3", "y3", "ortholog")
    theirs.run("MATCH (g {primaryKey: 'x3'}) SET g.primaryKey = 'x3.2'")
    assert database.status().pending_families == 1
    database.annotate()
    assert ask(database, "verdict", a="x3.2", b="y3")[0]["decision"] == "ortholog"
    assert [(it.gene_a, it.verdict) for it in database.explain("x3.2", "y3").history] == [("x3.2", "ufp")]
    assert ("x3.2", "y3") in with_verdict("ortholog", database)

    theirs.run("MATCH (g {primaryKey: 'x4'}) SET g.primaryKey = 'x3.2'")
    with pytest.raises(StoreError, match=r"share both with another node: 'x3\.2'"):
        database.annotate()
    database.remove(decisions=True)
    assert theirs.run("MATCH (g) WHERE g.ufp_key IS NOT NULL RETURN g") == []


@HARDER
def test_remove_keeps_only_the_decisions_and_the_run(database, theirs, host):
    before = everything(theirs)
    load(database, ARCS, host)
    database.curate(host.name("x1"), host.name("y1"), "ortholog")
    database.curate(host.name("x5"), host.name("y5"), "paralog")
    database.remove()
    (nodes, links), schema = everything(theirs)
    ours = [it for it in nodes if it[1][0].startswith("Ufp")]
    assert sorted(label for _, [label], _ in ours) == ["UfpDecision", "UfpDecision", "UfpRun"]
    assert ([it for it in nodes if it not in ours], schema) == (before[0][0], before[1])
    assert len(links) == len(before[0][1]) + 2
    assert database.curate(host.name("x5"), host.name("y5"), "clear")
    load(database, ARCS, host)
    database.annotate()
    assert with_verdict("ufp", database) == host.names({("x3", "y3")})
    database.remove(decisions=True)
    assert everything(theirs) == before


def test_the_store_remembers_its_mapping(database, theirs, caplog):
    load(database, ARCS)
    Path("config.yaml").unlink()
    with Database(theirs.uri) as unconfigured:
        assert unconfigured.annotate().total.ufp == 2
        assert not ask(unconfigured, "MATCH (g:Gene) WHERE g.id = 'x1' RETURN g.species")
        assert caplog.messages[-1].endswith("\nMATCH (g:Gene) WHERE g.ufp_id = 'x1' RETURN g.ufp_species")
    PLAIN.configure(prefix="other_")
    with (
        Database(theirs.uri) as other,
        pytest.raises(StoreError, match=r"was written with attach: .*primaryKey"),
    ):
        other.annotate()


def test_a_folder_is_copied_onto_their_genes(database, theirs):
    before = everything(theirs)
    with Database("folder") as embedded:
        annotated(embedded, ARCS | {("x5", "v1")})
        assert "no node, or several, for 'v|v1'" in failure(embedded.copy, theirs.uri)
        assert everything(theirs) == before
        annotated(embedded, ARCS).curate("x3", "y3", "ortholog")
        annotated(embedded, GOOD_QUARTET).curate("x1", "y1", "ortholog")
        embedded.copy(theirs.uri)
        assert database.status() == embedded.status()
        assert exported(database) == exported(embedded)
    database.remove(decisions=True)
    assert everything(theirs) == before


@pytest.mark.parametrize("stop", [1, 2])
def test_an_interrupted_load_can_be_removed(database, theirs, monkeypatch, stop):
    def interrupt(step, done, total):
        if step == "Writing to Neo4j" and done == stop:
            raise KeyboardInterrupt

    monkeypatch.setattr(diff, "BATCH_ROWS", 1)
    before = everything(theirs)
    with Database(theirs.uri, progress=interrupt) as interrupted, pytest.raises(KeyboardInterrupt):
        load(interrupted, ARCS)
    assert database.status().state == "loading"
    database.remove()
    assert everything(theirs) == before


def test_their_properties_on_later_arcs_are_safe_and_the_mapping_can_follow(theirs):
    PLAIN.add_arcs(theirs, GOOD_QUARTET, "BEST_MATCH")
    with Database(theirs.uri) as database:
        database.annotate()
        database.curate("x1", "y1", "ortholog")
        PLAIN.add_arcs(theirs, TRIO, "BEST_MATCH", "{confidence: 0.9, reason: 'synteny'}")
        with pytest.raises(StoreError, match="relationship_prefix: ufp_"):
            database.annotate()
    PLAIN.configure(relationship_prefix="ufp_")
    with Database(theirs.uri) as database:
        with pytest.raises(StoreError, match="first run `ufp remove`"):
            database.annotate()
        database.remove()
        assert database.annotate().total.ufp == 1
        assert ("x1", "y1") in with_verdict("ortholog", database)
    assert theirs.run("MATCH ()-[r {confidence: 0.9, reason: 'synteny'}]->() RETURN count(r)") == [(6,)]


def test_remove_follows_its_marks_and_not_their_label(database, theirs):
    load(database, ARCS)
    database.curate("x1", "y1", "ortholog")
    PLAIN.add_arcs(theirs, {("w9", "x9")}, "BEST_MATCH")
    theirs.run("MATCH (g {primaryKey: 'x1'}) REMOVE g:Gene")
    database.remove(decisions=True)
    assert theirs.run("MATCH (a)-[:BEST_MATCH|CURATED]->() RETURN a.primaryKey") == [("w9",)]
    assert "ufp" not in str(theirs.dump()).casefold()
