"""Split, fused and short genes, and the families that only one species has."""

import math
from itertools import product

import pytest
from inputs import ask, load_hits, table_of, with_verdict, write

from orthodb_ufp import Database

DISTANCE = {"ab": 0.2, "ac": 0.4, "bc": 0.4}


def hits_among(genes):
    """Each gene lists its parts, each as a family with the first and the last of its 300 residues."""
    rows = []
    for (a, of_a), (b, of_b) in product(genes.items(), repeat=2):
        distance = 0 if a == b else 0.1 if a[0] == b[0] else DISTANCE.get("".join(sorted(a[0] + b[0])), 0.7)
        found = [(sum(end - start + 1 for _, start, end in of_a), 1, 1)] if a == b else []
        for (i, (family, start, end)), (j, (other, first, last)) in product(enumerate(of_a), enumerate(of_b)):
            if family == other and (length := min(end, last) - max(start, first) + 1) > 0:
                found.append(
                    (length, 300 * i + max(first - start, 0) + 1, 300 * j + max(start - first, 0) + 1)
                )
        for length, here, there in sorted(found)[-1:]:
            ranges = here, here + length - 1, there, there + length - 1
            rows.append((a, b, 80, length, 0, 0, *ranges, 1e-30, round(2 * length * math.exp(-distance))))
    return rows


def usual():
    return {f"{species}{family:02}": [(family, 1, 300)] for species in "abcd" for family in range(12)}


def load(database, genes, reversed_genes=()):
    rows = [
        (gene, gene[0], 1 + 1000 * i, 900 + 1000 * i, "+-"[gene in reversed_genes])
        for i, gene in enumerate(sorted(genes))
    ]
    write("genes.tsv", [("gene", "contig", "start", "end", "strand"), *rows])
    return load_hits(database, hits_among(genes), annotations="genes.tsv")


def models(database):
    return [
        (it["gene"], it["kind"], it["pieces"], it["relatives"]) for it in table_of(database, "gene-models")
    ]


def with_pieces(*bounds):
    genes = usual()
    del genes["b05"]
    return genes | {f"b05{i}": [(5, start, end)] for i, (start, end) in enumerate(bounds)}


@pytest.mark.parametrize("bounds", [[(1, 170), (171, 300)], [(1, 110), (111, 200), (201, 300)]], ids=len)
def test_adjacent_pieces_are_one_gene_and_no_duplication(database, bounds):
    load(database, with_pieces(*bounds))
    pieces = [f"b05{i}" for i in range(len(bounds))]
    assert models(database) == [(piece, "split", ", ".join(pieces), "a05, c05, d05") for piece in pieces]
    assert table_of(database, "duplications") == ask(database, "expanded_groups", branch="b") == []
    assert {("a05", piece) for piece in pieces} <= with_verdict("ortholog", database)
    assert {it["b"] for it in table_of(database, "gene-counts")} == {"1"}


@pytest.mark.parametrize(
    ("bounds", "reversed_genes"),
    [([(1, 300), (1, 300)], []), ([(1, 170), (171, 300)], ["b051"])],
    ids=["copies", "strands"],
)
def test_other_neighbours_are_no_pieces(bounds, reversed_genes):
    database = load(Database(), with_pieces(*bounds), reversed_genes)
    assert len(table_of(database, "duplications")) == 1
    assert [it[:2] for it in models(database)] == [("b050", "short"), ("b051", "short")] * len(reversed_genes)


@pytest.mark.parametrize("species", "ad")
def test_a_fusion_joins_no_two_groups(species):
    genes = usual()
    del genes[f"{species}08"]
    genes[f"{species}02"] = [(2, 1, 300), (8, 1, 280)]
    database = load(Database(), genes)
    assert len(table_of(database, "orthogroups")) == 12
    other = "b" if species == "a" else "a"
    assert models(database)[0 if species == "a" else -1] == (
        f"{species}02",
        "fused",
        "",
        f"{other}02, {other}08",
    )
    assert ("b08", "c08") in with_verdict("ortholog", database)


def test_a_family_of_one_species_is_a_group_that_was_gained_there(database):
    load(database, usual() | {f"c9{copy}": [(99, 1, 300)] for copy in range(5)} | {"d99": [(98, 1, 300)]})
    assert [it["gene"] for it in ask(database, "ungrouped_genes")] == ["d99"]
    assert [*database.query("MATCH (it:UfpGroup {origin: 'c'}) RETURN it.genes").rows] == [(5,)]
    assert [it["copies"] for it in ask(database, "expanded_groups", branch="c")] == [5]
    assert [it["branch"] for it in table_of(database, "duplications")] == ["c"] * 4

    database.curate("c90", "d99", "ortholog")
    assert ask(database, "ungrouped_genes") == []
    groups = table_of(database, "orthogroups")
    database.annotate(force=True)
    assert table_of(database, "orthogroups") == groups
    assert len(groups) == 13
