"""ufp's own aligner against the definition, and what the search finds with it."""

import random
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from downloads import RESIDUES, fasta, put
from inputs import edges, read

from orthodb_ufp import Database, search
from orthodb_ufp.input.search import passes
from orthodb_ufp.input.search.builtin import aligner, banded, residues, seeds
from orthodb_ufp.input.search.builtin.residues import GAP_EXTEND, GAP_OPEN, SCORES, encode

OWN = aligner.Builtin(aligner.PASSES)


def unrelated(rng, length):
    return "".join(rng.choices(list(residues.PERCENT), list(residues.PERCENT.values()), k=length))


def changed(rng, protein, share, gaps=0):
    letters = [rng.choice(RESIDUES) if rng.random() < share else it for it in protein]
    for _ in range(gaps):
        place = rng.randrange(len(letters))
        letters[place : place + rng.choice([0, 1, 9])] = unrelated(rng, rng.choice([0, 2, 40]))
    return "".join(letters)


def compared(queries, targets):
    hits = passes.compare(OWN, pl.Series(queries), pl.Series(targets), Path())
    return {(a, b): score for a, b, score in hits["query", "target", "bitscore"].rows()}


def smith_waterman(a, b, query, target, is_allowed):
    """The best local score among the allowed cells, and the score of each cell."""
    ours, theirs = (range(it.starts[n], it.starts[n + 1] - 1) for it, n in ((a, query), (b, target)))
    best, down, across = {}, {}, {}
    for i, x in enumerate(ours):
        for j, y in enumerate(theirs):
            if is_allowed(i, j):
                down[i, j] = max(down.get((i - 1, j), 0), best.get((i - 1, j), 0) - GAP_OPEN) - GAP_EXTEND
                across[i, j] = max(across.get((i, j - 1), 0), best.get((i, j - 1), 0) - GAP_OPEN) - GAP_EXTEND
                score = int(SCORES[a.text[x], b.text[y]]) + int(a.correction[x]) + int(b.correction[y])
                best[i, j] = max(0, best.get((i - 1, j - 1), 0) + score, down[i, j], across[i, j])
    return max(best.values(), default=0)


@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_a_band_gives_the_best_alignment_within_it(dtype):
    rng = random.Random(1)
    queries = [unrelated(rng, rng.randrange(1, 130)) for _ in range(30)]
    targets = [changed(rng, it, rng.choice([0, 0.3, 0.6]), rng.randrange(4)) + "X" for it in queries]
    a, b, pairs = encode(pl.Series(queries)), encode(pl.Series(targets)), np.zeros(30, banded.PAIR)
    pairs["query"] = pairs["target"] = range(30)
    pairs["low"] = [rng.randrange(-70, 5) for _ in pairs]
    pairs["high"] = pairs["low"] + [32 * rng.randrange(1, 5) - 1 for _ in pairs]
    banded.align_each(a, b, pairs, banded.ramp_of(dtype))
    for it in pl.DataFrame(pairs).iter_rows(named=True):

        def in_band(i, j, it=it):
            return it["low"] <= j - i <= it["high"]

        def in_range(i, j, it=it):
            return (
                in_band(i, j) and it["qstart"] <= i + 1 <= it["qend"] and it["sstart"] <= j + 1 <= it["send"]
            )

        assert it["score"] == smith_waterman(a, b, it["query"], it["target"], in_band)
        assert it["score"] == smith_waterman(a, b, it["query"], it["target"], in_range)
        if it["score"]:
            spans = it["qend"] - it["qstart"] + it["send"] - it["sstart"] + 2
            assert spans == it["length"] + it["equal"] + it["mismatch"]
    assert pairs["gapopen"].max() > 1


def test_the_columns_of_an_alignment_are_counted():
    start, end = (unrelated(random.Random(it), 60) for it in (1, 2))
    found = aligner.align_rows(pl.Series([f"PPP{start}WAW{end}"]), pl.Series([f"{start}WSW{'G' * 50}{end}"]))
    assert found.drop("bitscore").row(0) == (0, 0, pytest.approx(70.5), 173, 1, 1, 4, 126, 1, 173)


def test_a_giant_protein_does_not_overflow():
    giant = unrelated(random.Random(2), 9000)
    proteins = encode(pl.Series([giant]))
    own = SCORES[proteins.text, proteins.text].astype(int) + 2 * proteins.correction
    score = own[proteins.starts[0] : proteins.starts[1] - 1].sum()
    assert score > 2**16
    assert compared([giant], [giant]) == {(0, 0): pytest.approx(residues.bit_scores(score), abs=0.06)}


def test_the_correction_is_half_of_a_residues_excess_score_with_its_surroundings():
    rng = random.Random(3)
    proteins = encode(pl.Series(["W", "Q" * 50 + unrelated(rng, 70), unrelated(rng, 9)]))
    for start, after in zip(proteins.starts, proteins.starts[1:], strict=False):
        for place in range(start, after - 1):
            others = [it for it in range(max(start, place - 20), min(after - 1, place + 21)) if it != place]
            code = proteins.text[place]
            excess = SCORES[code, proteins.text[others]].mean() - residues.EXPECTED[code] if others else 0
            assert proteins.correction[place] == round(-excess / 2)


