"""Stores that earlier versions wrote, which every later one must open whole. Their files never change."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import pytest
from genome_database import ticked
from inputs import TRIO, annotated, ask, exported

from orthodb_ufp import Database
from orthodb_ufp.store.snapshot import FORMAT

FOLDERS = [Path(__file__).with_name(f"format-{number}") for number in range(1, FORMAT + 1)]


def restore(neo4j, path):
    nodes = {}
    with neo4j.driver.session() as session:
        rows = [json.loads(line) for line in path.read_text().splitlines()]
        for row in rows:
            if "schema" in row:
                session.run(row["schema"]).consume()
        with session.begin_transaction() as transaction:
            for row in rows:
                if "node" in row:
                    create = (
                        f"CREATE (n:{':'.join(map(ticked, row['labels']))} $properties) RETURN elementId(n)"
                    )
                    nodes[row["node"]] = transaction.run(create, row).single()[0]
                elif "type" in row:
                    transaction.run(
                        "MATCH (a), (b) WHERE elementId(a) = $a AND elementId(b) = $b "
                        f"CREATE (a)-[:{ticked(row['type'])} $properties]->(b)",
                        row,
                        a=nodes[row["from"]],
                        b=nodes[row["to"]],
                    )
    return neo4j.uri


def assert_edges_begin_with(folder, database):
    """The columns that later formats added are empty."""
    then, now = (folder / "edges.tsv").read_text().splitlines(), exported(database).decode().splitlines()
    added = now[0].count("\t") - then[0].count("\t")
    assert now[0].startswith(then[0])
    assert now[1:] == [line + "\t" * added for line in then[1:]]


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
@pytest.mark.parametrize(
    "kind",
    ["store", *(pytest.param(it, marks=pytest.mark.neo4j) for it in ("neo4j.jsonl", "attached.jsonl"))],
)
def test_a_frozen_store_opens_whole_and_can_be_written(folder, kind, request):
    if kind == "store":
        location = shutil.copytree(folder / kind, "store")
    else:
        location = restore(request.getfixturevalue("bare_neo4j"), folder / kind)
    status = json.loads((folder / "status.json").read_text())
    with Database(location) as database:
        assert {name: asdict(database.status())[name] for name in status} == status
        assert_edges_begin_with(folder, database)
        assert database.verify().ok
        assert database.explain("birch12", "cedar16").decision.note == "gene order"
        assert ask(database, "verdict", a="birch12", b="cedar16")[0]["decision"] == "ortholog"
        database.curate("birch12", "cedar16", "ortholog", note="later")
        assert database.decisions(history=True)["note"].to_pylist().count("gene order") == 1
        database.annotate(force=True)
        assert_edges_begin_with(folder, database)
        annotated(database, {arc for arc in TRIO if "z5" not in arc})
        assert exported(database, "pairs") == b""
