import random
from itertools import product

import naive
import numpy as np
import pytest
from graphs import to_graph
from inputs import EXAMPLE, edges, exported, hit, load_example, species_table, with_verdict, write

from orthodb_ufp import Database
from orthodb_ufp.model import DEFAULT_MODEL
from orthodb_ufp.science.bmg.graph import sources_of
from orthodb_ufp.science.matches.batches import BatchDistances, distance_matrix
from orthodb_ufp.science.matches.scores import Hits, highest_scores, top_hits
from orthodb_ufp.science.phylogeny.distances import impute_by_shortest_paths, score_distance


def rows(name):
    return [tuple(line.split("\t")) for line in (EXAMPLE / name).read_text().splitlines()]


def naive_top_hits(scores, tolerance):
    return {
        (a, b)
        for (a, b), score in scores.items()
        if naive.species(a) != naive.species(b)
        and all(
            score >= tolerance * s
            for (p, q), s in scores.items()
            if p == a and naive.species(q) == naive.species(b)
        )
    }


def as_hits(genes, scores):
    graph = to_graph(genes, scores)[1]
    return graph, Hits(sources_of(graph), graph.targets, np.array([*scores.values()], float))


def annotated(hits, species, store="store", threads=None, **options):
    with Database(store, threads=threads) as database:
        database.load(write("hits.tsv", hits), species=species, **options)
        database.annotate()
        return database


@pytest.mark.parametrize("tolerance", [1, 0.95, 0.5])
def test_top_hits_equal_the_naive_ones(tolerance):
    rng, genes = random.Random(1), [f"{s}{i}" for s in "abcd" for i in range(5)]
    scores = {pair: rng.randint(40, 60) for pair in product(genes, repeat=2) if rng.random() < 0.6}
    graph, hits = as_hits(genes, scores)
    top = top_hits(graph.species, tolerance, hits)
    assert {pair for pair, is_top in zip(scores, top, strict=True) if is_top} == naive_top_hits(
        scores, tolerance
    )


def test_distances_average_both_directions_and_fill_in_missing_hits():
    scores = {(gene, gene): 1000 for gene in "abcd"} | {("a", "b"): 500, ("b", "a"): 250, ("b", "c"): 500}
    scores = dict(sorted((scores | {("c", "d"): 50}).items()))
    graph, hits = as_hits("abcd", scores)
    self_score = highest_scores(4, hits)[1]
    distance = score_distance(hits.score, self_score[hits.queries], self_score[hits.subjects])
    matrix = distance_matrix(BatchDistances(graph, distance), 0, 4)
    ab, bc, cd, chance = np.log([8**0.5, 2, 20, 1000 / 35])
    assert matrix[0].tolist() == pytest.approx([0, ab, np.inf, np.inf])
    assert impute_by_shortest_paths(matrix, self_score, DEFAULT_MODEL.chance_score)[[0, 3]] == pytest.approx(
        np.array([[0, ab, ab + bc, chance], [chance, chance, cd, 0]])
    )


def test_the_example_has_false_reciprocal_best_hits_that_are_ufp():
    database = annotated(rows("hits.tsv"), EXAMPLE / "species.tsv")
    best_hits = naive.edges(naive_top_hits({row[:2]: float(row[11]) for row in rows("hits.tsv")}, 0.95))
    true, called = set(rows("orthologs.tsv")), with_verdict("ortholog", database)
    assert with_verdict("ufp", database) & best_hits - true
    assert best_hits <= edges(database).keys()
    assert len(called ^ true) < len(best_hits ^ true) / 2


def test_best_hit_takes_the_top_hits_as_they_are():
    with Database() as database:
        status = load_example(database, method="best-hit", tolerance=0.9)
    top = naive_top_hits({row[:2]: float(row[11]) for row in rows("hits.tsv")}, 0.9)
    assert (status.arcs, status.overruled_hits) == (len(top), 0)
    assert status.settings == {"method": "best-hit", "tolerance": 0.9}


def test_row_order_weaker_rows_and_threads_do_not_matter():
    hits = rows("hits.tsv")
    mixed = hits + [(*row[:11], 20) for row in hits]
    random.Random(0).shuffle(mixed)
    one = annotated(hits, EXAMPLE / "species.tsv", "one", threads=1)
    assert exported(annotated(mixed, EXAMPLE / "species.tsv", "four", threads=4)) == exported(one)


@pytest.mark.parametrize(
    ("hits", "orthologs"),
    [
        ([("a1", "b1", 50)], {("a1", "b1")}),
        ([("a1", "b1", 50), ("b1", "a1", 50), ("c1", "c1", 90), ("c1", "c2", 80)], {("a1", "b1")}),
        (
            [("a1", "b1", 50), ("b1", "a1", 50), ("c1", "d1", 9), ("d1", "c1", 9)],
            {("a1", "b1"), ("c1", "d1")},
        ),
    ],
    ids=["one hit", "a species without hits to others", "species pairs without hits"],
)
def test_sparse_hits(hits, orthologs):
    species = species_table({gene for row in hits for gene in row[:2]} | {"e1"})
    database = annotated([hit(*row) for row in hits], species, allow_incomplete=True)
    assert with_verdict("ortholog", database) == orthologs
