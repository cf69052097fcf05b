"""Witnesses, and what a family's tree says of its history."""

import random
from collections import Counter
from itertools import count

import motifs
import naive
import numpy as np
import pytest
from graphs import bushy_tree, damage, label_whole, proofs, random_tree, to_graph


def history(tree, *depth):
    return label_whole(to_graph(naive.leaves(tree), naive.bmg(tree))[1], *depth)[1]


@pytest.mark.parametrize("seed", range(4))
def test_each_ufp_edge_gets_the_first_reason_that_holds_and_a_witness_of_it(seed):
    rng, seen = random.Random(seed), Counter()
    for tree in [make(rng, size) for make, size in [(random_tree, 11), (bushy_tree, 5)] for _ in range(25)]:
        genes, arcs = naive.leaves(tree), naive.bmg(tree)
        good = {frozenset(four[1:3]) for four in motifs.every(motifs.good, arcs)}
        ugly = {frozenset(four[:2]) for four in motifs.every(motifs.ugly, arcs)}
        found, _ = proofs(genes, arcs)
        assert found.keys() == naive.ufp(genes, arcs)
        for pair, (reason, witness) in found.items():
            first = (
                "good_quartet"
                if {*pair} in good
                else "ugly_quartet"
                if {*pair} in ugly
                else "hourglass_chain"
            )
            assert reason == first
            assert motifs.proves(arcs, pair, reason, witness)
            seen[reason] += 1
    assert len(seen) == 3


def test_long_and_tailed_chains():
    rng, shapes = random.Random(0), set()
    for _ in range(300):
        tree = bushy_tree(rng, children=8)
        arcs = naive.bmg(tree)
        for pair, (reason, witness) in proofs(naive.leaves(tree), arcs)[0].items():
            assert motifs.proves(arcs, pair, reason, witness)
            if reason == "hourglass_chain":
                shapes.add((len(witness) // 2 - 2, witness[0] != witness[1], witness[-1] != witness[-2]))
    assert {length for length, _, _ in shapes} >= {1, 2, 3, 4}
    assert len({(left, right) for _, left, right in shapes}) == 4


def test_the_witness_of_a_chain_of_three():
    tree = ("a1", ("a2", "b1"), ("b2", "c1"), ("c2", "d1"), "d2")
    reason, witness = proofs(naive.leaves(tree), naive.bmg(tree))[0]["a1", "d2"]
    assert (reason, " ".join(witness)) == ("hourglass_chain", "a1 a1 a2 b1 b2 c1 c2 d1 d2 d2")


def test_witnesses_in_a_repaired_family_hold_in_its_repair():
    rng, checked = random.Random(1), 0
    for _ in range(100):
        tree = random_tree(rng)
        genes = naive.leaves(tree)
        found, repair = proofs(genes, damage(rng, genes, naive.bmg(tree), 5))
        arcs = naive.bmg(repair)
        assert all(motifs.proves(arcs, pair, *proof) for pair, proof in found.items())
        checked += len(found)
    assert checked > 100


def test_hourglass_free():
    rng, outcomes = random.Random(2), Counter()
    for tree in [make(rng, size) for make, size in [(random_tree, 10), (bushy_tree, 4)] for _ in range(80)]:
        expected = not motifs.every(motifs.hourglass, naive.bmg(tree))
        assert history(tree).hourglass_free == expected
        outcomes[expected] += 1
    assert min(outcomes[True], outcomes[False]) > 5


def copies(rng, species_trees):
    """A copy that follows each of `species_trees`, with duplications, as only those reveal a clade."""
    serial = count()

    def copy(clade):
        if isinstance(clade, str):
            return f"{clade}{next(serial)}"
        twins = [tuple(map(copy, clade)) for _ in range(rng.choice([1, 1, 2]))]
        return twins[0] if len(twins) == 1 else tuple(twins)

    return tuple(map(copy, species_trees))


def test_reconcilable():
    rng, outcomes = random.Random(3), Counter()
    shapes = list(naive.all_trees(list("abcde")))
    for _ in range(80):
        given = rng.choice(shapes)
        tree = copies(rng, [given, rng.choice(shapes)])
        genes, colours = naive.leaves(tree), sorted(naive.colours(tree))
        triples = motifs.species_triples(naive.augment(naive.lrt(genes, naive.bmg(tree))))
        consistent = naive.build(colours, triples) is not None
        displayed = all(t not in naive.leaves(naive.lca(given, r, s)) for r, s, t in triples)
        depth = [
            [6 if r == s else 6 - len(naive.leaves(naive.lca(given, r, s))) for r in colours] for s in colours
        ]
        assert history(tree).reconcilable == consistent
        assert history(tree, np.array(depth, np.int32)).reconcilable == displayed
        outcomes[consistent, displayed] += 1
    assert min(outcomes[True, True], outcomes[True, False], outcomes[False, False]) > 5
