"""Each motif query against brute force, on both stores."""

import random
import re
from itertools import product

import motifs
import naive
import pytest
from graphs import bushy_tree, damage, parse, random_tree
from inputs import annotated, ask, load_arcs
from motifs import edge, every, tail

HOURGLASS = "x1-y1 x2-y2 x1>y2 y1>x2"
CHAIN = ("a1", ("a2", "b1"), ("b2", "c1"), ("c2", "d1"), "d2")


def tails(arcs, end, inner):
    return {z for z, _ in arcs if tail(arcs, z, end, inner)}


def brute_force(arcs):
    hourglasses = every(motifs.hourglass, arcs)
    return {
        "good_quartets": set(every(motifs.good, arcs)),
        "bad_quartets": set(every(motifs.bad, arcs)),
        "ugly_quartets": set(every(motifs.ugly, arcs)),
        "hourglasses": set(hourglasses),
        "left_tailed_hourglasses": {(z, *it) for it in hourglasses for z in tails(arcs, it[0], it[2])},
        "right_tailed_hourglasses": {
            (x, y, z, x2, y2) for x, y, x2, y2 in hourglasses for z in tails(arcs, y, y2)
        },
        "two_tailed_hourglasses": {
            (z, x, y, w, x2, y2)
            for x, y, x2, y2 in hourglasses
            for z, w in product(tails(arcs, x, x2), tails(arcs, y, y2))
            if z != w
        },
        "chains_of_two": {
            (one[0], one[2], one[3], two[2], two[3], two[1])
            for one, two in product(hourglasses, repeat=2)
            if motifs.chain(arcs, [one, two])
        },
    }


# For each query: its genes, the edges that it can be narrowed to, and the genes of its mirror image.
QUERIES = {
    "good_quartets": ("z x y z2", "x-y", "z2 y x z"),
    "bad_quartets": ("z x y z2", "z-x y-z2", "z2 y x z"),
    "ugly_quartets": ("x y x2 z", "x-y", "x y x2 z"),
    "hourglasses": ("x y x2 y2", "x-y", "y x y2 x2"),
    "left_tailed_hourglasses": ("z x y x2 y2", "z-y", "z x y x2 y2"),
    "right_tailed_hourglasses": ("x y z x2 y2", "x-z", "x y z x2 y2"),
    "two_tailed_hourglasses": ("z x y w x2 y2", "z-w", "w y x z y2 x2"),
    "chains_of_two": ("x x2 y2 y z2 z", "x-z", "z z2 y y2 x2 x"),
}


def ends(name, genes):
    role = dict(zip(QUERIES[name][0].split(), genes, strict=True))
    return [tuple(role[end] for end in word.split("-")) for word in QUERIES[name][1].split()]


def check(name, rows, expected, arcs):
    """The rows are expected, and hold each expected motif or its mirror image, but never both."""
    columns, mirror = QUERIES[name][0].split(), QUERIES[name][2].split()

    def either_way(genes):
        return frozenset([genes, tuple(genes[columns.index(column)] for column in mirror)])

    found = [tuple(row[column] for column in columns) for row in rows]
    assert set(found) <= expected
    assert sorted(map(sorted, map(either_way, found))) == sorted(map(sorted, set(map(either_way, expected))))
    for row, genes in zip(rows, found, strict=True):
        joined = edge(arcs, *ends(name, genes)[0])
        assert row.get("ends_joined", True) is joined
        assert all(row[it] == naive.species(row[it[8:]]) for it in row if it.startswith("species_"))


@pytest.fixture(scope="module")
def graphs():
    """BMGs, damaged BMGs and graphs of chance, with no gene in common, and the motifs of each."""
    rng, found = random.Random(7), []
    for i in range(60):
        tree = rng.choice([bushy_tree(rng, 6), random_tree(rng, 10), CHAIN])
        edits = rng.choice([0, 0, 2, 4, 30])
        arcs = damage(rng, naive.leaves(tree), naive.bmg(tree), edits)
        arcs = {(f"{a}_{i}", f"{b}_{i}") for a, b in arcs}
        found.append((arcs, brute_force(arcs)))
    return found


