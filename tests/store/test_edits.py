"""After an edit in Neo4j, `annotate` and the service read only its families, and miss nothing."""

import pytest
from genome_database import PLAIN
from inputs import BUNDLED

from orthodb_ufp import Database
from orthodb_ufp.common.config import read_config
from orthodb_ufp.interfaces.service.mirror import Mirror
from orthodb_ufp.storage.neo4j import reader, store

pytestmark = pytest.mark.neo4j

ARC = "MATCH (a:Gene {%id: 'ash10'})-[r:BEST_MATCH]->(b:Gene {%id: 'birch12'})"
TWO = "MATCH (a:Gene {%id: 'ash56'}), (b:Gene {%id: 'cedar16'})"
EDITS = [
    f"{ARC} SET r.divergence = 3.0",
    f"{ARC} SET r.ortholog = null",
    f"{ARC} SET a.%name = 'renamed', b.%name = 'renamed'",
    f"{ARC} DELETE r",
    f"{TWO} CREATE (a)-[:CURATED {{ortholog: true}}]->(b)",
    f"{TWO} MATCH (a)-[d:CURATED]->(b) DELETE d",
    f"{TWO} CREATE (a)-[:BEST_MATCH]->(b)-[:BEST_MATCH]->(a)",
    f"{TWO} MATCH (a)-[r:BEST_MATCH]-(b) DELETE r",
    f"{TWO} MATCH (b)-[r:BEST_MATCH]-() DELETE r",
    f"{TWO} MATCH (a)-[r:IN_GROUP]->() DELETE r",
]


@pytest.fixture
def arcs_read(monkeypatch):
    """How many genes had their arcs read, each time."""

    def links(self, table, numbers):
        counts.append(len(numbers) * (table == "arcs"))
        return original(self, table, numbers)

    counts, original = [], reader.Reader.links
    monkeypatch.setattr(reader.Reader, "links", links)
    monkeypatch.setattr(store, "SEALED_FROM", 0)
    return counts


def content(snapshot):
    return {name: table.rows() for name, table in snapshot.tables.items()}


@pytest.mark.parametrize("is_attached", [False, True])
def test_each_kind_of_edit(bare_neo4j, arcs_read, is_attached):
    if is_attached:
        PLAIN.seed(bare_neo4j, (BUNDLED / "species.tsv").read_text().split()[::2])
        PLAIN.configure()
    with Database(bare_neo4j.uri) as database:
        database.load(BUNDLED / "hits.tsv", annotations=BUNDLED / "genes.tsv")
        genes = database.annotate().genes
        (mirror := Mirror(read_config(None).overridden(store=bare_neo4j.uri))).refresh()
        for edit in EDITS[:: 1 + 2 * is_attached]:
            summary = bare_neo4j.driver.execute_query(edit.replace("%", "ufp_" * is_attached)).summary
            assert summary.counters.contains_updates
            arcs_read.clear()
            mirror.refresh()
            status = database.annotate()
            mirror.refresh()
            assert 0 < max(arcs_read) < genes / 4, edit

            assert status == database.annotate(force=True, dry_run=True) == mirror.catalogue.status, edit
            stored, afresh = map(content, (database.changes._old, database.changes._new))
            assert stored == afresh == content(mirror.catalogue.snapshot), edit
        mirror.store.close()

        before = bare_neo4j.dump()
        arcs_read.clear()
        assert database.annotate() == status
        assert (max(arcs_read), bare_neo4j.dump()) == (0, before)
        database.remove(decisions=True)
        assert bare_neo4j.run("MATCH (f:UfpFamily) RETURN f") == []


def test_an_edit_during_an_annotation_shows_at_the_next(neo4j, arcs_read):
    def progress(step, done, _):
        if step == "Writing to Neo4j":
            neo4j.run(f"{ARC} DELETE r".replace("%", ""))

    with Database(neo4j.uri) as database, Database(neo4j.uri, progress=progress) as disturbed:
        database.load(BUNDLED / "hits.tsv")
        disturbed.annotate()
        assert database.status().pending_families == 1
        database.annotate()
        assert database.status().state == "annotated"
