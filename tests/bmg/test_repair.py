"""Families that are no BMG."""

import random
from collections import Counter

import naive
import numpy as np
import pytest
from graphs import damage, nested, pairs_with, proofs, random_tree, to_graph, verdicts

from orthodb_ufp.science.bmg import repair
from orthodb_ufp.science.bmg.labels import ORTHOLOG, OVERRULED, UFP
from orthodb_ufp.science.bmg.lrt import build
from orthodb_ufp.science.bmg.spr import Scoring, grafting_gains, regrafted
from orthodb_ufp.science.bmg.tree import best_matches

SEEDS = range(6)


def damaged_examples(seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        genes = naive.leaves(tree := random_tree(rng))
        yield rng, genes, damage(rng, genes, naive.bmg(tree), rng.randint(1, 12))


def evolved(rng):
    """A binary gene tree in six species, with a duplication or a loss on some branches."""
    serial = iter(range(1000))

    def grow(species):
        if rng.random() < 0.2:
            parts = [grow(species), grow(species)]
        elif len(species) == 1:
            return f"{species}{next(serial)}"
        else:
            parts = [grow(half) for half in (species[: len(species) // 2], species[len(species) // 2 :])]
        return tuple(parts) if rng.random() < 0.85 else rng.choice(parts)

    return grow("abcdef"), grow("abcdef")


@pytest.mark.parametrize("seed", SEEDS)
def test_each_move_gains_what_was_predicted(seed):
    scoring = Scoring(arc_reward=7, match_cost=3, node_reward=2)
    for rng, genes, arcs in damaged_examples(seed, 8):
        genes, graph = to_graph(genes, arcs)
        tree = build(graph)
        clade = rng.randrange(len(tree.parent) - 1)
        gains, offsets = grafting_gains(graph, best_matches(tree), clade, scoring), set()
        for target, role in np.argwhere(gains > -(2**60)).tolist():
            moved = regrafted(tree, clade, target, role)
            matches = naive.bmg(nested(genes, moved.parent))
            offsets.add(
                7 * len(matches & arcs) - 3 * len(matches) + 2 * len(moved.parent) - gains[target, role]
            )
        assert len(offsets) == 1


@pytest.mark.parametrize("seed", SEEDS)
def test_a_damaged_graph_gets_the_labels_of_its_repair(seed):
    for _, genes, arcs in damaged_examples(seed, 40):
        repaired, (verdict, _) = naive.bmg(proofs(genes, arcs)[1]), verdicts(genes, arcs)
        edges, ufp = naive.edges(arcs), naive.ufp(genes, repaired)
        assert pairs_with(UFP, verdict) == edges & ufp
        assert pairs_with(ORTHOLOG, verdict) == edges & (naive.edges(repaired) - ufp)
        assert pairs_with(OVERRULED, verdict) == edges - naive.edges(repaired)


@pytest.mark.parametrize("most_work", [repair.MOST_WORK, 0], ids=["polished", "too large to polish"])
def test_repair_drops_a_stray_arc_between_two_clades(most_work, monkeypatch):
    monkeypatch.setattr(repair, "MOST_WORK", most_work)
    tree = ((("a1", "b1"), "c1"), (("a2", "b2"), "c2"))
    arcs = naive.bmg(tree) - {("a1", "b1")} | {("a1", "b2")}
    assert naive.bmg(proofs(naive.leaves(tree), arcs)[1]) == naive.bmg(tree)


def test_repair_restores_most_labels_and_ignores_names():
    rng, wrong = random.Random(0), Counter()
    for _ in range(30):
        genes, true = naive.leaves(tree := evolved(rng)), naive.bmg(tree)
        arcs = damage(rng, genes, true, len(true) // 20)
        edges, called = naive.edges(arcs), pairs_with(ORTHOLOG, verdicts(genes, arcs)[0])
        orthologs = edges & (naive.edges(true) - naive.false_positives(tree))
        wrong.update(kept=len(edges ^ orthologs), repaired=len(called ^ orthologs))

        colour = dict(zip("abcdef", rng.sample("uvwxyz", 6), strict=True))
        name = {gene: f"{colour[gene[0]]}{rng.random()}".replace(".", "") for gene in genes}
        renamed = verdicts(name.values(), {(name[x], name[y]) for x, y in arcs})[0]
        assert {pair for pair in edges if renamed[name[pair[0]], name[pair[1]]] == ORTHOLOG} == called
    assert wrong["repaired"] < wrong["kept"] / 3