def test_each_query_returns_what_brute_force_does(database, graphs):
    arcs = set().union(*(arcs for arcs, _ in graphs))
    expected = {name: set().union(*(found[name] for _, found in graphs)) for name in QUERIES}
    rng = random.Random(0)

    def check_edges(name):
        pairs = sorted({pair for genes in expected[name] for pair in ends(name, genes)})
        for a, b in [*rng.sample(pairs, 3), rng.choice(sorted(arcs))]:
            on_edge = {genes for genes in expected[name] if {*ends(name, genes)} & {(a, b), (b, a)}}
            check(name, ask(database, name, a=a, b=f"{naive.species(b)}|{b}"), on_edge, arcs)

    load_arcs(database, arcs)  # no labels yet, so the queries cannot be using them
    for name in QUERIES:
        assert len(expected[name]) > 10
        check(name, ask(database, name), expected[name], arcs)
        check_edges(name)

    assert 10 < database.annotate().by_basis["repaired"].families < 50
    family = {row["id"]: row["f"] for row in ask(database, "MATCH (g:Gene) RETURN g.id AS id, g.family AS f")}
    for name in QUERIES:
        chosen = family[rng.choice(sorted(expected[name]))[0]]
        inside = {genes for genes in expected[name] if family[genes[0]] == chosen}
        check(name, ask(database, name, family=chosen), inside, arcs)
        check_edges(name)


FIGURES = {
    "good_quartets": ("z1-x1 x1-y1 y1-z2 z1>y1 z2>x1", "z1 x1 y1 z2"),
    "bad_quartets": ("z1-x1 x1-y1 y1-z2 x1>z2 y1>z1", "z1 x1 y1 z2"),
    "ugly_quartets": ("x1-y1 y1-x2 x2-z1 x1>z1 z1>y1", "x1 y1 x2 z1"),
    "hourglasses": (HOURGLASS, "x1 y1 x2 y2"),
    "left_tailed_hourglasses": (f"{HOURGLASS} z1-x1 z1-y1", "z1 x1 y1 x2 y2"),
    "right_tailed_hourglasses": (f"{HOURGLASS} z1-y1 z1>x1 z1>x2", "x1 y1 z1 x2 y2"),
    "two_tailed_hourglasses": (f"{HOURGLASS} z1>x1 w1>y1 z1-w1", "z1 x1 y1 w1 x2 y2"),
    "chains_of_two": (f"{HOURGLASS} y2-z1 y1-z2 y2>z2 z1>y1 x1-z2", "x1 x2 y2 y1 z2 z1"),
}


@pytest.mark.parametrize("name", QUERIES)
def test_each_query_finds_its_figure_and_loses_it_with_one_more_arc(database, store, name):
    arcs, genes = FIGURES[name]
    load_arcs(database, parse(arcs))
    columns = QUERIES[name][0].split()
    assert genes in [" ".join(row[column] for column in columns) for row in ask(database, name)]

    a, b = re.search(r"(\w+)>(\w+)", arcs).groups()
    store.edit(add=[(b, a)])
    assert ask(database, name) == []


def test_longer_chains_come_from_the_witnesses(database):
    annotated(database, naive.bmg(("a1", ("a2", "b1"), ("b2", "c1"), ("c2", "d1"), "d2")))
    [row] = ask(database, "hourglass_chains", least=3)
    assert (row["hourglasses"], " ".join(row["witness"])) == (3, "a1 a1 a2 b1 b2 c1 c2 d1 d2 d2")
    assert ask(database, "hourglass_chains", a="d2", b="a1") == [row]
    assert row in ask(database, "hourglass_chains", family=row["family"])
