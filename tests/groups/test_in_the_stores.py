"""The groups as curators meet them: in the graph, in `explain`, and after edits, decisions and new loads."""

from pathlib import Path

import pytest
from genome_database import AWKWARD, PLAIN
from inputs import annotated, ask, exported, failure, load_arcs, load_example, ufp, write
from naive import bmg

from orthodb_ufp import Database, StoreError

SPECIES = "((a,b)Inner,c);"
#        ┌─ c1
#     ───┤     ┌─ a1, b1
#        └─ D ─┤
#              └─ a2, b2
DOUBLED = bmg(("c1", (("a1", "b1"), ("a2", "b2"))))
SINGLE = bmg(("c3", ("a3", "b3")))
LOST_IN_B = bmg(("c4", ("a4", "a5")))
INNER_ONLY = bmg(("a6", "b6"))
ARCS = DOUBLED | SINGLE | LOST_IN_B | INNER_ONLY

IN_A_FOLDER = pytest.mark.parametrize("store", ["embedded"], indirect=True)
"""For what is worked out in memory, and so is the same in Neo4j."""


def with_tree(database, arcs, tree=SPECIES, **options):
    return annotated(database, arcs, species_tree=write("tree.nwk", [[tree]]), **options)


@pytest.fixture
def grouped(database):
    return with_tree(database, ARCS, lone=["c9"])


def group(database, gene, level="N0"):
    return next((it["group_id"] for it in ask(database, "gene_group", gene=gene, level=level)), None)


def genes_of(database, id):
    return [it["gene"] for it in ask(database, "group_genes", id=id)]


def companions(database, gene, level="N0"):
    return genes_of(database, group(database, gene, level))


def test_the_library_finds_the_groups(grouped):
    def found(query, **parameters):
        rows = ask(grouped, query, **parameters)
        return sorted(genes_of(grouped, it.get("group_id") or it["orthogroup"]) for it in rows)

    assert [(it["level"], it["genes"]) for it in ask(grouped, "gene_group", gene="a1")] == [
        ("N0", 5),
        ("Inner", 2),
    ]
    assert companions(grouped, "a1", "a,b") == ["a1", "b1"]
    assert found("single_copy_groups") == [["a3", "b3", "c3"]]
    assert found("single_copy_groups", level="Inner") == [
        ["a1", "b1"],
        ["a2", "b2"],
        ["a3", "b3"],
        ["a6", "b6"],
    ]
    assert found("expanded_groups", branch="Inner") == [["a1", "a2", "b1", "b2", "c1"]]
    assert found("expanded_groups", branch="a") == found("lost_groups", branch="b") == [["a4", "a5"]]
    assert [
        it["copies"] for branch in ("a", "Inner") for it in ask(grouped, "expanded_groups", branch=branch)
    ] == [2, 2]
    assert found("lost_groups", branch="c") == found("inconsistent_groups") == []
    assert found("clade_groups", level="Inner") == [["a6", "b6"]]
    assert ask(grouped, "clade_groups", level="Inner")[0]["origin"] == "Inner"
    assert [it["gene"] for it in ask(grouped, "ungrouped_genes")] == ["c9"]
    assert "has no level 'a'; give one of" in failure(grouped.query, "clade_groups", {"level": "a"})


def test_a_gene_is_found_at_the_root_of_a_deep_species_tree(database):
    names = [a + b for a in "ab" for b in "abcdefghijklmnopqrst"]
    tree, genes = names[0], f"{names[0]}1"
    for name in names[1:]:
        tree, genes = f"({tree},{name})", (genes, f"{name}1")
    with_tree(database, bmg(genes), tree + ";")
    assert len(companions(database, "aa1")) == len(names)


@IN_A_FOLDER
def test_a_group_has_the_most_usual_name_and_description(database):
    rows = [
        ("a1", "Tp53", "hypothetical protein"),
        ("b1", "TP53", "hypothetical protein"),
        ("c1", "TP53", "<p53>"),
        ("a2", "abc", ""),
        ("b2", "abc", ""),
    ]
    with_tree(database, DOUBLED, annotations=write("genes.tsv", [("gene", "name", "description"), *rows]))
    named = [
        (it["name"], it["description"])
        for gene in ("a1", "a2")
        for it in ask(database, "gene_group", gene=gene)
    ]
    assert named == [("TP53", "<p53>"), ("TP53", "hypothetical protein"), ("TP53", "<p53>"), ("abc", None)]