@pytest.mark.parametrize("shape", ["1101", "11011001011"])
def test_matches_are_the_shared_seeds_with_enough_equal_residues_around_them(shape):
    rng = random.Random(4)
    protein = unrelated(rng, 90) + "X" + "GPA" * 12 + unrelated(rng, 40)
    a, b = (encode(pl.Series([changed(rng, protein, 0.08), unrelated(rng, 50)])).text for _ in "ab")

    def seed(text, i):
        word = text[i : i + len(shape)]
        return max(word) < residues.UNKNOWN and [
            it // 4 for it, used in zip(word, shape, strict=True) if used == "1"
        ]

    def equal(i, text, j):
        return (a[i - 11 : i + 21] == text[j - 11 : j + 21]).sum()

    ours, theirs = ({i: it for i in range(len(text) - 16) if (it := seed(text, i))} for text in (a, b))
    shared = [(i, j) for i in ours for j in theirs if ours[i] == theirs[j] and equal(i, b, j) >= 9]
    expected = [
        (i, j) for i, j in shared if all(equal(i, b, j) >= equal(i, a, i + k) + 2 for k in range(1, 37))
    ]
    found = seeds.find_matches(a, b, seeds.Seeding([shape], 1000, 9))
    assert [(it >> 32, it & seeds.LOW_HALF) for it in found.tolist()] == expected
    assert 20 < len(expected) < len(shared)


def test_collagens_find_their_orthologs_without_a_flood_of_matches():
    rng = random.Random(5)
    ours = [
        "".join("G" + rng.choice("PPPAELS") + rng.choice("PPPRKQA") for _ in range(300)) for _ in range(20)
    ]
    theirs = ["".join(it if it == "G" else changed(rng, it, 0.25) for it in protein) for protein in ours]
    a, b = (encode(pl.Series(it)).text for it in (ours, theirs))
    assert len(seeds.find_matches(a, b, aligner.SEEDINGS["default"])) < 2 * len(a)
    hits = compared(ours, theirs)
    assert [max(range(20), key=lambda it: hits.get((own, it), 0)) for own in range(20)] == [*range(20)]


def test_a_large_family_has_few_hits_for_each_gene_and_its_best_among_them():
    rng = random.Random(6)
    founder = unrelated(rng, 200)
    ours = [changed(rng, founder, 0.2) for _ in range(300)]
    hits = compared(ours, [changed(rng, it, 0.1) for it in ours])
    assert len(hits) <= 2 * aligner.MOST_HITS * 300
    assert {(it, it) for it in range(300)} <= hits.keys()
    assert len(compared(ours, [founder])) == len(compared([founder], ours)) == 300


def test_weak_hits_are_found_and_reversed_proteins_give_hardly_any():
    rng = random.Random(7)
    ours = [unrelated(rng, 150) for _ in range(600)]
    theirs = [changed(rng, it, 0.73) for it in ours]
    weak = [pair for pair, score in compared(ours, theirs).items() if score < 40]
    assert len(weak) > 30
    assert len(compared(ours, [it[::-1] for it in theirs])) < 0.1 * len(weak)


def test_a_gene_meets_the_best_hits_of_its_relatives():
    """In a and c, every third residue of the same protein is wrong, which leaves them no seed."""
    middle = unrelated(random.Random(8), 240)

    def spoiled(places, letter):
        return "".join(letter if i in places else it for i, it in enumerate(middle))

    proteins = {"a": spoiled(range(0, 120, 3), "X"), "b": middle, "c": spoiled(range(120, 240, 3), "X")}
    assert not compared([proteins["a"]], [proteins["c"]])
    put({f"in/{name}.faa": fasta({f"{name}1": it}) for name, it in proteins.items()})
    search("in", "hits")
    assert read("hits")[1]["a1", "c1"] == read("hits")[1]["c1", "a1"] > 150


def test_a_weak_pair_has_a_low_probability_and_joins_no_families_that_share_species():
    scores = {("a1", "b1"): 300, ("a2", "b2"): 36, ("a3", "b3"): 40, ("a4", "b1"): 45, ("a5", "b5"): 300}
    scores |= {(b, a): it for (a, b), it in scores.items()} | {
        (it, it): 400 for pair in scores for it in pair
    }
    genes = sorted({a for a, _ in scores})
    put({"hits.tsv": "".join(f"{a}\t{b}\t{it}\n" for (a, b), it in scores.items())})
    put({"species.tsv": "".join(f"{it}\t{it[0]}\n" for it in genes)})
    (database := Database()).load("hits.tsv", species="species.tsv", columns="qseqid sseqid bitscore")
    database.annotate()
    found = {pair: row for pair, row in edges(database).items() if row["verdict"] == "ortholog"}
    probability = [float(found[f"a{it}", f"b{it}"]["probability"]) for it in (2, 3, 1)]
    assert 0.3 < probability[0] < 2 / 3 < probability[1] < 32 / 33
    assert len(found) == 4
    assert database._store.read().genes.filter(id="a4")["family"].item() != found["a1", "b1"]["family"]
