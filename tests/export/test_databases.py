"""The exports that other databases take in, on real servers."""

import re
from pathlib import Path

import naive
import pytest
from inputs import REPOSITORY, TRIO, annotated, exported, load_example
from neo4j import GraphDatabase
from neo4j_server import Server
from postgres_server import running_postgres

from orthodb_ufp import Database

CHADO = """
CREATE TABLE cv (cv_id bigserial PRIMARY KEY, name text NOT NULL UNIQUE);
CREATE TABLE cvterm (cvterm_id bigserial PRIMARY KEY, cv_id bigint REFERENCES cv, name text NOT NULL);
CREATE TABLE feature (
    feature_id bigserial PRIMARY KEY, organism_id bigint NOT NULL, uniquename text NOT NULL,
    type_id bigint NOT NULL REFERENCES cvterm, is_obsolete boolean NOT NULL DEFAULT false,
    UNIQUE (organism_id, uniquename, type_id)
);
CREATE TABLE feature_relationship (
    feature_relationship_id bigserial PRIMARY KEY, subject_id bigint NOT NULL REFERENCES feature,
    object_id bigint NOT NULL REFERENCES feature, type_id bigint NOT NULL REFERENCES cvterm, value text,
    rank int NOT NULL DEFAULT 0, UNIQUE (subject_id, object_id, type_id, rank)
);
INSERT INTO cv (name) VALUES ('local'), ('sequence');
INSERT INTO cvterm (cv_id, name) VALUES (1, 'orthologous_to'), (2, 'mRNA'), (2, 'gene');
"""
RELATED = """
SELECT a.uniquename, b.uniquename, a.organism_id, a.type_id, r.type_id FROM feature_relationship r
JOIN feature a ON a.feature_id = subject_id JOIN feature b ON b.feature_id = object_id
"""


def test_the_chado_script_runs_twice(database, awkward):
    w1, x1, y1, z1, z2 = awkward[0][0], *(b for _, b in awkward[:3]), awkward[-1][1]
    organisms = {x1: 2, y1: 3, z1: 4, z2: 4}
    # z1 is also a transcript, and a gene of another organism. w1 is obsolete.
    features = [
        (w1, 1, 3),
        (z1, 9, 3),
        (z1, 4, 2),
        *((gene, organism, 3) for gene, organism in organisms.items()),
    ]
    rows = ", ".join(f"($id${name}$id$, {organism}, {kind})" for name, organism, kind in features)
    script = "SET standard_conforming_strings = off;\n" + exported(database, "chado").decode()
    with running_postgres() as psql:
        psql(
            f"{CHADO} INSERT INTO feature (uniquename, organism_id, type_id) VALUES {rows};"
            "UPDATE feature SET is_obsolete = true WHERE organism_id = 1"
        ).check_returncode()
        assert "load the Sequence Ontology" in psql(script).stderr
        psql("INSERT INTO cvterm (cv_id, name) VALUES (2, 'orthologous_to')").check_returncode()
        for _ in range(2):
            done = psql(script)
            assert (done.returncode, done.stderr.count("WARNING")) == (0, 1), done.stderr
            assert f"left out {w1} " in done.stderr
            assert sorted(psql(RELATED).stdout.splitlines()) == sorted(
                f"{a}\t{b}\t{organisms[a]}\t3\t4" for a, b in [(x1, z1), (z1, x1), (y1, z2), (z2, y1)]
            )


def test_the_chado_script_removes_its_own_rows_of_pairs_that_are_gone(database):
    def pairs_after(**selection):
        database.export("chado", "script.sql", **selection)
        psql(Path("script.sql").read_text()).check_returncode()
        rows = [line.split("\t") for line in psql(RELATED).stdout.splitlines()]
        pairs = {(row[0], row[1]) for row in rows}
        assert len(rows) == len(pairs)
        assert pairs == {(b, a) for a, b in pairs}
        return sorted(a + b for a, b in pairs if a < b)

    other = naive.bmg(("x6", "y6", "z6"))
    annotated(database, TRIO | other)
    genes = ["x5", "y5", "z5", "x6", "y6", "z6", "v1", "w1"]
    features = ", ".join(f"('{gene}', {ord(gene[0])}, 3)" for gene in genes)
    with running_postgres() as psql:
        # x5 and z6 are the database's own call. v1 and w1 are from a store of other species.
        psql(f"""{CHADO}
            INSERT INTO cvterm (cv_id, name) VALUES (2, 'orthologous_to');
            INSERT INTO feature (uniquename, organism_id, type_id) VALUES {features};
            INSERT INTO feature_relationship (subject_id, object_id, type_id, value)
            VALUES (1, 6, 4, NULL), (6, 1, 4, NULL), (7, 8, 4, 'ufp'), (8, 7, 4, 'ufp');
        """).check_returncode()
        everything = ["v1w1", "x5y5", "x5z5", "x5z6", "x6y6", "x6z6", "y5z5", "y6z6"]
        assert pairs_after() == everything

        database.curate("x5", "y5", "paralog")
        database.curate("x6", "y6", "paralog")
        assert pairs_after(species="z") == pairs_after(species=["x", "z"]) == everything
        family = database.explain("x5", "z5").family.id
        assert pairs_after(family=family) == ["v1w1", "x5z5", "x5z6", "x6y6", "x6z6", "y5z5", "y6z6"]
        assert pairs_after() == ["v1w1", "x5z5", "x5z6", "x6z6", "y5z5", "y6z6"]

        annotated(database, TRIO, force=True)
        assert pairs_after() == ["v1w1", "x5z5", "x5z6", "y5z5"]

        manual = (REPOSITORY / "CHANGELOG.md").read_text()
        [marking] = re.findall(r"(?s)```sql\n(.*?)```", manual)
        psql(marking).check_returncode()
        assert pairs_after() == ["v1w1", "x5z5", "y5z5"]


@pytest.mark.neo4j
@pytest.mark.xdist_group("import")  # as it starts a server of its own
def test_an_imported_database_equals_a_loaded_one(database):
    def content(driver):
        nodes = "MATCH (n) RETURN labels(n), properties(n) ORDER BY labels(n), n.key, n.id, n.digest"
        links = (
            "MATCH (a)-[r]->(b) RETURN type(r), a.key, b.key, properties(r) ORDER BY type(r), a.key, b.key"
        )
        return [[tuple(record) for record in driver.execute_query(it).records] for it in (nodes, links)]

    annotated(database, TRIO).curate("x5", "y5", "paralog", note='two\n"lines", here')
    load_example(database, force=True)
    database.annotate()
    database.curate("birch12", "cedar16", "ortholog")
    database.export("neo4j-import", "files")
    assert Path("files/orthologs.csv").read_text().count(",curated\n") == 1

    Path("home").mkdir()
    server = Server(Path("home").absolute())
    server.admin("database", "import", "full", "@import.args", cwd="files")
    try:
        server.start()
        with GraphDatabase.driver(server.uri, auth=server.auth) as driver, Database(driver) as imported:
            from_files = content(driver)
            assert imported.annotate() == database.status()
            assert exported(imported) == exported(database)
            assert len(driver.execute_query("SHOW INDEXES WHERE name STARTS WITH 'ufp_'").records) == 5
            driver.execute_query("MATCH (n) DETACH DELETE n")
            database.copy(driver)
            assert content(driver) == from_files
    finally:
        server.stop()
