"""From the hits of known histories to verdicts."""

import random
from itertools import combinations, product

import naive
import pytest
from graphs import parse
from inputs import EXAMPLE, edges, exported, hit, hits_along, load_example, species_table, with_verdict, write

from orthodb_ufp import Database, InputError
from orthodb_ufp.common.schemas import SURE_BELOW
from orthodb_ufp.common.trees import newick

# The outgroup o is slow and c is fast, so the midpoint of the species tree is not its root.
ONE_COPY = "(((a{0}:.1,b{0}:.1):.1,c{0}:.9):.05,o{0}:.1)"
TWO_COPIES = "((((a{0}:.1,b{0}:.1):.1,c{0}:.9):.1,((a{0}0:.1,b{0}0:.1):.1,c{0}0:.9):.1):.05,o{0}:.1)"
BACKGROUND = [ONE_COPY.format(91), TWO_COPIES.format(92), TWO_COPIES.format(93)]


def run(hits, store="store", **options):
    with Database(store) as database:
        species = species_table({gene for row in hits for gene in row[:2]})
        database.load(write("hits.tsv", hits), species=species, **options)
        database.annotate()
        return database


def from_trees(*trees, **options):
    return run([row for tree in trees for row in hits_along(tree + ";")], **options)


def pairs(text):
    return naive.edges(parse(text))


def clades(text):
    return {"".join(sorted(clade)) for clade in newick.parse(text).clades() if len(clade) > 1}


def test_duplications_root_the_species_tree_which_is_written_out():
    database = from_trees(*BACKGROUND, *(TWO_COPIES.format(number) for number in range(11, 50)))
    text = exported(database, "species-tree").decode()
    assert clades(text) == {"ab", "abc", "abco"}
    assert clades(database.status().inferred_species_tree) == clades(text)
    assert database.status().species_tree is None


def test_without_hits_there_is_no_species_tree_to_export():
    with pytest.raises(InputError, match="no species tree"):
        exported(from_trees(*BACKGROUND, method="best-hit"), "species-tree")


@pytest.mark.parametrize(
    ("given", "orthologs"),
    [
        ("((a,b),c);", "a1-b1 a2-b2 a1-c1 b1-c1 a2-c1 b2-c1"),
        ("((a,c),b);", "a1-b1 a2-b2 a1-c1 b1-c1"),
        ("[&R] (a,b,c);", "a1-b1 a2-b2 a1-c1 b1-c1 a2-c1 b2-c1"),
    ],
)
def test_a_given_species_tree_decides_what_the_scores_leave_open(given, orthologs):
    tree = "((a1:.3,b1:.3):.001,c1:.6,(a2:.3,b2:.3):.3)"
    database = from_trees(tree, species_tree=write("species.nwk", [[given]]))
    assert with_verdict("ortholog", database) == pairs(orthologs)
    assert clades(database.status().species_tree) == clades(given)
    assert clades(exported(database, "species-tree").decode()) >= clades(given)
    assert database.status().inferred_species_tree is None


def test_a_fast_sister_is_a_best_match_though_a_slow_cousin_scores_higher():
    database = from_trees(*BACKGROUND, "(((a1:.1,b1:.9):.1,c1:.2):.1,((a2:.1,b2:.1):.1,c2:.2):.1)")
    assert database.explain("a1", "b1").verdict == "ortholog"
    cousins = database.explain("a1", "b2")
    assert (cousins.verdict, cousins.a.best_hit, cousins.support) == ("paralog", True, 0)


@pytest.mark.parametrize("self_hits", [True, False])
def test_a_clear_duplication_is_rejected_with_high_confidence(self_hits):
    trees = [*BACKGROUND, "(((a1:.1,c1:.3):.3,o1:.3):.3,((b2:.1,c2:.3):.3,o2:.3):.3)"]
    hits = [row for tree in trees for row in hits_along(tree + ";") if self_hits or row[0] != row[1]]
    found = run(hits).explain("a1", "b2")
    assert (found.verdict, found.basis, found.confidence, found.support) == ("ufp", "estimated", "high", 0)
    assert "They are orthologs in none of the gene trees" in " ".join(str(found).split())


def test_confidence_is_high_exactly_where_the_probability_is_low():
    with Database() as database:
        database.load(EXAMPLE / "hits.tsv", species=EXAMPLE / "species.tsv")
        database.annotate()
    rejected = [database.explain(*pair) for pair, row in edges(database).items() if row["confidence"]]
    assert {(it.confidence, it.probability < SURE_BELOW) for it in rejected} == {
        ("high", True),
        ("low", False),
    }
    doubted = next(it for it in rejected if it.confidence == "low")
    assert f"Probability of orthology: {doubted.probability:.2f}." in " ".join(str(doubted).split())


def test_names_do_not_matter():
    rng = random.Random(0)
    hits = [line.split("\t") for line in (EXAMPLE / "hits.tsv").read_text().splitlines()]
    genes = sorted({row[0] for row in hits})
    colour = {old: "".join(rng.sample("qrstuvw", 5)) for old in sorted(set(map(naive.species, genes)))}
    name = {gene: f"{colour[naive.species(gene)]}{rng.randrange(10**9)}" for gene in genes}

    def verdicts(name, store):
        database, back = (
            run([(name(a), name(b), *rest) for a, b, *rest in hits], store),
            {name(g): g for g in genes},
        )
        rows = edges(database).items()
        return {
            frozenset(map(back.get, pair)): (it["verdict"], it["reason"], it["confidence"])
            for pair, it in rows
        }

    assert verdicts(name.get, "renamed") == verdicts(str, "plain")


def test_two_species():
    database = from_trees("(((a1:.1,a2:.3):.1,b1:.2):.3,(a3:.2,b3:.5):.3)", "(a4:.1,(b4:.1,b5:.1):.1)")
    assert with_verdict("ortholog", database) == pairs("a1-b1 a2-b1 a3-b3 a4-b4 a4-b5")


@pytest.mark.parametrize("between_strains", [500, 501])
def test_identical_copies_in_identical_strains_are_all_orthologs(between_strains):
    genes = [f"{strain}{copy}" for strain in "abc" for copy in range(3)]
    database = run([hit(a, b, 500 if a[0] == b[0] else between_strains) for a, b in product(genes, repeat=2)])
    assert edges(database).keys() == with_verdict("ortholog", database)
    assert edges(database).keys() == {(a, b) for a, b in combinations(genes, 2) if a[0] != b[0]}


def test_the_verdicts_of_the_example_follow_their_probabilities():
    database = Database()
    load_example(database)
    database.annotate()
    against = [
        (it["probability"] - 0.5) * (-1 if it["verdict"] == "ortholog" else 1)
        for it in database.edges().to_pylist()
    ]
    assert sum(it > 0 for it in against) < len(against) / 100
    assert max(against) < 0.3
