"""Loci, links and homes, against their definitions."""

import random
from itertools import combinations, groupby, product

import numpy as np
import polars as pl
import pytest

from orthodb_ufp.model import DEFAULT_MODEL
from orthodb_ufp.science.synteny.comparison import SAMPLE_EVERY, compare
from orthodb_ufp.science.synteny.neighbours import genomes_of
from orthodb_ufp.science.synteny.places import WINDOW, places_of


def random_parents(leaves, rng):
    parent, roots = [-1] * leaves, list(range(leaves))
    while len(roots) > 1:
        for _ in range(2):
            parent[roots.pop(rng.randrange(len(roots)))] = len(parent)
        roots.append(len(parent))
        parent.append(-1)
    return np.array(parent, np.int32)


def ancestors(parent, node):
    return [] if node < 0 else [node, *ancestors(parent, parent[node])]


def lca(parent, a, b):
    return next(node for node in ancestors(parent, a) if node in ancestors(parent, b))


class Genomes:
    """Three genomes with runs of successive families, and their neighbours by definition."""

    def __init__(self, rng):
        rows = []
        for species in range(3):
            for contig in range(rng.choice([1, 1, 4])):
                family = 0
                for start in range(rng.choice([5, 30, 90])):
                    family = (
                        rng.randrange(60)
                        if rng.random() < 0.1
                        else (family + rng.choice([0, 1, 1, 1, 2])) % 60
                    )
                    rows.append((species, f"c{contig}", start if rng.random() < 0.95 else None, family - 1))
        rows.sort(key=lambda row: (row[0], rng.random()))
        self.table = pl.DataFrame(rows, ["species", "contig", "start", "family"], orient="row")
        self.parent = random_parents(len(rows), rng)
        self.is_duplication = np.array([rng.random() < 0.3 for _ in self.parent])
        placed = sorted((*row, gene) for gene, row in enumerate(rows) if row[2] is not None and row[3] >= 0)
        runs = groupby(placed, lambda row: (row[0], row[1], row[3]))
        self.loci = [(*key, [row[4] for row in run]) for key, run in runs]

    def contig(self, x):
        return [y for y, locus in enumerate(self.loci) if locus[:2] == self.loci[x][:2]]

    def steps(self, x):
        """The steps from a locus to each other of its contig."""
        contig, genome = self.contig(x), sum(locus[0] == self.loci[x][0] for locus in self.loci)
        turns = [0, -len(contig), len(contig)] if len(contig) > max(genome / 2, 4 * WINDOW) else [0]
        return {y: min((y - x + turn for turn in turns), key=abs) for y in contig}

    def are_orthologs(self, x, y):
        pairs = product(self.loci[x][3], self.loci[y][3])
        return any(not self.is_duplication[lca(self.parent, a, b)] for a, b in pairs)


@pytest.mark.parametrize("seed", range(8))
def test_a_comparison_counts_what_its_definition_does(seed):
    it = Genomes(random.Random(seed))
    species, family = (it.table[name].to_numpy().astype(np.int32) for name in ("species", "family"))
    places = places_of(it.table.with_columns(end="start"), species, family)
    found = compare(
        genomes_of(places, it.parent, it.is_duplication, DEFAULT_MODEL), np.arange(70, dtype=np.int32)
    )

    steps, kin = [it.steps(x) for x in range(len(it.loci))], {}
    for x, (home, _, name, _) in enumerate(it.loci):
        kin.setdefault((home, name), []).append(x)
    pairs = [(x, y) for x, y in combinations(range(len(steps)), 2) if it.loci[x][2] == it.loci[y][2]]
    orthologs = {ends for x, y in pairs if it.are_orthologs(x, y) for ends in [(x, y), (y, x)]}

    def near(x):
        return [y for y, step in steps[x].items() if abs(step) <= WINDOW and it.loci[y][2] != it.loci[x][2]]

    def elsewhere(x, other):
        partners = [
            [y for y in kin.get((it.loci[other][0], it.loci[n][2]), []) if (n, y) in orthologs]
            for n in near(x)
        ]
        partners = [its for its in partners if len(its) <= DEFAULT_MODEL.most_copies]
        votes = {
            y: sum(any(abs(steps[y].get(z, 99)) <= WINDOW for z in its) for its in partners)
            for its in partners
            for y in its
        }
        homes = [y for y in votes if votes[y] == max(votes.values())]
        return {votes[y] * (abs(steps[y].get(other, 99)) > 2 * WINDOW) for y in homes} or {0}

    assert sorted(found["x", "y"].rows()) == [(x, y) for x, y in pairs if it.loci[x][0] != it.loci[y][0]]
    for row in found.sample(min(len(found), 60), seed=seed).iter_rows(named=True):
        x, y = row["x"], row["y"]
        nearest = {it.loci[n][2]: n for n in sorted(near(x), key=lambda n: (-abs(steps[x][n]), steps[x][n]))}
        links = [(nearest[it.loci[m][2]], m) for m in near(y) if it.loci[m][2] in nearest]
        linked = {n for n, m in links if (n, m) in orthologs}
        small = {
            n
            for n, m in links
            if all(len(kin[it.loci[z][0], it.loci[z][2]]) <= DEFAULT_MODEL.most_copies for z in (n, m))
        }
        assert (row["are_orthologs"], row["orthologs"], row["paralogs"]) == (
            (x, y) in orthologs,
            len(linked),
            len(small - linked),
        )
        if row["paralogs"] or not row["is_linked"] or x % SAMPLE_EVERY == 0:
            assert row["elsewhere_x"] in elsewhere(x, y)