def test_explain_names_the_level_and_the_duplication(grouped):
    paralogs, root = grouped.explain("a1", "b2"), group(grouped, "a1")
    own = [group(grouped, "a1", "Inner"), group(grouped, "b2", "Inner")]
    parting = paralogs.parting
    assert (parting.level, parting.group, parting.branch, parting.groups) == ("N0", root, "Inner", own)
    assert (parting.duplication.node, parting.duplication.genes, parting.duplication.support) == (
        "n1",
        [2, 2],
        1,
    )
    assert f"{root} at N0. They part on the branch to Inner (a, b), where a1 is in {own[0]}" in " ".join(
        str(paralogs).split()
    )
    orthologs, copies, strangers = (
        grouped.explain(*it).parting for it in (("a1", "b1"), ("a4", "a5"), ("a1", "c9"))
    )
    assert (orthologs.level, orthologs.branch, orthologs.duplication) == ("Inner", None, None)
    assert (copies.level, copies.branch, copies.duplication.genes) == ("Inner", "a", [1, 1])
    assert (strangers.level, strangers.groups, strangers.duplication) == (None, [root, None], None)


def test_the_groups_follow_a_decision_at_once_and_its_withdrawal(grouped, store, caplog):
    before, root = exported(grouped, "orthogroups"), group(grouped, "a3")
    grouped.curate("a3", "b3", "paralog")
    assert (companions(grouped, "a3", "Inner"), group(grouped, "b3")) == (["a3"], root)
    assert grouped.explain("a3", "b3").parting.branch == "Inner"
    for gene in ("a6", "b6"):
        grouped.curate(gene, "c9", "ortholog")
    assert companions(grouped, "c9") == ["a6", "b6", "c9"]
    assert ask(grouped, "inconsistent_groups") == ask(grouped, "ungrouped_genes") == []
    dump = store.dump()
    grouped.annotate()
    assert store.dump() == dump
    for pair in (("a3", "b3"), ("a6", "c9"), ("b6", "c9")):
        grouped.curate(*pair, "clear")
    assert exported(grouped, "orthogroups") == before


@IN_A_FOLDER
def test_decisions_can_move_a_gene_to_another_group(database):
    with_tree(database, bmg((("c1", ("a1", "b1")), ("c2", ("a2", "b2")))))
    decisions = [("b1", it, "paralog") for it in ("a1", "c1")] + [
        ("b1", it, "ortholog") for it in ("a2", "c2")
    ]
    database.curate_table(write("decisions.tsv", [("gene_a", "gene_b", "decision"), *decisions]))
    assert (companions(database, "a1"), companions(database, "b1", "Inner")) == (
        ["a1", "c1"],
        ["a2", "b1", "b2"],
    )


@IN_A_FOLDER
def test_a_decision_that_no_tree_allows_is_said_to_be_so(grouped, caplog):
    grouped.curate("a3", "c3", "paralog")
    root = group(grouped, "a3")
    assert companions(grouped, "a3") == ["a3", "b3", "c3"]
    assert [it["group_id"] for it in ask(grouped, "inconsistent_groups")] == [root]
    assert "No gene tree fits" in " ".join(str(grouped.explain("a3", "c3")).split())
    exported(grouped, "orthogroups")
    assert caplog.text.count(f"in the group {root} at N0, which holds the decision on 'a3' and 'c3'") == 2


@IN_A_FOLDER
def test_without_a_species_tree_there_is_one_level_and_a_conflict_is_still_found(database):
    annotated(database, bmg((("w1", "x1"), ("y1", "z1"))) | DOUBLED)
    assert [(it["level"], it["genes"]) for it in ask(database, "gene_group", gene="a1")] == [("N0", 5)]
    for pair in (("w1", "y1"), ("x1", "z1")):
        database.curate(*pair, "paralog")
    assert ask(database, "inconsistent_groups") == []
    database.curate("w1", "z1", "paralog")
    assert [it["genes"] for it in ask(database, "inconsistent_groups")] == [4]


def test_an_edit_splits_and_merges_groups_and_the_larger_part_keeps_the_id(grouped, store):
    doubled, single = group(grouped, "a1"), group(grouped, "a3")
    new = bmg(("c1", ("a1", "b1"))) | bmg(("a2", "b2")) | bmg(("c3", (("a3", "b3"), ("a6", "b6"))))
    old, absorbed = DOUBLED | SINGLE | INNER_ONLY, group(grouped, "a6")
    store.edit(add=new - old, delete=old - new)
    printed = ufp("annotate", "--store", store.location, "--group-changes", "changes.tsv").stdout
    assert "1 split, 1 merged, 0 new, 0 gone" in printed
    assert (group(grouped, "a1"), group(grouped, "a6")) == (doubled, single)
    header, *rows = (it.split("\t") for it in Path("changes.tsv").read_text().splitlines())
    assert header == ["change", "level", "before", "after", "genes", "name"]
    assert {tuple(it[:5]) for it in rows} == {
        ("split", "N0", doubled, doubled, "3"),
        ("split", "N0", doubled, group(grouped, "a2"), "2"),
        ("merged", "N0", single, single, "3"),
        ("merged", "N0", absorbed, single, "2"),
    }


