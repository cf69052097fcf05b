"""Which genes share a family, and the model that decides it."""

import random
from itertools import product

import polars as pl
import pytest
from inputs import EXAMPLE, edges, hit, hits_along, species_table, with_verdict, write

from orthodb_ufp import Database, InputError, Model

SINGLE_COPIES = [f"(((a{i}:.1,b{i}:.1):.1,c{i}:.2):.1,o{i}:.3)" for i in range(93, 96)]


def hits_of(*trees):
    return [row for tree in trees for row in hits_along(tree + ";")]


def annotated(hits, store="store", **constants):
    database = Database(store, model=Model(**constants))
    database.load(write("hits.tsv", hits), species=species_table({gene for row in hits for gene in row[:2]}))
    database.annotate()
    return database


def families(database):
    genes = database._store.read().genes.drop_nulls("family").filter(~pl.col("id").str.contains("9[345]"))
    return {" ".join(ids) for ids in genes.group_by("family").agg("id")["id"]}


def in_domain(query, subject, score):
    """A hit that aligns a fifth of both genes."""
    return query, subject, 90.0, 20, 2, 0, 1, 20, 1, 20, 1e-30, score


def test_a_top_hit_between_two_families_is_overruled_with_a_nearer_relative():
    tree = "(((a1:.1,b1:.1):.1,c1:.2):.1,((a2:.1,b2:.1):.1,o2:.2):.1)"
    database = annotated(hits_of(tree, *SINGLE_COPIES), largest_family=4, room_per_species=0)
    assert families(database) == {"a1 b1 c1", "a2 b2 o2"}
    cut = database.explain("c1", "o2")
    assert (cut.verdict, cut.reason, cut.confidence) == ("overruled", "nearer_relative", "low")
    assert cut.probability is None
    assert edges(database)["c1", "o2"]["witness"] == '["c1","a1"]'
    assert database.verify().ok


def test_a_shared_domain_joins_two_families_only_as_a_reciprocal_top_hit():
    hits = hits_of("((a1:.1,b1:.1):.1,c1:.2)", "((a2:.1,b2:.1):.1,o2:.2)", *SINGLE_COPIES)
    hits += [in_domain(*pair, 600) for pair in [("c1", "o2"), ("a1", "o2"), ("a2", "c1")]]
    assert families(annotated(hits)) == {"a1 b1 c1", "a2 b2 o2"}
    database = annotated([*hits, in_domain("o2", "c1", 600)], "both")
    assert edges(database)["c1", "o2"]["probability"]


def test_a_hit_that_chance_explains_makes_no_orthologs():
    pairs = {("a1", "b1"): 30, ("a2", "b2"): 40}
    hits = [
        hit(x, y, 1000 if x == y else score) for pair, score in pairs.items() for x, y in product(pair, pair)
    ]
    assert families(annotated(hits + hits_of(*SINGLE_COPIES))) == {"a2 b2"}


def test_a_shared_domain_may_be_all_that_is_left_of_orthologs():
    hits = hits_of("(a1:.1,b1:.1)", "(c1:.1,o1:.1)", *SINGLE_COPIES)
    database = annotated([*hits, in_domain("a1", "c1", 600), in_domain("c1", "a1", 600)])
    assert families(database) == {"a1 b1 c1 o1"}


def test_a_chain_of_weak_top_hits_makes_no_large_family():
    links = range(100, 190)
    trees = [f"((a{i}:.1,{'bc'[i % 2]}{i}:.1):.2,o{i}:.3)" for i in links]
    chain = [hit(f"a{i}", f"{'bc'[(i + 1) % 2]}{i + 1}", 300) for i in links[:-1]]
    database = annotated(hits_of(*trees, *SINGLE_COPIES) + chain)
    assert database._store.read().families["genes"].max() <= 4 * Model().crowded_copies
    assert with_verdict("ortholog", database) >= {(f"a{i}", f"o{i}") for i in links}


