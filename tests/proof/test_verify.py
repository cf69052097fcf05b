import random

import naive
import pytest
from graphs import bushy_tree, random_tree
from inputs import GOOD_QUARTET, HOURGLASS, TRIO, annotated, load_arcs

from orthodb_ufp import StoreError


def problems(database):
    result = database.verify()
    assert not result.ok
    return {f"{it.gene_a} {it.gene_b}: {it.problem}" for it in result.differences}


def test_random_bmgs_pass(database):
    rng = random.Random(6)
    trees = [bushy_tree(rng, 8) if i % 2 else random_tree(rng) for i in range(40)]
    annotated(
        database, {(f"{a}_{i}", f"{b}_{i}") for i, tree in enumerate(trees) for a, b in naive.bmg(tree)}
    )
    result = database.verify()
    assert (result.ok, result.differences, result.repaired_families) == (True, [], 0)
    assert 100 < result.motif_edges < result.witnesses == database.status().total.ufp


@pytest.mark.usefixtures("three_families")
def test_a_flipped_label(database, store):
    store.relabel("y1", "x1", ufp=False, ortholog=True)
    assert problems(database) == {
        "x1 y1: the stored verdict is ortholog, but the family's tree gives ufp",
        "x1 y1: is not u-fp, but Cypher finds its good_quartet",
    }
    database.annotate(force=True)
    assert database.verify().ok

    store.relabel("x5", "z5", ufp=True)
    assert problems(database) == {
        "x5 z5: the stored ufp is true, but the family's tree gives false",
        "x5 z5: is u-fp, but in no motif in Cypher",
        "x5 z5: the witness fails: it is missing, or does not fit the reason",
    }


@pytest.mark.usefixtures("three_families")
def test_a_deleted_witness_arc(database, store):
    store.edit(delete=[("z1", "y1")])
    assert problems(database) >= {
        "x1 y1: the witness fails: the arc z|z1 → y|y1 is missing",
        "x1 y1: is u-fp, but in no motif in Cypher",
    }
    assert database.verify().changed_families == ["Fb5a8e3d859bd278f"]


@pytest.mark.usefixtures("three_families")
def test_an_edited_witness_or_reason(database, store):
    store.relabel("y1", "x1", witness=["z2", "x1", "y1", "z1"])
    store.relabel("x3", "y3", reason="ugly_quartet")
    assert problems(database) == {
        "x1 y1: the witness fails: the arc x|x1 → z|z2 is missing",
        "x3 y3: the stored reason is ugly_quartet, but the family's tree gives hourglass_chain",
        "x3 y3: has another reason than the hourglass_chain that Cypher finds",
        "x3 y3: the witness fails: it is missing, or does not fit the reason",
    }


def test_repaired_families_are_reported_apart_but_may_not_be_relabelled(database, store):
    annotated(database, GOOD_QUARTET - {("z1", "y1")} | HOURGLASS)
    result = database.verify()
    assert (result.ok, result.repaired_families) == (True, 1)
    assert {(it.gene_a, it.gene_b) for it in result.repaired_differences} == {("x1", "y1")}
    store.relabel("x1", "z1", ortholog=False)
    assert problems(database) == {
        "x1 z1: the stored verdict is overruled, but the family's tree gives ortholog"
    }


def test_a_store_without_labels(database):
    load_arcs(database, TRIO)
    with pytest.raises(StoreError, match="run `ufp annotate` first"):
        database.verify()
