"""Decisions, edits, groups and the user's own data go with their genes from one release to the next."""

from contextlib import suppress
from pathlib import Path

import pytest
from genome_database import PLAIN
from inputs import (
    BUNDLED,
    TRIO,
    annotated,
    ask,
    edges,
    exported,
    failure,
    load_arcs,
    ufp,
    with_verdict,
    write,
)
from releases import Release

from orthodb_ufp import Database, StoreError
from orthodb_ufp.storage.archive import archived
from orthodb_ufp.storage.neo4j.writes import Writes


def decisions(database, *columns):
    return [tuple(row.values()) for row in database.decisions().select(columns).to_pylist()]


def groups_by_protein(database, release):
    serial = {f"{species}|{id}": number for number, (species, id) in release.genes().items()}
    groups = database._store.read().groups
    return {id: {serial[key] for key in members or ()} for id, members in groups["id", "members"].rows()}


def change_at_random(release):
    rng = release.rng
    for name in list(release.genomes):
        change = rng.choice([release.trim, release.split, release.merge, release.replace_gene, None])
        if change:
            change(name)
        if rng.random() < 0.5:
            release.renumber(name)
        if rng.random() < 0.3:
            release.rename_species(name)
    if rng.random() < 0.4:
        release.add_species()
    if len(release.genomes) > 3 and rng.random() < 0.6:
        del release.genomes[rng.choice(sorted(release.genomes))]


@pytest.mark.parametrize("seed", range(2))
def test_in_random_releases_a_decision_keeps_its_proteins_or_waits(database, seed):
    release, decided, seen = Release(seed), {}, set()
    release.load(database)
    for _ in range(4):
        genes = release.genes()
        pairs = {tuple(sorted(release.rng.sample(sorted(genes), 2))) for _ in range(12)} - set(
            decided.values()
        )
        pairs = sorted(pair for pair in pairs if genes[pair[0]][0] != genes[pair[1]][0])
        rows = [
            (genes[a][1], genes[b][1], release.rng.choice(["ortholog", "paralog"]), f"{a}-{b}")
            for a, b in pairs
        ]
        database.curate_table(write("decisions.tsv", [("gene_a", "gene_b", "decision", "note"), *rows]))
        decided = {
            row["note"]: tuple(map(int, row["note"].split("-"))) for row in database.decisions().to_pylist()
        }

        change_at_random(release)
        status = release.load(database)
        genes, final, listed = release.genes(), edges(database), database.decisions().to_pylist()
        assert sorted(row["note"] for row in listed) == sorted(decided)
        assert status.species == len(release.genomes)
        for row in listed:
            seen.add(row["state"])
            if set(decided[row["note"]]) <= genes.keys():
                ends = {(row["species_a"], row["gene_a"]), (row["species_b"], row["gene_b"])}
                assert ends == {genes[serial] for serial in decided[row["note"]]}
                verdict = final[row["gene_a"], row["gene_b"]]["verdict"]
                assert (verdict == "ortholog") == (row["decision"] == "ortholog")
            else:
                lost = set(decided[row["note"]]) - genes.keys()
                assert row["state"] in ("waiting", "gone"), lost
                assert row["note"] in {decision.note for decision in status.open_decisions}
        applied = sum(row["basis"] == "curated" for row in final.values())
        assert applied == sum(row["state"] not in ("waiting", "gone") for row in listed)
    assert {"waiting", "disagrees"} <= seen


@pytest.mark.parametrize("sequences", [True, False])
def test_renumbered_genes_keep_their_decisions_history_and_groups(database, sequences):
    release = Release()
    release.load(database, sequences=sequences)
    ant, bee = (release.genomes[name][4] for name in ("ant", "bee"))
    database.curate(ant.id, bee.id, "ortholog", note="first")
    database.curate(ant.id, bee.id, "paralog", note="second")
    before = groups_by_protein(database, release)
    release.renumber("ant")
    release.rename_species("ant")
    release.load(database, sequences=sequences)
    _, moved = release.genes()[ant.serial]
    assert moved != ant.id
    assert decisions(database, "species_a", "gene_a", "gene_b") == [("ant", moved, bee.id)]
    assert [entry.note for entry in database.explain(moved, bee.id).history] == ["first", "second"]
    assert groups_by_protein(database, release) == before


def test_a_store_without_sequences_follows_a_release_that_has_them(database):
    release = Release()
    release.load(database, sequences=False)
    ant = release.genomes["ant"][4]
    database.curate(ant.id, "bee_5", "paralog")
    release.renumber("ant")
    release.load(database)
    assert decisions(database, "gene_a", "state") == [(release.genes()[ant.serial][1], "disagrees")]
    stored = dict(archived(database._store.read(), "sequences").whole["key", "sequence"].rows())
    assert stored == {
        f"{name}|{gene.id}": gene.sequence for name, genes in release.genomes.items() for gene in genes
    }


