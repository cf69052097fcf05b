"""The paper's small examples, rebuilt from their captions and the text around them."""

import naive
from graphs import least_resolved_tree, nested, pairs_with, parse, to_graph, verdicts

from orthodb_ufp.science.bmg.events import augment, extremal_duplications
from orthodb_ufp.science.bmg.labels import ORTHOLOG, UFP


def labels(arcs):
    """The u-fp edges and the orthologs of a BMG."""
    verdict, is_bmg = verdicts({gene for arc in arcs for gene in arc}, arcs)
    assert is_bmg
    return tuple(" ".join(sorted(map("-".join, pairs_with(v, verdict)))) for v in (UFP, ORTHOLOG))


def test_complementary_loss_without_a_witness_passes_as_orthology():
    assert labels(parse("x-y")) == ("", "x-y")


def test_good_quartet():
    #   z1 ── x ── y ── z2
    assert labels(parse("z1-x x-y y-z2 z1>y z2>x")) == ("x-y", "x-z1 y-z2")


def test_bad_quartet():
    #   z1 ── x1 ── y1 ── z2,  with x1 → z2 and y1 → z1
    arcs = naive.bmg((("z1", "y2"), ("x1", "y1"), ("z2", "x2")))
    assert {arc for arc in arcs if {"x2", "y2"}.isdisjoint(arc)} == parse("z1-x1 x1-y1 y1-z2 x1>z2 y1>z1")
    assert labels(arcs) == ("x1-z1 x2-y2 y1-z2", "x1-y1 x2-z2 y2-z1")


def test_ugly_quartet_whose_first_edge_is_in_no_good_quartet():
    #   x1 ── y ── x2 ── z1,  and the only good quartet is z1 x2 y z2
    arcs = naive.bmg((("x1", ("x2", "z1")), ("y", "z2")))
    assert arcs == parse("x1-y y-x2 x2-z1 y-z2 x1>z1 z1>y z2>x1 z2>x2")
    assert labels(arcs) == ("x1-y x2-y", "x2-z1 y-z2")


def test_ugly_quartet_whose_first_edge_joins_subtrees_without_a_shared_species():
    #   x1 ── y1 ── x2 ── z1,  with x1 and y1 below children of the root that hold {x} and {y, z}
    arcs = naive.bmg(("x1", ("y1", "z2"), ("x2", "z1")))
    assert parse("x1-y1 y1-x2 x2-z1") <= arcs
    assert labels(arcs) == ("x1-y1 x1-z2 x2-y1", "x2-z1 y1-z2")


def test_hourglass():
    #   x1 ──── y1
    #     ↘    ↙
    #     ↙    ↘
    #   x2 ──── y2
    arcs = parse("x1-y1 x2-y2 x1>y2 y1>x2")
    assert arcs == naive.bmg(("x1", ("x2", "y2"), "y1"))
    assert labels(arcs) == ("x1-y1", "x2-y2")


def test_hourglass_chain():
    # Each child of the root shares a species with the next, so the ends a1 and d2 cannot be orthologs.
    arcs = naive.bmg(("a1", ("a2", "b1"), ("b2", "c1"), ("c2", "d1"), "d2"))
    assert labels(arcs) == (
        "a1-b2 a1-c1 a1-c2 a1-d1 a1-d2 a2-c1 a2-c2 a2-d1 a2-d2 b1-c2 b1-d1 b1-d2 b2-d1 b2-d2 c1-d2",
        "a2-b1 b2-c1 c2-d1",
    )


def test_edges_that_are_false_in_one_tree_only_are_not_ufp():
    star, resolved = ("x1", "x2", "y", "z"), (("x1", "x2", "y"), "z")
    assert naive.bmg(star) == naive.bmg(resolved)
    assert {("x1", "z"), ("x2", "z"), ("y", "z")} <= naive.false_positives(star)
    assert labels(naive.bmg(star)) == ("", "x1-y x1-z x2-y x2-z y-z")


def test_augmenting_parts_a_speciation_from_the_duplication_that_the_lrt_merged_it_with():
    #     LRT            augmented
    #    ┌─┴─┬────┐       ┌──S──┐
    #    │   │    c     ┌─D─┐   c
    #  a1 b1 a2 b2      S   S
    history = ((("a1", "b1"), ("a2", "b2")), "c")
    genes, graph = to_graph(naive.leaves(history), naive.bmg(history))
    tree = least_resolved_tree(graph)
    assert naive.clusters(nested(genes, tree.parent)) == naive.clusters((("a1", "b1"), ("a2", "b2"), "c"))
    assert naive.clusters(nested(genes, augment(tree).parent)) == naive.clusters(history)
    assert extremal_duplications(augment(tree))[5:].tolist() == [False, False, True, False]
    assert labels(naive.bmg(history)) == ("", "a1-b1 a1-c a2-b2 a2-c b1-c b2-c")
