"""Newick, and what a species tree does to the families."""

import io
import random
from pathlib import Path

import naive
import pytest
from Bio import Phylo
from graphs import random_tree
from inputs import TRIO, ask, exported, failure, load_arcs, load_example

from orthodb_ufp import Database, InputError
from orthodb_ufp.common.trees import newick
from orthodb_ufp.input.hits.formats.species_tree import read_species_tree

SPECIES = ["Homo sapiens", "b", "c"]
XY_Z = naive.bmg(((("x6", "y6"), ("x7", "y7")), "z6"))


def read(content):
    Path("tree.nwk").write_bytes(content.encode())
    return newick.write(read_species_tree(Path("tree.nwk"), SPECIES).tree)


def test_trees_survive_writing_and_biopython_reads_the_same():
    rng = random.Random(0)
    for _ in range(50):
        shape = random_tree(rng)
        tree = newick.parse(repr(shape))
        tree.label[0] += "'s (odd): [name], really;"
        text = newick.write(tree)
        assert newick.parse(text) == tree
        clades = Phylo.read(io.StringIO(text), "newick").get_nonterminals()
        assert {
            frozenset(leaf.name.split("'")[0] for leaf in it.get_terminals()) for it in clades
        } == naive.clusters(shape)


def test_a_deep_tree():
    text = "(" * 5000 + "a" + ",b)" * 5000 + ";"
    assert newick.write(newick.parse(text)) == text


@pytest.mark.parametrize(
    "content",
    [
        "((Homo_sapiens,b),c);",
        "(('Homo sapiens':0.1,b:1e-3)95:2,c:.5)root:0;\n",
        "\ufeff# from TimeTree\r\n[&R] (\r\n  (Homo sapiens, b)[&&NHX:S=x],\r\n\r\n  c\r\n)",
        '((("Homo sapiens",extra),(b)),(other,c));',
        "3 1\n((Homo_sapiens,b) #1,c);",
        "((Homo_sapiens[&rate=1]:[&a={1,2}]0.1,b)'[pp1=1;q=2]':NaN,c);",
        '#NEXUS\nbegin trees;\n\ttree tree_1 = [&R] ((Homo_sapiens,b)[&label="a;b"],c);\n'
        "end;\nbegin figtree;\nend;",
        "#nexus\n[a tree = (x);]\nBegin trees;\n Translate\n 1 'Homo sapiens',\n 2 b, [x]\n 3 c\n;\n"
        "tree 'con = 50' [p=1] = ((1:1,2:1):1,3:2);\nEnd;",
        "#NEXUS\nBEGIN TREES;\n\n"
        "\tUTREE 1 = ((Homo_sapiens: 0.1, b: 0.1) [&95%={0.1, 0.2}]: 0.3, c: 0.4);\nEND;",
    ],
)
def test_the_ways_to_write_a_tree(content):
    assert read(content) == "(('Homo sapiens',b),c);"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: .* no leaves"),
        ("((a,b),\n\nc;", "line 3: .* a '\\(' that is never closed"),
        ("(a,b)),c);", "line 1: .* closes nothing, at character 6"),
        ("(a,b),c;", "a ',' outside the brackets"),
        ("((a,b)(c,d));", "'\\(' where a ','"),
        ("(a\nb,c);", "line 2: .* 'b' where a ','"),
        ("#NEXUS\nbegin trees;\ntree t = (a,,c);", "line 3: .* a leaf without a name, at character 13"),
        ("#NEXUS\nbegin trees;\ntree t = (a,c);\ntree u = (a,c);", "is NEXUS with 2 trees"),
        ("<phyloxml>", "is XML"),
        ("(a,,c);", "a leaf without a name"),
        ("(a:x,c);", "a branch length that is no number"),
        ("('a,c);", "a quote that is never closed"),
        ("(a,c);\n(a,c);", "line 2: .* more text after"),
        ("((Homo_sapien,b),c);", "lacks the species 'Homo sapiens'; the most similar name is 'Homo_sapien'"),
        ("((Homo_sapiens,b),(b,c));", "has 2 leaves for the species 'b'"),
    ],
)
def test_a_bad_tree(content, message):
    with pytest.raises(InputError, match=rf"tree\.nwk.*{message}"):
        read(content)