@pytest.mark.parametrize(
    ("change", "said", "successor"),
    [
        (Release.split, "ant_5 was split into ant_5 and new31", "new31"),
        (Release.merge, "ant_5 was merged into ant_5", "ant_5"),
        (Release.replace_gene, "ant_5 was replaced by ant_5", "ant_5"),
    ],
)
def test_a_decision_on_a_changed_gene_waits_until_a_successor_is_decided(database, change, said, successor):
    release = Release()
    release.load(database)
    database.curate("ant_5", "bee_5", "paralog", note="why")
    change(release, "ant", 4)
    [waiting] = release.load(database).open_decisions
    assert (waiting.state, waiting.change, waiting.note) == ("waiting", said, "why")
    assert "curated" not in exported(database).decode()
    database.curate(successor, "bee_5", "paralog", note="again")
    assert decisions(database, "gene_a", "note") == [(successor, "again")]
    assert database.decisions(history=True)["note"].to_pylist() == ["why", said, "again"]


def test_a_waiting_decision_is_listed_never_replayed_and_can_be_cleared():
    release = Release()
    with Database() as database:
        release.load(database)
        database.curate("ant_5", "bee_5", "paralog")
        release.replace_gene("ant", 4)
        release.load(database)
        assert (
            "ant_5 was replaced by ant_5"
            in ufp("load", "hits.tsv", "--species", "genomes", "--method", "best-hit").stdout
        )
        Path("list.tsv").write_text(ufp("curate", "--list").stdout)
        assert database.curate_table("list.tsv") == 0
        Path("edited.tsv").write_text(Path("list.tsv").read_text().replace("ant_5", "ant_6"))
        assert "line 2: this row is waiting" in failure(database.curate_table, "edited.tsv")
        assert database.curate("ant_5", "bee_5", "clear")
        assert decisions(database, "state") == []


def test_a_species_that_comes_back_renumbered_finds_its_decisions(database):
    release = Release()
    release.load(database)
    ant = release.genomes["ant"][4]
    database.curate(ant.id, "bee_5", "paralog")
    away = release.genomes.pop("ant")
    assert [decision.state for decision in release.load(database).open_decisions] == ["gone"]
    database.remove()
    release.genomes["ant"] = away
    release.renumber("ant")
    release.load(database)
    assert decisions(database, "gene_a", "state") == [(release.genes()[ant.serial][1], "disagrees")]


def test_a_list_from_before_a_renumbering_lands_on_no_other_protein(database):
    release = Release()
    release.load(database)
    release.renumber("ant")
    release.load(database)
    table = write("old.tsv", [("a", "b", "decision", "date"), ("ant_5", "bee_5", "paralog", "2020-01-31")])
    assert "line 2: the genes of ant were renumbered" in failure(database.curate_table, table)


def test_a_copy_follows_the_targets_decisions(database, store):
    release = Release()
    with Database("source") as source:
        release.load(source)
        source.copy(store.location)
        ant = release.genomes["ant"][4]
        database.curate(ant.id, "bee_5", "paralog")
        release.renumber("ant")
        release.load(source)
        source.rename("ant", "wasp")
        source.copy(store.location, force=True)
    assert decisions(database, "species_b", "gene_b") == [("wasp", release.genes()[ant.serial][1])]


def test_edits_of_arcs_go_with_their_genes_or_stop_the_load(database, store):
    def arcs():
        serial = {id: number for number, (_, id) in release.genes().items()}
        rows = ask(database, "MATCH (a:Gene)-[:BEST_MATCH]->(b:Gene) RETURN a.id AS a, b.id AS b")
        return {(serial[row["a"]], serial[row["b"]]) for row in rows}

    release = Release()
    release.load(database)
    store.edit(delete=[("ant_5", "bee_5")], add=[("ant_6", "bee_7")])
    edited = arcs()
    for name in ("ant", "bee"):
        release.renumber(name)
        release.load(database)
        assert arcs() == edited

    [place] = [i for i, gene in enumerate(release.genomes["ant"]) if gene.serial == 5]
    lost, before = release.genomes["ant"][place].id, store.dump()
    release.split("ant", place)
    with pytest.raises(StoreError, match=rf"(?s)add --force.*added or changed +BEST_MATCH +{lost} +ant"):
        release.load(database)
    assert store.dump() == before
    release.load(database, force=True)
    assert (4, 14) not in arcs()
    assert (14, 4) in arcs()


def test_stored_positions_count_in_a_load_that_lacks_them():
    hits = (BUNDLED / "hits.tsv").read_text().splitlines(keepends=True)
    Path("fewer.tsv").write_text("".join(hits[:-1]))
    with Database("later") as later, Database("at-once") as at_once:
        later.load(BUNDLED / "hits.tsv", annotations=BUNDLED / "genes.tsv")
        later.load("fewer.tsv", species=BUNDLED / "species.tsv")
        at_once.load("fewer.tsv", species=BUNDLED / "species.tsv", annotations=BUNDLED / "genes.tsv")
        later.annotate()
        at_once.annotate()
        assert exported(later) == exported(at_once)
        assert b"\tconserved" in exported(later)