def test_ids_outlast_new_species_lost_genes_and_renamed_levels(database):
    with_tree(database, DOUBLED | SINGLE, "((a,b),c);")
    ids = {(gene, level): group(database, gene, level) for gene in ("a1", "a3") for level in ("N0", "a,b")}
    wider = bmg(("e1", ("c1", (("d1", ("a1", "b1")), ("a2", "b2"))))) | bmg(("a3", "b3"))
    load_arcs(database, wider, species_tree=write("tree.nwk", [["((((a,b)Pair,d),c),e);"]]))
    assert database.changes.groups.num_rows == 0
    database.annotate()
    assert {it: group(database, *it) for it in ids} == ids
    assert [it["level"] for it in ask(database, "gene_group", gene="a1")] == ["N0", "N2", "N3", "Pair"]
    with_tree(database, SINGLE | bmg(("a7", "b7")))
    changes = {(it["change"], it["level"]) for it in database.changes.groups.to_pylist()}
    assert changes == {(change, level) for change in ("new", "gone") for level in ("N0", "Inner")}
    assert group(database, "a3", "Inner") == ids["a3", "a,b"]


def test_the_groups_of_estimated_trees_are_the_same_in_a_copy_and_in_a_new_store(database):
    load_example(database)
    with pytest.raises(StoreError, match="run `ufp annotate` first"):
        database.query("single_copy_groups")
    database.annotate()
    database.copy("copied")
    with Database("copied") as copied, Database("fresh") as fresh:
        load_example(fresh)
        fresh.annotate()
        assert len(fresh._store.read().groups) > 40
        assert database._store.read().groups.equals(fresh._store.read().groups)
        assert copied._store.read().groups.equals(fresh._store.read().groups)


@IN_A_FOLDER
def test_a_copy_follows_the_decisions_of_its_target(grouped):
    grouped.curate("a3", "b3", "paralog")
    with Database("source") as source:
        with_tree(source, ARCS, lone=["c9"]).copy(str(grouped))
    assert companions(grouped, "a3", "Inner") == ["a3"]


@pytest.mark.neo4j
def test_a_group_that_a_curator_wrote_on_is_retired_and_not_deleted(neo4j):
    with Database(neo4j.uri) as database:
        id = group(with_tree(database, ARCS), "a6")
        neo4j.run("MATCH (g:UfpGroup {id: $id}) SET g.comment = 'mine'", id=id)
        with_tree(database, SINGLE)
        assert neo4j.run("MATCH (g:UfpGroup {comment: 'mine'}) RETURN g.ufp_retired, g.level") == [
            (True, None)
        ]
        assert neo4j.run("MATCH (g:Gene) RETURN count(g)") == [(3,)]
        database.remove()
    assert neo4j.run("MATCH (n) RETURN n.id") == [(id,)]


@pytest.mark.neo4j
@pytest.mark.parametrize("host", [PLAIN, AWKWARD], ids=["plain", "awkward"])
def test_attached_genes_get_groups_and_their_own_groups_stay(bare_neo4j, host):
    host.seed(bare_neo4j, {gene for arc in ARCS for gene in arc} | {"c9"})
    host.configure(name="symbol", in_group="IN_GROUP" if host is PLAIN else "in `its` group")
    bare_neo4j.run("MATCH (g:Feature) MERGE (p:Pathway) CREATE (g)-[:IN_GROUP]->(p)")
    before = bare_neo4j.dump(), bare_neo4j.schema()
    with Database(bare_neo4j.uri) as database:
        database.load(
            arcs=write("arcs.tsv", sorted(host.names(ARCS))), species_tree=write("tree.nwk", [[SPECIES]])
        )
        database.annotate()
        database.curate(host.name("a3"), host.name("b3"), "paralog")
        assert [(it["name"], it["genes"]) for it in ask(database, "gene_group", gene=host.name("a3"))] == [
            ("ABC", 3),
            ("ABC", 1),
        ]
        assert companions(database, host.name("a1"), "Inner") == [host.name("a1"), host.name("b1")]
        assert len(ask(database, "expanded_groups", branch="a")) == 1
        assert ask(database, "ungrouped_genes") == []
        assert database.explain(host.name("a1"), host.name("b2")).parting.branch == "Inner"
        database.remove(decisions=True)
    assert (bare_neo4j.dump(), bare_neo4j.schema()) == before