def test_a_crowded_family_is_not_parted_below_the_root():
    copies = "((a1:.1,b1:.1):.1,(a2:.1,b2:.1):.1):.05,((a3:.1,b3:.1):.1,(a4:.1,b4:.1):.1):.05"
    database = annotated(hits_of(f"(({copies}):.2,o1:.45)", *SINGLE_COPIES), crowded_copies=1)
    assert with_verdict("ortholog", database) >= {(f"a{i}", "o1") for i in range(1, 5)}


def test_a_crowded_family_is_not_parted_at_one_way_hits_of_young_copies():
    copies = "((a1:.1,b1:.1):.1,c1:.2):.05,((a2:.2,b2:.2):.2,(a3:.2,b3:.2):.2):.05"
    database = annotated(hits_of(f"(({copies}):.4,o1:.9)", *SINGLE_COPIES), crowded_copies=1)
    assert families(database) == {"a1 a2 a3 b1 b2 b3 c1 o1"}


def test_more_young_copies_than_fit_in_a_tree_are_all_orthologs():
    rng, genes = random.Random(0), [f"{species}{i}" for species in "ab" for i in range(100, 160)]
    scores = [
        hit(x, y, 1000 if x == y else rng.uniform(800, 900) if x[0] == y[0] else rng.uniform(600, 700))
        for x, y in product(genes, repeat=2)
    ]
    database = annotated(scores, largest_family=80)
    assert with_verdict("ortholog", database) == set(product(genes[:60], genes[60:]))
    assert (
        len(with_verdict("ortholog", annotated(scores, "cut", largest_family=80, most_young_copies=60)))
        < 3000
    )


def test_genes_that_only_share_a_repeat_are_no_young_copies():
    repeats = [f"a{i}" for i in range(100, 160)]
    hits = [hit(x, y, 1000) if x == y else in_domain(x, y, 800) for x, y in product(repeats, repeat=2)]
    database = annotated(hits + hits_of("(a100:.2,b1:.2)", *SINGLE_COPIES))
    assert families(database) == {"a100 b1"}


@pytest.mark.parametrize("seed", range(8))
def test_the_best_matches_of_families_that_were_parted_fit_their_trees(seed):
    rng = random.Random(seed)
    clades = [f"{rng.choice('abcde')}{i}" for i in range(24)]
    while len(clades) > 1:
        rng.shuffle(clades)
        clades[:2] = [f"({clades[0]}:{rng.uniform(0.02, 0.3):.2f},{clades[1]}:{rng.uniform(0.02, 0.3):.2f})"]
    database = annotated(hits_of(*clades), largest_family=5, room_per_species=0)
    assert {row["basis"] for row in edges(database).values()} == {"estimated"}
    assert database.verify().ok


def test_a_store_records_the_model_of_the_settings(store):
    write(
        "config.yaml", [["model:"], ["  age_slack: 0.25"], ["  log_odds: [2, 1, 2, -10, 2, -3, -2, 0, 1, 0]"]]
    )
    with Database(store.location) as database:
        database.load(EXAMPLE / "hits.tsv")
        database.annotate()
    with Database(store.location) as database:
        model = database._store.read().model
        assert model == Model(age_slack=0.25, log_odds=(2, 1, 2, -10, 2, -3, -2, 0, 1, 0))
        assert database.status().model == model._asdict()
    with Database(store.location, model=Model(loss_cost=3)) as database:
        database.load(EXAMPLE / "hits.tsv")
        assert database._store.read().model == Model(loss_cost=3)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (
            "los_cost: 1",
            "line 2: unknown setting 'model.los_cost'; the nearest valid one is 'model.loss_cost'",
        ),
        ("least_samples: 0", "line 2: model.least_samples should be greater than or equal to 1"),
        ("loss_cost: nan", "line 2: model.loss_cost should be"),
        ("log_odds: [1, 2]", "line 2: model.log_odds"),
        ("log_odds: [[1]]", "line 2: a setting takes a single value"),
    ],
)
def test_a_bad_constant_is_refused(line, cause):
    write("config.yaml", [["model:"], [f"  {line}"]])
    with pytest.raises(InputError, match=cause):
        Database("store")


def test_a_bad_model_is_refused():
    with pytest.raises(InputError, match=r"model\.rate_quantile should be less than or equal to 1"):
        Database("store", model=Model(rate_quantile=2))