def test_a_load_of_other_species_needs_force(database, store):
    annotated(database, TRIO)
    before, others = store.dump(), {("a1", "b1"), ("b1", "a1")}
    with pytest.raises(StoreError, match="holds 'x', 'y', 'z', and the input has none of them"):
        load_arcs(database, others)
    assert store.dump() == before
    assert load_arcs(database, others, force=True).species == 2


def test_a_renamed_species_keeps_everything_and_its_name(database, store):
    def load():
        database.load(BUNDLED / "hits.tsv", annotations=BUNDLED / "genes.tsv")
        database.annotate()

    def results():
        snapshot = database._store.read()
        verdicts = {frozenset(pair): (row["verdict"], row["reason"]) for pair, row in edges(database).items()}
        return verdicts, snapshot.groups["id", "genes"].rows(), sorted(snapshot.families["gene_tree"])

    load()
    database.curate("birch12", "cedar16", "ortholog", note="kept")
    before = results()
    assert "has a species or a level 'cedar' already" in failure(database.rename, "birch", "Cedar")
    assert "has no species 'oak'" in failure(database.rename, "oak", "yew")
    assert database.rename("birch", "yew | 100%").state == "annotated"
    assert results() == before
    assert database.verify().ok
    load()
    assert decisions(database, "species_b", "gene_b", "note") == [("yew | 100%", "birch12", "kept")]
    assert "birch" not in database.status().inferred_species_tree


@pytest.mark.neo4j
def test_the_users_own_data_goes_with_the_gene_whenever_a_load_is_killed(neo4j, monkeypatch):
    def dying(*arguments, **options):
        nonlocal left
        left -= 1
        if left < 0:
            raise KeyboardInterrupt
        return commit(*arguments, **options)

    release, commit = Release(), Writes.commit
    with Database(neo4j.uri) as database:
        release.load(database)
        database.curate("ant_5", "bee_5", "paralog")
        serials = {id: serial for serial, (species, id) in release.genes().items() if species == "ant"}
        neo4j.run(
            "MATCH (g:Gene {species: 'ant'}) SET g.serial = $serials[g.id] "
            "CREATE (g)-[:HAS]->(:Term {serial: g.serial})",
            serials=serials,
        )
        release.replace_gene("ant", 7)
        for allowed in range(9):
            release.renumber("ant")
            left = allowed
            with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
                patch.setattr(Writes, "commit", dying)
                release.load(database)
        release.load(database)
        assert decisions(database, "gene_a") == [(release.genes()[4][1],)]
    found = neo4j.run(
        "MATCH (g:Gene)-[:HAS]->(t:Term {serial: g.serial}) RETURN g.serial, g.id, g.ufp_retired"
    )
    expected = {serial: id for serial, (species, id) in release.genes().items() if serial in serials.values()}
    assert {serial: id for serial, id, retired in found if not retired} == expected
    assert [serial for serial, _, retired in found if retired] == [7]


@pytest.mark.neo4j
def test_in_attach_mode_decisions_move_between_the_hosts_nodes(bare_neo4j):
    def curated():
        return bare_neo4j.run(
            "MATCH (a {taxon: 'ant'})-[d:CURATED]-() RETURN a.primaryKey, d.note ORDER BY d.note"
        )

    release = Release()
    PLAIN.seed(bare_neo4j, [id for _, id in release.genes().values()])
    bare_neo4j.run("MATCH (g:Gene) SET g.taxon = left(g.primaryKey, 3)")
    PLAIN.configure()
    with Database(bare_neo4j.uri) as database:
        release.load(database)
        database.curate("ant_5", "bee_5", "paralog", note="moves")
        database.curate("ant_6", "bee_6", "paralog", note="waits")
        release.replace_gene("ant", 5)
        release.renumber("ant")
        release.load(database)
        moved = release.genes()[4][1]
        assert curated() == [(moved, "moves")]
        assert sorted(decisions(database, "note", "state")) == [("moves", "disagrees"), ("waits", "waiting")]

        arcs = database.status().arcs
        bare_neo4j.run(
            "MATCH (g {primaryKey: 'bee_5'}) DETACH DELETE g "
            "CREATE (:Gene {primaryKey: 'bee_5', taxon: 'bee'})"
        )
        assert release.load(database).arcs == arcs
        assert curated() == [(moved, "moves")]

        assert "rename 'ant' there" in failure(database.rename, "ant", "wasp")
        bare_neo4j.run("MATCH (g:Gene {taxon: 'ant'}) SET g.taxon = 'wasp'")
        database.rename("ant", "wasp")
        release.load(database)
        assert sorted(decisions(database, "note", "species_b")) == [("moves", "wasp"), ("waits", "wasp")]
        assert ("bee_5", moved) not in with_verdict("ortholog", database)
