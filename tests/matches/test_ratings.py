"""Divergence, probabilities and alignments, from the hits to each store and export."""

import io
import re

import pytest
from genome_database import PLAIN
from inputs import (
    GOOD_QUARTET,
    annotated,
    ask,
    edges,
    exported,
    failure,
    hits_along,
    load_example,
    load_hits,
    species_table,
    ufp,
    with_verdict,
    write,
)

from orthodb_ufp import Database

SPECIES_TREE = "(((a{0}:.05,b{0}:.05):.1,c{0}:.15):.1,((d{0}:.1,e{0}:.1):.05,f{0}:.15):.1)"
BACKGROUND = [SPECIES_TREE.format(number) for number in range(90, 99)]

# Two lineages each lost another copy of an old duplicate, so no best match shows it.
HIDDEN_PARALOGS = "(((a1:.05,b1:.05):.1,c1:.15):1.3,((d2:.1,e2:.1):.05,f2:.15):1.3)"


def hits_of(*trees):
    return [row for tree in [*BACKGROUND, *trees] for row in hits_along(tree + ";")]


def words(explanation):
    return " ".join(str(explanation).split())


def assert_overruled_for_divergence(database):
    found = database.explain("a1", "d2")
    assert (found.verdict, found.reason) == ("overruled", "divergence")
    assert found.witness == [found.a.gene, found.b.gene]
    assert (found.a.best_match, found.b.best_match) == (True, True)
    assert found.divergence > 3
    assert found.probability < 0.5
    assert f"their split is {found.divergence:g} times as old as that of a and d" in words(found)
    assert found.family.gene_tree.endswith(")D;")
    assert len(ask(database, "rejections", reason="divergence")) == 9
    assert {("a1", "b1"), ("a1", "c1"), ("d2", "e2")} <= with_verdict("ortholog", database)
    assert not with_verdict("ufp", database)
    assert database.verify().ok


def test_genes_that_parted_long_before_their_species_are_overruled(database):
    assert_overruled_for_divergence(load_hits(database, hits_of(HIDDEN_PARALOGS)))
    before = exported(database)
    database.annotate(force=True)
    assert exported(database) == before


@pytest.mark.neo4j
def test_divergence_in_an_attached_database(bare_neo4j):
    hits = hits_of(HIDDEN_PARALOGS)
    PLAIN.seed(bare_neo4j, {row[0] for row in hits})
    PLAIN.configure()
    with Database(bare_neo4j.uri) as database:
        database.load(write("hits.tsv", hits))
        database.annotate()
        assert_overruled_for_divergence(database)


def test_a_family_that_is_fast_throughout_is_not():
    database = load_hits(Database(), hits_of("(((a1:.2,b1:.2):.4,c1:.6):.4,((d1:.4,e1:.4):.2,f1:.6):.4)"))
    assert edges(database).keys() == with_verdict("ortholog", database)


def test_the_clock_roots_a_tree_between_its_paralogs():
    # By its losses alone, the root would be cheapest above d1, which makes it an ortholog of all.
    tree = "((((a1:.05,b1:.05):.1,c1:.15):.1,d1:.25):.7,((a2:.05,b2:.05):.1,c2:.15):.8)"
    orthologs = with_verdict("ortholog", load_hits(Database(), hits_of(tree)))
    assert {a for a, b in orthologs if b == "d1"} == {"a1", "b1", "c1"}


def test_the_species_tree_is_dated():
    [[text]] = load_hits(Database(), hits_of()).query("MATCH (run:UfpRun) RETURN run.dated_species_tree").rows
    lengths = {name: float(length) for name, length in re.findall(r"([a-z]):([\d.]+)", text)}
    assert lengths == pytest.approx(
        {"a": 0.05, "b": 0.05, "c": 0.15, "d": 0.1, "e": 0.1, "f": 0.15}, abs=0.01
    )


def as_fragment(gene, row):
    """The gene is a third of its protein."""
    query, subject, identity, length, *_, score = row
    length, score = (length // 3, round(score / 3)) if gene in (query, subject) else (length, score)
    return query, subject, identity, length, 0, 0, 1, length, 1, length, 1e-30, score


def test_a_fragment_is_not_taken_for_a_distant_gene(database):
    tree = f"({SPECIES_TREE.format(1)}:.1,{SPECIES_TREE.format(2)}:.1)"
    load_hits(database, [as_fragment("b1", row) for row in hits_of(tree)])
    partners = {gene for pair in with_verdict("ortholog", database) if "b1" in pair for gene in pair}
    assert partners == {f"{species}1" for species in "abcdef"}
    found = database.explain("a1", "b1")
    assert (found.a.identity, found.a.coverage, found.b.coverage) == (0.9, 0.33, 1)


def test_scores_alone_are_enough():
    hits = hits_of(HIDDEN_PARALOGS)
    with Database("scores") as database:
        species = species_table({row[0] for row in hits})
        scores = write("scores.tsv", [(*row[:2], row[11]) for row in hits])
        database.load(scores, species=species, columns="qseqid sseqid bitscore")
        database.annotate()
    assert edges(database) == edges(load_hits(Database(), hits))
    assert (database.explain("a1", "b1").a.identity, database.explain("a1", "b1").a.coverage) == (None, None)


def pairs_at_least(database, least):
    database.export("pairs", output := io.BytesIO(), min_probability=least)
    return {tuple(line.split("\t")) for line in output.getvalue().decode().splitlines()}


def test_every_pair_has_one_probability_and_exports_filter_by_it(database):
    load_example(database)
    database.annotate()
    probability = {pair: float(row["probability"]) for pair, row in edges(database).items()}
    for (a, b), value in list(probability.items())[::25]:
        assert database.explain(b, a).probability == value
        assert ask(database, "verdict", a=a, b=b)[0]["probability"] == value
    orthologs = with_verdict("ortholog", database)
    likely = {pair for pair in orthologs if probability[pair] >= 0.9}
    assert set() < likely < orthologs == pairs_at_least(database, 0)
    assert pairs_at_least(database, 0.9) == likely
    database.curate(*min(orthologs - likely), "ortholog")
    assert pairs_at_least(database, 1) == {min(orthologs - likely)}


def test_the_command_filters_by_probability():
    database = load_hits(Database(), hits_of(HIDDEN_PARALOGS))
    lines = ufp("export", "--format", "pairs", "--min-probability", "0.97").stdout.splitlines()
    assert {tuple(line.split("\t")) for line in lines} == pairs_at_least(database, 0.97)


@pytest.mark.parametrize(
    ("least", "cause"), [(0.5, "no probabilities"), (1.5, "from 0 to 1"), (float("nan"), "from 0 to 1")]
)
def test_a_filter_that_cannot_work_is_refused(least, cause):
    assert cause in failure(pairs_at_least, annotated(Database(), GOOD_QUARTET), least)
