"""Stores that earlier versions wrote, which every later one must open whole. Their files never change."""

import csv
import json
import shutil
from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict
from itertools import count
from pathlib import Path

import pytest
from genome_database import ticked
from inputs import BUNDLED, TRIO, annotated, ask, edges, exported

from orthodb_ufp import Database
from orthodb_ufp.common import files
from orthodb_ufp.storage.neo4j.writes import Writes
from orthodb_ufp.storage.run import FORMAT

FOLDERS = [Path(__file__).with_name(f"format-{number}") for number in range(1, FORMAT + 1)]
KINDS = ["store", *(pytest.param(it, marks=pytest.mark.neo4j) for it in ("neo4j.jsonl", "attached.jsonl"))]


def restore(neo4j, path):
    nodes, links, element_ids = defaultdict(list), defaultdict(list), {}
    for row in map(json.loads, path.read_text().splitlines()):
        if "schema" in row:
            neo4j.run(row["schema"])
        elif "node" in row:
            nodes[":".join(map(ticked, row["labels"]))].append(row)
        else:
            links[ticked(row["type"])].append(row)
    for labels, rows in nodes.items():
        create = f"CREATE (n:{labels}) SET n = row.properties RETURN toString(row.node), elementId(n)"
        element_ids |= dict(neo4j.run(f"UNWIND $rows AS row {create}", rows=rows))
    for kind, rows in links.items():
        neo4j.run(
            "UNWIND $rows AS row MATCH (a) WHERE elementId(a) = $ids[toString(row.from)] "
            "MATCH (b) WHERE elementId(b) = $ids[toString(row.to)] "
            f"CREATE (a)-[r:{kind}]->(b) SET r = row.properties",
            rows=rows,
            ids=element_ids,
        )
    return neo4j.uri


def opened(folder, kind, request):
    if kind == "store":
        return shutil.copytree(folder / kind, "store")
    return restore(request.getfixturevalue("bare_neo4j"), folder / kind)


def assert_edges_begin_with(folder, database):
    """Every value is still there. Only a rejection's reason and witness may have been filled in."""
    then, now = (
        list(csv.DictReader((folder / "edges.tsv").read_text().splitlines(), delimiter="\t")),
        edges(database),
    )
    assert exported(database).startswith("\t".join(then[0]).encode())
    for old, new in zip(then, now.values(), strict=True):
        filled = {
            name: new[name]
            for name in ("reason", "witness")
            if not old[name] and old["verdict"] != "ortholog"
        }
        assert new == dict.fromkeys(new, "") | old | filled


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
@pytest.mark.parametrize("kind", KINDS)
def test_a_frozen_store_opens_whole_and_can_be_written(folder, kind, request):
    location = opened(folder, kind, request)
    status = json.loads((folder / "status.json").read_text())
    with Database(location) as database:
        for decision in status["open_decisions"]:
            decision.setdefault("change", None)
        found = json.loads(json.dumps(asdict(database.status())))
        assert {name: found[name] for name in status} == status
        assert_edges_begin_with(folder, database)
        assert database.verify().ok
        assert database.explain("birch12", "cedar16").decision.note == "gene order"
        assert ask(database, "verdict", a="birch12", b="cedar16")[0]["decision"] == "ortholog"
        database.curate("birch12", "cedar16", "ortholog", note="later")
        assert database.decisions(history=True)["note"].to_pylist().count("gene order") == 1
        database.annotate(force=True)
        assert_edges_begin_with(folder, database)
        assert {row["ortholog"] for row in ask(database, "orthologs", gene="birch12")} >= {"cedar16"}
        annotated(database, {arc for arc in TRIO if "z5" not in arc}, force=True)
        assert exported(database, "pairs") == b""


@pytest.mark.parametrize("folder", FOLDERS[2:], ids=lambda folder: folder.name)
@pytest.mark.parametrize("kind", KINDS)
def test_a_frozen_store_keeps_its_archive(folder, kind, request):
    with Database(opened(folder, kind, request)) as database:
        database.family("birch12", "birch12.fna", format="cds")
        assert Path("birch12.fna").read_text() == (folder / "birch12.fna").read_text()
        assert exported(database, "ohnologs") == (folder / "ohnologs.tsv").read_bytes()
        assert b"GO:0004672" in exported(database, "functions", from_species="birch")
        database.load(BUNDLED / "hits.tsv", tolerance=0.9)
        database.annotate()
        assert {row["ortholog"] for row in ask(database, "orthologs", gene="ash104")} == {
            "birch105",
            "elm107",
            "fir108",
        }


class Killed(BaseException):
    pass


@pytest.mark.parametrize("kind", KINDS)
def test_a_kill_at_any_write_of_the_migration_loses_nothing(kind, request, monkeypatch):
    """The first annotation brings a store to today's format. Each try gets one write further."""

    def dying(*arguments, **options):
        if next(writes) == survived:
            raise Killed
        return write(*arguments, **options)

    owner, name = (files, "sync") if kind == "store" else (Writes, "commit")
    location, write = opened(FOLDERS[0], kind, request), getattr(owner, name)
    monkeypatch.setattr(owner, name, dying)
    with Database(location) as database:
        before = database._store.read().tables
        for survived in count():  # noqa: B007
            writes = count()
            with suppress(Killed):
                database.annotate()
                break
            after = database._store.read().tables
            assert [name for name in before if not before[name].equals(after[name])] in ([], ["groups"])
        assert survived > 2
        assert database._store.read_run().format == FORMAT
        assert_edges_begin_with(FOLDERS[0], database)
