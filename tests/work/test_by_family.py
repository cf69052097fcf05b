"""With blocks of a few families and room for some hundred arcs, every answer is the same."""

from dataclasses import replace
from pathlib import Path

import pytest
from fastapi.testclient import TestClient
from inputs import BUNDLED, ask
from serving import BEARER, TOKEN, api

from orthodb_ufp import Database, StoreError
from orthodb_ufp.answers import export
from orthodb_ufp.common import config, schemas
from orthodb_ufp.common.work.workers import ROW_BYTES
from orthodb_ufp.interfaces.service.mirror import Mirror
from orthodb_ufp.interfaces.web.access import Access
from orthodb_ufp.interfaces.web.app import application
from orthodb_ufp.storage import blocks
from orthodb_ufp.storage.embedded import block_file, index
from orthodb_ufp.storage.neo4j import reader

LITTLE = 4 * 200 * ROW_BYTES * 4 // 3
"""On one thread, a step takes 200 arcs at a time, and at most 800."""


def filled(database):
    database.load(BUNDLED / "hits.tsv", annotations=BUNDLED / "genes.tsv")
    database.annotate()
    return database


@pytest.fixture(scope="module")
def roomy(tmp_path_factory):
    database = filled(Database(tmp_path_factory.mktemp("roomy") / "store"))
    database.curate("birch12", "cedar16", "ortholog", curator="curator")
    database.curate("ash10", "birch12", "paralog", curator="curator")
    database.curate("ash10", "elm51", "ortholog", curator="curator")
    return database


@pytest.fixture
def cramped(roomy, store, monkeypatch):
    def read_some(some, *columns):
        assert some.size < arcs, "all arcs were read at once"
        return read(some, *columns)

    arcs, read = roomy.status().arcs, blocks.Blocks.read
    monkeypatch.setattr(config, "LEAST_MEMORY", 0)
    monkeypatch.setattr(schemas, "BLOCK_ROWS", 300)
    monkeypatch.setattr(reader, "ARCS_AT_ONCE", 300)
    monkeypatch.setattr(index, "ARCS_AT_ONCE", 300)
    source = filled(Database("source", threads=1, memory=LITTLE))
    with source._store.writing("copying") as update:
        decided = roomy._store.read()
        update(lambda old: replace(decided, blocks=old.blocks))
    with monkeypatch.context() as patch:
        patch.setattr(blocks.Blocks, "read", read_some)
        source.copy(store.location)
    with Database(store.location, threads=1, memory=LITTLE) as database:
        database.forbid_whole = lambda: monkeypatch.setattr(blocks.Blocks, "read", read_some)
        yield database


def outputs(database, folder, formats):
    Path(folder).mkdir()
    for format in formats:
        database.export(format, Path(folder, format), from_species=["ash"] * (format == "functions"))
    audit = database.audit(BUNDLED / "calls.tsv", Path(folder, "audit"), missing=Path(folder, "missing"))
    database.report(Path(folder, "report"))
    files = {it.relative_to(folder): it.read_bytes() for it in Path(folder).rglob("*") if it.is_file()}
    return files, audit, database.status(), database.decisions(), database.explain("birch12", "cedar16")


def test_exports_audits_and_checks(roomy, cramped, store):
    is_folder = "://" not in store.location
    need_more = {"sequences", "supermatrix", "gaf", "gff3", "enrichment"}
    formats = sorted(set(export.FORMATS) - need_more) if is_folder else ["edges", "graphml"]
    count = "MATCH ()-[r:BEST_MATCH]->() RETURN count(r) AS arcs"
    expected, verified = outputs(roomy, "roomy", formats), roomy.verify()
    cramped.forbid_whole()
    assert outputs(cramped, "cramped", formats) == expected
    assert cramped.verify() == verified
    assert ask(cramped, count) == [{"arcs": expected[2].arcs}]


def test_the_service(roomy, cramped, store):
    def answers(location, **settings):
        (mirror := Mirror(config.read_config(None).overridden(store=location, **settings))).refresh()
        with TestClient(
            application(mirror, Access(TOKEN)), base_url="http://127.0.0.1:8000", headers=BEARER
        ) as client:
            queue = api(client, "queue", limit=1000)
            pairs = [{"a": it["first"]["gene_a"], "b": it["first"]["gene_b"]} for it in queue["items"][::5]]
            found = [api(client, route, **pair) for route in ("pair", "queue/pairs") for pair in pairs]
            found += [api(client, "gene/partners", id=pair["b"]) for pair in pairs]
            found += [api(client, it) for it in ("status", "rejections", "families", "species-pairs")]
            found += [client.get(f"/api/v1/{it}/download").text for it in ("queue", "rejections")]
        mirror.store.close()
        return queue, found, mirror.catalogue.block_count > 1

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schemas, "BLOCK_ROWS", 10**6)
        *expected, is_in_blocks = answers(str(roomy))
    cramped.forbid_whole()
    assert answers(store.location, threads=1, memory=LITTLE) == (*expected, not is_in_blocks)


@pytest.mark.parametrize("store", ["embedded"], indirect=True)
def test_a_question_reads_and_checks_only_its_own_block(cramped, store, monkeypatch):
    def content(block):
        read.add(block.start)
        return original(block)

    read, original = set(), block_file.StoredChunk.content
    [path] = Path(store.location).glob("*/blocks.bin")
    inode = path.stat().st_ino
    with monkeypatch.context() as patch:
        patch.setattr(block_file.StoredChunk, "content", content)
        assert Database(store.location).explain("ash56", "elm51").verdict
        assert ask(Database(store.location), "orthologs", gene="ash56")
        assert Database(store.location).curate("ash56", "elm51", "paralog")
    assert 0 < len(read) / 2 < len(cramped._store.read().blocks), "each has its listed arcs and its trees"

    [path] = Path(store.location).glob("*/blocks.bin")
    assert path.stat().st_ino == inode
    path.write_bytes(path.read_bytes().replace(b"PAR1", b"PAR2"))
    for step in (lambda it: it.explain("ash56", "elm51"), Database.status):
        with pytest.raises(StoreError, match=r"blocks\.bin is not as it was written"):
            step(Database(store.location))
