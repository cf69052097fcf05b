"""A copy of some species' pairs: what it holds, and what it refuses."""

import io
from pathlib import Path

import pytest
from Bio import Phylo
from genome_database import PLAIN
from inputs import BUNDLED, ask, exported, failure, ufp, write
from serving import api, serving

from orthodb_ufp import Database, StoreError
from orthodb_ufp.steps.pipeline.excerpt import pruned

CHOSEN = ["birch", "cedar"]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    database = Database(tmp_path_factory.mktemp("whole") / "store")
    database.load(BUNDLED / "hits.tsv", annotations=BUNDLED / "genes.tsv")
    database.annotate()
    database.curate("birch12", "cedar16", "ortholog")
    return database


def rejected(database, species):
    return [it for it in database.edges(species=species).to_pylist() if it["verdict"] != "ortholog"]


@pytest.mark.parametrize("species", [CHOSEN, ["ash"]])
def test_it_has_the_pairs_their_proofs_and_all_groups(whole, database, store, species):
    status = Database(str(whole)).copy(store.location, species=species)
    assert (status.state, status.chosen_species) == ("annotated", species)
    assert status.arcs < whole.status().arcs / 2
    assert database.edges() == whole.edges(species=species)
    for row in rejected(whole, species):
        ours, theirs = (it.explain(row["gene_a"], row["gene_b"]) for it in (database, whole))
        assert (ours.verdict, ours.witness, ours.flaw, ours.places) == (
            theirs.verdict,
            theirs.witness,
            None,
            theirs.places,
        )
        assert str(ours)
    groups = "MATCH (g:UfpGroup) RETURN g.id AS id, g.genes AS genes ORDER BY id"
    assert ask(database, groups) == ask(whole, groups)
    result = database.verify()
    assert (result.ok, result.witnesses) == (True, status.total.ufp)


def test_it_claims_nothing_beyond_them(whole, database, store):
    Database(str(whole)).copy(store.location, species=CHOSEN)
    other, before = database.explain("birch12", "cedar16").witness[0].id, store.dump()
    refused = [
        lambda: database.annotate(force=True),
        database.annotate,
        lambda: ask(database, "good_quartets"),
        lambda: ask(database, "MATCH (a)-[:BEST_MATCH]->(b)<-[:BEST_MATCH]-(c) RETURN b.id"),
        lambda: database.explain("birch12", other),
        lambda: database.export("orthogroups", "groups.tsv"),
        lambda: database.copy("again", species="birch"),
    ]
    for step in refused:
        with pytest.raises(StoreError, match="holds only the pairs of 'birch', 'cedar'"):
            step()
    assert store.dump() == before
    audits = database.audit(write("calls.tsv", [("birch12", "cedar16"), ("birch12", other)])).to_arrow()
    assert audits["audit"].to_pylist() == ["confirmed", "unknown_gene"]

    store.edit(delete=[(other, "cedar16")])
    assert not database.verify().ok
    assert database.curate("birch12", "cedar16", "clear")
    store.edit(add=[(other, "cedar16")])
    database.load(BUNDLED / "hits.tsv", annotations=BUNDLED / "genes.tsv")
    assert database.annotate().total == whole.status().total


def test_the_commands_and_the_service(whole):
    flags = ["--store", str(whole), "--species", "birch", "--species", "cedar"]
    assert (
        "This is an excerpt, with only the pairs of: birch, cedar"
        in ufp("copy", "--to", "part", *flags).stdout
    )
    whole.export("neo4j-import", "files", species=CHOSEN)
    Database("part").export("neo4j-import", "same")
    assert {it.name: it.read_bytes() for it in Path("files").iterdir()} == {
        it.name: it.read_bytes() for it in Path("same").iterdir()
    }
    assert "no species 'oak'" in failure(whole.copy, "other", species="oak")
    with serving("part") as client:
        assert "This is an excerpt" in client.get("/").text
        assert api(client, "rejections")["total"] == len(ask(Database("part"), "rejections")) == 1
        places = [f"/family?id={it['id']}" for it in api(client, "families")["items"]]
        for place in [*places, "/pair?a=birch12&b=cedar16", "/gene?id=birch12", "/review", "/species-tree"]:
            assert client.get(place).status_code == 200


@pytest.mark.neo4j
def test_a_genome_database_needs_only_the_genes_of_the_excerpt(whole, bare_neo4j):
    whole.copy("part", species=CHOSEN)
    PLAIN.seed(bare_neo4j, [it["id"] for it in ask(Database("part"), "MATCH (g:Gene) RETURN g.id AS id")])
    PLAIN.configure()
    Database(str(whole)).copy(bare_neo4j.uri, species=CHOSEN)
    with Database(bare_neo4j.uri) as database:
        assert exported(database) == exported(Database("part"))
        with pytest.raises(StoreError, match="holds only the pairs"):
            database.annotate()


def test_a_pruned_tree_keeps_its_distances():
    text = pruned("((a:1,b:2)S:3,(c:4,d:5)D:6)S;", {"a": "a", "c": "x", "d": "d"})
    assert Phylo.read(io.StringIO(text), "newick").distance("a", "x") == 14
    assert pruned("((a,b)S,(c,d)D)S;", {"c": "c", "d": "d"}) == "(c,d)D;"
