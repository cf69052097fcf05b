"""Pictures as SVG."""

import io
import random
from itertools import permutations
from pathlib import Path
from xml.etree import ElementTree

import naive
import pytest
from graphs import bushy_tree, random_tree
from inputs import GOOD_QUARTET, annotated, failure, load_example

from orthodb_ufp import Database
from orthodb_ufp.answers.drawing import witness
from orthodb_ufp.answers.drawing.folding import fold
from orthodb_ufp.answers.drawing.pair import pair_picture
from orthodb_ufp.answers.proof.explain import explain_pair
from orthodb_ufp.answers.proof.facts import Gene
from orthodb_ufp.answers.proof.index import StoreIndex
from orthodb_ufp.common.trees import newick


def strokes(it):
    return {(a.id, b.id): stroke for a, b, stroke in witness.strokes(it, list(witness.witness_layout(it)))}


def family_of(text):
    tree = newick.parse(text)
    return text, {tree.label[it]: Gene(tree.label[it], "s") for it in tree.leaves()}


def as_newick(tree):
    return tree if isinstance(tree, str) else f"({','.join(map(as_newick, tree))})S"


def test_a_good_quartet():
    #   x1 ════ y1
    #   │    ><   │      with the arrows pointing up
    #   z1       z2
    picture = io.BytesIO()
    it = annotated(Database(), GOOD_QUARTET).explain("x1", "y1", svg=picture)
    assert strokes(it) == {
        ("x1", "y1"): witness.REJECTED,
        ("z1", "x1"): witness.EDGE,
        ("y1", "z2"): witness.EDGE,
        ("z1", "y1"): witness.ARC,
        ("z2", "x1"): witness.ARC,
    }
    discs = ElementTree.fromstring(picture.getvalue()).findall(f".//{{*}}circle[@r='{witness.RADIUS}']")
    z1, x1, y1, z2 = (it.get("fill") for it in discs)
    assert z1 == z2
    assert len({x1, y1, z1}) == 3


def test_an_arc_that_the_witness_needs_is_not_drawn_as_stored():
    it = annotated(Database(), GOOD_QUARTET - {("z1", "y1")}).explain("x1", "y1")
    assert strokes(it)["z1", "y1"] == witness.MISSING


def test_an_overruled_pair_is_shown_with_the_nearer_gene():
    load_example(database := Database())
    database.annotate()
    it = database.explain("birch00", "fir05")
    side, other = (it.a, it.b) if it.b.best_match else (it.b, it.a)
    found = strokes(it)
    assert found[side.gene.id, other.gene.id] == witness.HIT
    assert found[side.gene.id, side.best_matches[0].id] in (witness.EDGE, witness.ARC)


def test_what_is_drawn_is_stored_and_no_two_genes_share_a_place():
    reasons = set()
    for seed in range(25):
        tree = (bushy_tree if seed % 2 else random_tree)(random.Random(seed))
        if not (arcs := naive.bmg(tree)):
            continue
        index = StoreIndex(annotated(Database(), arcs, force=True)._store.read())
        for a, b in permutations(range(len(index.genes)), 2):
            it = explain_pair(index, a, b)
            places = witness.witness_layout(it)
            assert len({place[1:] for place in places.values()}) == len(places) >= len(set(it.witness))
            for (x, y), stroke in strokes(it).items():
                assert ((x, y) in arcs, (y, x) in arcs) == (True, not stroke.arrow)
            reasons.add(it.reason)
            if it.reason:
                assert list(strokes(it).values()).count(witness.REJECTED) == 1
                ElementTree.fromstring(pair_picture(it, {}))
    assert reasons == {None, "good_quartet", "ugly_quartet", "hourglass_chain"}


@pytest.mark.parametrize("seed", range(30))
def test_folding_keeps_every_gene_in_order_and_every_drawn_clade_true(seed):
    rng = random.Random(seed)
    tree = random_tree(rng, 60) if seed % 2 else tuple((f"a{i}", f"b{i}") for i in range(rng.randint(2, 80)))
    family = family_of(as_newick(tree) + ";")
    genes = list(family[1].values())
    marked = rng.sample(genes, seed % 3)
    folded = fold(*family, 12, marked)
    assert [gene for row in folded.rows for gene in row.genes] == genes
    assert all(genes[row.start] == row.genes[0] for row in folded.rows)
    assert all([gene] in [row.genes for row in folded.rows] for gene in marked)
    assert len(folded.rows) <= (24 if marked else 12)
    rows, below = iter(folded.rows), []
    for children in folded.tree.children():
        below.append(frozenset().union(*(below[it] for it in children)) or {it.id for it in next(rows).genes})
        assert not children or below[-1] in set(map(frozenset, naive.clusters(tree)))


def test_a_pair_deep_in_a_ladder_is_shown_with_its_nearest_genes():
    family = family_of("(" * 2000 + "g0" + "".join(f",g{i})D" for i in range(1, 2001)) + ";")
    folded = fold(*family, 16, [Gene("g0", "s"), Gene("g1", "s")])
    assert [row.genes[0].id for row in folded.rows] == [f"g{i}" for i in range(12)]


def test_the_picture_replaces_no_input():
    database, before = annotated(Database(), GOOD_QUARTET), Path("arcs.tsv").read_text()
    assert "name another file" in failure(database.explain, "x1", "y1", svg="arcs.tsv")
    assert Path("arcs.tsv").read_text() == before