def test_rooting_anew_keeps_the_splits_and_finds_the_other_trees_root():
    def splits(tree):
        return {frozenset([it, tree.clades()[-1] - it]) for it in tree.clades()[:-1]}

    rng = random.Random(0)
    for _ in range(100):
        tree = newick.parse(repr(random_tree(rng)))
        if len(tree.children()[-1]) > 1:
            side, leaves = rng.choice(tree.clades()[:-1]), tree.clades()[-1]
            rooted = tree.rooted_like(newick.parse(f"(({','.join(side)}),({','.join(leaves - side)}));"))
            assert splits(rooted) == splits(tree)
            assert {rooted.clades()[it] for it in rooted.children()[-1]} == {side, leaves - side}


def with_tree(text, store):
    Path("tree.nwk").write_text(text)
    load_example(database := Database(store), species_tree="tree.nwk")
    database.annotate(species_tree="tree.nwk")
    return database


@pytest.mark.parametrize(
    "text",
    [
        "(ash,birch,(cedar,(fir,elm)));",
        "[&U] (ash,(birch,(cedar,(fir,elm))));",
        "(ash,(birch,(cedar,(fir,elm)1:2)1:1):0.0);",
        "((birch,(cedar,(fir,elm)1:2)1:1):0.0,ash);",
    ],
)
def test_an_unrooted_tree_is_rooted_by_the_hits(text, caplog):
    rooted = with_tree("((fir,elm),(cedar,(ash,birch)));", "rooted")
    assert not caplog.messages
    found = with_tree(text, "unrooted")
    assert exported(found) == exported(rooted)
    assert found.status().species_tree.startswith("((fir,elm),")
    assert ["with 'elm', 'fir' as the outgroup" in it for it in caplog.messages] == [True]


def test_a_root_that_the_hits_contradict_stands_with_a_warning(caplog):
    text = "(ash,(birch,(cedar,(fir,elm))));"
    assert with_tree("[&R] " + text, "store").status().species_tree == text
    assert (
        "rooted with 'ash' as the outgroup, but the hits clearly favour a root with 'elm', 'fir'"
        in caplog.text
    )


def test_without_hits_an_unrooted_tree_is_refused():
    database = Database()
    Path("tree.nwk").write_text("(x,y,z);")
    assert "start it with [&R]" in failure(load_arcs, database, TRIO, species_tree="tree.nwk")
    assert database.status().state == "empty"
    Path("tree.nwk").write_text("[&R](x,y,z);")
    assert load_arcs(database, TRIO, species_tree="tree.nwk").species == 3


def reconcilable(database):
    return database._store.read().families.sort("genes")["reconcilable"].to_list()


def test_the_tree_stays_with_the_store_until_another_takes_its_place(database):
    xy, xz = ((("x1", "y1"), ("x2", "y2")), "z1"), ((("x3", "z3"), ("x4", "z4")), "y3")
    arcs = TRIO | XY_Z | naive.bmg(((xy, xz), "w1"))
    Path("xy.nwk").write_text("(((x,y),z),w);")
    Path("xz.nwk").write_text("(((x,z),y),w);")
    load_arcs(database, arcs)
    database.annotate()
    assert reconcilable(database) == [True, True, False]

    status = database.annotate(species_tree="xz.nwk")
    assert (status.species_tree, status.unreconcilable_families) == ("(((x,z),y),w);", 2)
    assert [row["genes"] for row in ask(database, "unreconcilable_families")] == [11, 5]
    assert reconcilable(database) == [True, False, False]
    assert load_arcs(database, arcs).state == database.annotate().state == "annotated"
    assert reconcilable(database) == [True, False, False]

    assert load_arcs(database, arcs, species_tree="xy.nwk").pending_families == 3
    database.annotate()
    assert reconcilable(database) == [True, True, False]


def test_a_forced_load_drops_the_tree():
    Path("tree.nwk").write_text("((x,z),y);")
    with Database() as database:
        load_arcs(database, XY_Z, species_tree="tree.nwk")
        database.annotate()
        assert reconcilable(database) == [False]
        database.load(arcs="arcs.tsv", species="species.tsv", force=True)
        database.annotate()
        assert reconcilable(database) == [True]


def test_a_tree_keeps_its_branch_lengths_only_if_it_has_them_all():
    text = "((a:1,b:2)x:0.5,(c:3,d:1e-05):4);"
    assert newick.write(newick.parse(text)) == text
    assert newick.parse(text).distances() == [1.5, 2.5, 0.5, 7, 4.00001, 4, 0]
    assert newick.write(newick.parse("((a:1,b):2,c:3):4;")) == "((a,b),c);"


def test_a_restricted_tree_sums_the_branches_that_it_joins():
    tree = newick.parse("(((a:1,b:2):0.5,(c:3,d:1):4):8,e:1);")
    assert newick.write(tree.restricted({0: "a", 3: "c", 4: "d"})) == "(a:1.5,(c:3,d:1):4);"
