"""Freeze a small store of today's format, as a folder and as two Neo4j graphs. Run it once for each format.

python tests/frozen/freeze.py
"""

import json
import random
import sys
import tempfile
from contextlib import chdir
from dataclasses import asdict
from pathlib import Path

from orthodb_ufp.storage.run import FORMAT

sys.path.insert(0, str(Path(__file__).parents[1]))

from conftest import Neo4j
from genome_database import PLAIN
from inputs import BUNDLED, TRIO, annotated, exported
from neo4j import GraphDatabase
from neo4j_server import running_server
from stores import Embedded

from orthodb_ufp import Database
from orthodb_ufp.common import schemas
from orthodb_ufp.storage.neo4j import store
from orthodb_ufp.storage.provenance import with_run


def write_details(folder):
    """Make up a coding sequence for each gene, and give one a GO term."""
    folder.mkdir()
    rng, codons = random.Random(0), ["GCT", "TGT", "GAT", "GAA", "TTT", "GGT", "CAT", "ATT", "AAA", "CTT"]
    for gene, species in map(str.split, (BUNDLED / "species.tsv").read_text().splitlines()):
        with (folder / f"{species}.fna").open("a") as file:
            file.write(f">{gene}\nATG{''.join(rng.choices(codons, k=40))}TAA\n")
    (terms := folder.with_name("terms.tsv")).write_text("gene\tgo\nbirch12\tGO:0004672\n")
    return folder, terms


def fill(database):
    """With overruled hits, both kinds of witness, sequences, an edit, and decisions, one on lost genes."""
    annotated(database, TRIO).curate("x5", "y5", "paralog", note="pseudogene", curator="curator")
    database.load(BUNDLED / "hits.tsv", force=True)
    Embedded(str(database)).edit(delete=[("ash104", "cedar106")])
    database.load(BUNDLED / "hits.tsv", annotations=BUNDLED / "genes.tsv")
    for details in write_details(Path("genomes")):
        database.load(annotations=details)
    database.annotate()
    database.curate("birch12", "cedar16", "ortholog", note="gene order", curator="curator")
    with database._store.writing("loading") as update:
        update(lambda old: with_run(old, inputs=["hits.tsv", "species.tsv"]))


def copy(database, driver):
    database.copy(driver)
    with Database(driver) as copied:
        copied.annotate()  # which seals its families


def graph(neo4j):
    nodes = neo4j.run("MATCH (n) RETURN elementId(n), labels(n), properties(n)")
    number = {node[0]: i for i, node in enumerate(nodes)}
    links = neo4j.run("MATCH (a)-[r]->(b) RETURN elementId(a), type(r), elementId(b), properties(r)")
    rows = [
        *({"schema": text} for _, text in neo4j.schema()[0]),
        *({"schema": text} for _, text in neo4j.schema()[1] if text.startswith("CREATE RANGE")),
        *({"node": number[id], "labels": labels, "properties": it} for id, labels, it in nodes),
        *({"from": number[a], "type": kind, "to": number[b], "properties": it} for a, kind, b, it in links),
    ]
    return "".join(json.dumps(row, sort_keys=True) + "\n" for row in rows)


def main():
    schemas.BLOCK_ROWS, store.SEALED_FROM = 300, 0  # so that it has all that a large store has
    (folder := Path(__file__).resolve().with_name(f"format-{FORMAT}")).mkdir()
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch), Database(folder / "store") as database:
        fill(database)
        (folder / "store/ufp.lock").unlink(missing_ok=True)
        (folder / "edges.tsv").write_bytes(exported(database))
        database.family("birch12", folder / "birch12.fna", format="cds")
        (folder / "ohnologs.tsv").write_bytes(exported(database, "ohnologs"))
        (folder / "status.json").write_text(json.dumps(asdict(database.status()), indent=2) + "\n")
        with running_server() as server, GraphDatabase.driver(server.uri, auth=server.auth) as driver:
            neo4j = Neo4j(server.uri, driver)
            copy(database, driver)
            (folder / "neo4j.jsonl").write_text(graph(neo4j))
            neo4j.clear()
            neo4j.drop_schema()
            PLAIN.seed(neo4j, ["x5", "y5", *(BUNDLED / "species.tsv").read_text().split()[::2]])
            PLAIN.configure()
            with Database(folder / "store") as configured:
                copy(configured, driver)
            (folder / "attached.jsonl").write_text(graph(neo4j))


if __name__ == "__main__":
    main()
