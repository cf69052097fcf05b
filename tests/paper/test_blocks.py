"""Blocks of orthologs in the same order."""

import random
from itertools import pairwise
from pathlib import Path

import pytest
from inputs import annotated, table_of, write
from naive import bmg

from orthodb_ufp.science.synteny.places import WINDOW

COLUMNS = ["contig_a", "start_a", "end_a", "contig_b", "start_b", "end_b", "direction", "pairs"]


def with_orders(database, arcs, contigs):
    rows = [
        (gene, contig, 100 * place + 1, 100 * place + 50, "+")
        for contig, genes in contigs.items()
        for place, gene in enumerate(genes)
    ]
    positions = write("positions.tsv", [("gene", "contig", "start", "end", "strand"), *rows])
    return annotated(database, arcs, annotations=positions)


def one_to_one(count):
    return set().union(*(bmg((f"a{number}", f"b{number}")) for number in range(count)))


def genes(species, numbers):
    return [f"{species}{number}" for number in numbers]


def anchors(database):
    database.export("anchors", "out")
    blocks = Path("out/a.b.anchors").read_text().split("###\n")[1:]
    return [[line.split("\t")[:2] for line in block.splitlines()] for block in blocks]


def test_a_block_has_its_spans_and_direction_and_ends_with_its_contig(database):
    orders = {"x": genes("a", range(20)), "y": genes("b", range(6)), "z": genes("b", range(15, 5, -1))}
    with_orders(database, one_to_one(20), orders | {"short": genes("b", range(16, 20))})
    assert [[row[name] for name in COLUMNS] for row in table_of(database, "blocks")] == [
        ["x", "1", "550", "y", "1", "550", "+", "6"],
        ["x", "601", "1550", "z", "1", "950", "-", "10"],
    ]
    assert anchors(database) == [[[f"a{n}", f"b{n}"] for n in span] for span in (range(6), range(6, 16))]
    assert Path("out/a.bed").read_text().startswith("x\t0\t50\ta0\t0\t+\n")
    database.curate("a0", "b0", "paralog")
    assert table_of(database, "blocks")[0]["start_a"] == "101"


def test_a_doubled_genome_has_two_blocks_for_one(database):
    arcs = set().union(*(bmg((f"a{n}", (f"b{n}", f"b{n + 100}"))) for n in range(8)))
    orders = {"x": genes("a", range(8)), "y": genes("b", range(8)), "z": genes("b", range(100, 108))}
    blocks = table_of(with_orders(database, arcs, orders), "blocks")
    assert [(row["start_a"], row["contig_b"], row["pairs"]) for row in blocks] == [
        ("1", "y", "8"),
        ("1", "z", "8"),
    ]


@pytest.mark.parametrize("store", ["embedded"], indirect=True)
@pytest.mark.parametrize("seed", range(5))
def test_blocks_are_monotone_in_small_steps_and_hold_what_no_inversion_broke(database, seed):
    rng, order = random.Random(seed), list(range(300))
    for _ in range(8):
        start, end = sorted(rng.sample(range(300), 2))
        order[start:end] = order[start:end][::-1]
    blocks = anchors(
        with_orders(database, one_to_one(300), {"x": genes("a", range(300)), "y": genes("b", order)})
    )
    numbers = [[int(gene[1:]) for gene, _ in block] for block in blocks]
    for block in numbers:
        steps = [(b - a, order.index(b) - order.index(a)) for a, b in pairwise(block)]
        assert all(0 < along <= WINDOW and 0 < abs(across) <= WINDOW for along, across in steps)
        assert len({across > 0 for _, across in steps}) == 1
    windows = (order[start : start + 9] for start in range(292))
    unbroken = {own[4] for own in windows if all(abs(a - b) == 1 for a, b in pairwise(own))}
    assert unbroken <= {number for block in numbers for number in block}
