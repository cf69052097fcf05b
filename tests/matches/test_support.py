"""The support of the species tree's branches and root, and the outgroup."""

import logging

import lxml.html
import pytest
from inputs import ask, exported, failure, hits_along, load_hits, species_table, ufp, write

from orthodb_ufp import Database
from orthodb_ufp.common.trees import newick

LEVEL = "((((X#:.1,Y#:.1):.1,Z#:.2):.1,d#:.3):.3,(e#:.2,f#:.2):.4)"


def hits_of(**counts):
    """So many families have each order of a, b and c, in which the first two are sisters."""
    trees = [
        LEVEL.translate(str.maketrans("XYZ", order)) for order, count in counts.items() for _ in range(count)
    ]
    return [row for i, tree in enumerate(trees) for row in hits_along(tree.replace("#", str(i)) + ";")]


def outgroup_of(database):
    tree = newick.parse(database.status().inferred_species_tree or database.status().species_tree)
    return min(("".join(sorted(tree.clades()[it])) for it in tree.children()[-1]), key=len)


@pytest.mark.parametrize(
    ("counts", "weak"),
    [
        ({"abc": 40}, []),
        ({"abc": 120, "acb": 15, "bca": 15}, []),
        ({"abc": 120, "acb": 45}, [["a", "b"]]),  # which every resampling of the families would find
        ({"abc": 12, "acb": 10, "bca": 10}, [["a", "b"]]),
    ],
    ids=["agreed", "noise", "a rival", "a tie"],
)
def test_a_branch_is_weak_unless_its_rivals_are_mere_noise(counts, weak):
    database = load_hits(Database(), hits_of(**counts))
    assert (database.status().weak_clades, outgroup_of(database)) == (weak, "ef")


def test_a_weak_branch_is_said_to_be_so_wherever_counts_rest_on_it(database, caplog):
    caplog.set_level(logging.INFO)
    load_hits(database, hits_of(abc=12, acb=10, bca=10))
    said = "Branches of the species tree that are weak: 1, such as that to 'a', 'b'."
    assert said in caplog.text
    for use in (lambda: exported(database, "gene-counts"), lambda: ask(database, "lost_groups", branch="a")):
        caplog.clear()
        use()
        assert said in caplog.text
    database.report("report.html")
    page = lxml.html.parse("report.html").getroot()
    assert said in page.text_content()
    assert len(page.xpath("//svg//title[contains(., 'weak support')]")) == 1


def fast_species():
    tree = "((a#:.2,b#:.2):.02,(c#:.2,(d#:.1,e#:.5):.1):.02);"
    return [row for i in range(30) for row in hits_along(tree.replace("#", str(i)))]


def test_a_root_that_only_a_fast_species_suggests_is_weak():
    assert load_hits(Database(), fast_species()).status().weak_clades[0] == [*"abcde"]


def test_a_root_is_not_put_among_strains():
    strains = "(((w#:.001,x#:.001):.001,y#:.002):.001,z#:.003)"
    tree = f"({strains}:.5,(((a#:.1,b#:.1):.1,c#:.2):.1,(d#:.15,e#:.15):.15):.2);"
    database = load_hits(
        Database(), [row for i in range(30) for row in hits_along(tree.replace("#", str(i)))]
    )
    assert outgroup_of(database) == "wxyz"
    assert [*"abcdewxyz"] not in database.status().weak_clades


@pytest.mark.parametrize(("outgroup", "expected"), [("c", "c"), (["a", "B"], "ab"), ("a, b", "ab")], ids=str)
def test_an_outgroup_roots_the_tree(database, outgroup, expected):
    load_hits(database, fast_species())
    load_hits(database, fast_species(), outgroup=outgroup)
    assert (outgroup_of(database), database.status().weak_clades) == (expected, [])
    levels = newick.parse(exported(database, "species-tree").decode())
    assert frozenset(expected) in [levels.clades()[it] for it in levels.children()[-1]]


def test_an_outgroup_roots_a_given_tree_from_the_command():
    write("hits.tsv", hits := fast_species())
    write("tree.nwk", [["(a,b,(c,(d,e)));"]])
    species = species_table({row[0] for row in hits})
    ufp(
        "load",
        "hits.tsv",
        "--species",
        species,
        "--species-tree",
        "tree.nwk",
        "--outgroup",
        "d",
        "--outgroup",
        "e",
    )
    assert outgroup_of(Database()) == "de"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"outgroup": "cc"}, "names 'cc', which is no species here; did you mean 'c'?"),
        ({"outgroup": [*"abcde"]}, "some of the species, and not all"),
        ({"outgroup": "a", "method": "best-hit"}, "leave out one of them"),
        ({"outgroup": "a,e", "species_tree": "tree.nwk"}, "no branch that parts the outgroup 'a', 'e'"),
    ],
)
def test_an_outgroup_that_cannot_be_is_refused(options, cause):
    write("tree.nwk", [["((a,b),(c,(d,e)));"]])
    assert cause in failure(load_hits, Database(), fast_species(), **options)
