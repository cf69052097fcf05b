import random

import naive
import networkx as nx
import numpy as np
import pytest
from asymmetree.analysis import best_matches as asymmetree
from graphs import (
    damage,
    label_whole,
    least_resolved_tree,
    nested,
    pairs_with,
    random_tree,
    to_graph,
    verdicts,
)

from orthodb_ufp.science.bmg.events import augment
from orthodb_ufp.science.bmg.graph import graph_of
from orthodb_ufp.science.bmg.labels import ONE_WAY, ORTHOLOG, OVERRULED, UFP
from orthodb_ufp.science.bmg.tree import best_matches, list_arcs

SEEDS = range(6)


def examples(seed, count=40):
    rng = random.Random(seed)
    for _ in range(count):
        tree = random_tree(rng)
        yield rng, naive.leaves(tree), naive.bmg(tree)


def asymmetree_orthologs(genes, arcs):
    graph = nx.DiGraph(arcs)
    graph.add_nodes_from((gene, {"color": naive.species(gene)}) for gene in genes)
    tree = asymmetree.augment_and_label(asymmetree.lrt_from_colored_graph(graph))
    for leaf in tree.leaves():
        leaf.event = None
    return {tuple(sorted(edge)) for edge in asymmetree.orthology_from_tree(tree).edges}


@pytest.mark.parametrize("genes", ["a1 a2 b1 b2 c1 c2", "a1 a2 a3 b1 b2", "a1 a2 b1 c1 d1"])
def test_ufp_edges_are_false_in_every_explaining_tree(genes):
    for arcs, ufp in naive.ufp_of_every_bmg(genes.split()).items():
        verdict, is_bmg = verdicts(genes.split(), arcs)
        assert is_bmg
        assert pairs_with(UFP, verdict) == ufp


@pytest.mark.parametrize("seed", SEEDS)
def test_labels_equal_the_naive_ones_and_asymmetrees(seed):
    for _, genes, arcs in examples(seed):
        verdict, is_bmg = verdicts(genes, arcs)
        ufp = naive.ufp(genes, arcs)
        assert is_bmg
        assert pairs_with(UFP, verdict) == ufp
        assert pairs_with(ORTHOLOG, verdict) == naive.edges(arcs) - ufp == asymmetree_orthologs(genes, arcs)
        assert all(given == verdict.get((y, x), ONE_WAY) for (x, y), given in verdict.items())


@pytest.mark.parametrize("seed", SEEDS)
def test_trees_equal_the_naive_ones(seed):
    for _, genes, arcs in examples(seed):
        genes, graph = to_graph(genes, arcs)
        tree, expected = least_resolved_tree(graph), naive.lrt(genes, arcs)
        assert naive.clusters(nested(genes, tree.parent)) == naive.clusters(expected)
        assert naive.clusters(nested(genes, augment(tree).parent)) == naive.clusters(naive.augment(expected))
        assert {(genes[x], genes[y]) for x, y, _ in list_arcs(best_matches(tree))} == arcs


@pytest.mark.parametrize("seed", SEEDS)
def test_bmg_test_agrees_with_the_naive_one_on_damaged_graphs(seed):
    outcomes = set()
    for rng, genes, arcs in examples(seed, count=80):
        arcs = damage(rng, genes, arcs, rng.randint(1, 3))
        expected = naive.lrt(genes, arcs) is not None
        assert verdicts(genes, arcs)[1] == expected
        outcomes.add(expected)
    assert outcomes == {True, False}


def test_bmg_test_on_every_graph_of_four_genes():
    genes = ["a1", "a2", "b1", "b2"]
    pairs = [(x, y) for x in genes for y in genes if x[0] != y[0]]
    bmgs = naive.ufp_of_every_bmg(genes)
    for bits in range(2 ** len(pairs)):
        arcs = frozenset(pair for i, pair in enumerate(pairs) if bits >> i & 1)
        assert verdicts(genes, arcs)[1] == (arcs in bmgs)


def test_arcs_within_a_species_make_no_bmg_and_no_orthologs():
    arcs = naive.bmg((("a1", "a2"), "b1")) | {("a1", "a2"), ("a2", "a1"), ("b1", "b1")}
    verdict, is_bmg = verdicts(["a1", "a2", "b1"], arcs)
    assert not is_bmg
    assert pairs_with(ORTHOLOG, verdict) == {("a1", "b1"), ("a2", "b1")}
    assert verdict["a1", "a2"] == OVERRULED
    assert verdict["b1", "b1"] == ONE_WAY


def test_a_caterpillar_of_3000_genes():
    # (((((a, b), c), a), b), c)...: a gene's best matches are all the genes that joined before it. Only
    # the first three are in reciprocal pairs, as every later gene finds each species in its own subtree.
    size = 3000
    joined = np.argsort(np.arange(size) % 3, kind="stable")
    species = joined % 3
    arcs = (species[:, None] != species) & (joined <= np.maximum(joined, 2)[:, None])
    graph = graph_of(species, *np.nonzero(arcs))

    labels, history = label_whole(graph)

    assert history.is_bmg
    assert len(least_resolved_tree(graph).parent) == 2 * size - 2
    assert np.bincount(labels.verdict, minlength=4).tolist() == [arcs.sum() - 6, 6, 0, 0]
