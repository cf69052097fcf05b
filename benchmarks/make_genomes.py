"""Simulate genomes with a known history, laid out as `accuracy.py` reads them, with `genes.tsv.gz`.

    python benchmarks/make_genomes.py FOLDER [NAME …]

Chromosomes evolve down a random species tree of age 1, by inversions, translocations, transpositions, losses,
and tandem, dispersed and whole-genome duplications. DIAMOND, which must be installed, gives the hits. ufp's
constants were chosen on the sets named tune-*; those named test-* are for reporting only.
"""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import count, product
from pathlib import Path

import numpy as np
from Bio.Align import substitution_matrices
from make_sets import RESIDUES, make_chosen, write, write_search

STEP = 0.02
"""Events are drawn for so much time at once."""

STEM = 0.8
"""The ancestor evolves for so long before the first speciation, which makes old paralogs."""

BLOSUM = substitution_matrices.load("BLOSUM62")
EXCHANGE = np.array([[(a != b) * 2 ** (BLOSUM[a][b] / 2) for b in RESIDUES] for a in RESIDUES])
EXCHANGE = np.cumsum(EXCHANGE / EXCHANGE.sum(axis=1, keepdims=True), axis=1)


@dataclass(frozen=True)
class Recipe:
    """Rates are for each gene and unit of time."""

    seed: int
    species: int
    genes: int  # of the ancestor
    depth: float  # the mean number of substitutions at a site, from the root to a leaf
    chromosomes: int = 6
    is_circular: bool = False
    inversion: float = 0.03
    translocation: float = 0.01
    transposition: float = 0.04
    tandem: float = 0.1
    dispersed: float = 0.1
    loss: float = 0.04  # of a gene without a spare copy
    spare_loss: float = 1.0  # of a gene with one
    doubled: tuple[int, ...] = ()  # a genome is doubled above a clade of about so many species, for each
    lead: float = (
        0.24  # that is up to so long before the clade's first speciation, and at least a third of it
    )
    fractionation: float = 5.0  # the loss of the copies from that
    bias: float = 1.0  # how many times as fast one of its two subgenomes loses them
    lengths: tuple[int, int] = (120, 450)  # of the proteins
    speeding: float = 0.0  # a gene starts to evolve two to four times as fast, or slows down again


RECIPES = {
    "tune-doubled": Recipe(31, 9, 1300, 0.35, doubled=(5,)),
    "tune-twice": Recipe(32, 8, 1100, 0.3, doubled=(2, 3), bias=2, fractionation=3),
    "tune-radiation": Recipe(36, 8, 1400, 0.35, tandem=0.03, dispersed=0.03, doubled=(5,), lead=0.06),
    "tune-copies": Recipe(33, 8, 1200, 0.3, tandem=0.25, dispersed=0.35, spare_loss=1.5),
    "tune-mobile": Recipe(34, 7, 1400, 0.25, 1, True, 0.1, 0, transposition=0.3, dispersed=0.2),
    "tune-distant": Recipe(35, 7, 1200, 0.5, inversion=1.0, translocation=0.7, dispersed=0.2, doubled=(3,)),
    "tune-whole": Recipe(51, 5, 2400, 0.35, tandem=0.04, dispersed=0.03, loss=0.01, spare_loss=0.4),
    "tune-remote": Recipe(52, 7, 1800, 1.3, inversion=2.0, translocation=2.0, tandem=0.05, loss=0.08),
    "tune-sped": Recipe(53, 6, 2000, 0.4, tandem=0.05, dispersed=0.05, spare_loss=0.5, speeding=0.2),
    "tune-short": Recipe(54, 10, 700, 0.4, tandem=0.3, dispersed=0.3, spare_loss=0.8, lengths=(50, 110)),
    "tune-pair": Recipe(59, 2, 3000, 0.35, tandem=0.2, dispersed=0.3, spare_loss=0.8, speeding=0.1),
    "tune-trio": Recipe(60, 3, 2000, 0.5, tandem=0.15, dispersed=0.2, doubled=(3,), fractionation=2),
    "tune-crowd": Recipe(61, 40, 250, 0.3, tandem=0.05, dispersed=0.08, speeding=0.05),
    "test-whole": Recipe(55, 8, 1800, 0.5, tandem=0.03, dispersed=0.05, loss=0.015, spare_loss=0.3),
    "test-remote": Recipe(56, 5, 2200, 1.1, inversion=2.0, translocation=2.0, spare_loss=0.6, speeding=0.05),
    "test-sped": Recipe(57, 9, 1500, 0.3, tandem=0.06, dispersed=0.04, spare_loss=0.7, speeding=0.3),
    "test-short": Recipe(58, 12, 600, 0.5, tandem=0.4, dispersed=0.2, spare_loss=0.6, lengths=(60, 130)),
    "test-doubled": Recipe(41, 11, 1300, 0.45, 8, translocation=0.02, doubled=(6,), fractionation=4),
    "test-ancient": Recipe(42, 5, 1600, 0.25, doubled=(5,), fractionation=2.5, bias=1.5),
    "test-nested": Recipe(43, 9, 1000, 0.3, inversion=0.05, doubled=(6, 2), bias=1.5),
    "test-twice": Recipe(44, 7, 1200, 0.4, doubled=(1, 1, 3), fractionation=4, bias=3),
    "test-calm": Recipe(48, 10, 1400, 0.35, tandem=0.015, dispersed=0.015, doubled=(6,)),
    "test-calm-twice": Recipe(49, 8, 1300, 0.45, tandem=0.015, dispersed=0.015, doubled=(5, 2), bias=2),
    "test-radiation": Recipe(50, 9, 1300, 0.4, tandem=0.03, dispersed=0.03, doubled=(6,), lead=0.06),
    "test-copies": Recipe(45, 10, 1100, 0.4, tandem=0.15, dispersed=0.3, spare_loss=1.2),
    "test-mobile": Recipe(46, 8, 1300, 0.2, 2, True, 0.06, 0, transposition=0.4, dispersed=0.1),
    "test-distant": Recipe(47, 6, 1400, 0.6, inversion=2.0, translocation=1.5, dispersed=0.2),
}


@dataclass
class Gene:
    protein: np.ndarray
    site_rates: np.ndarray
    rate: float
    role: int  # the genes of one role are spare copies of each other
    is_forward: bool = True
    spare_loss: float = 0.0
    haste: float = 1.0  # by which its rate is multiplied for now
    pending: float = 0.0  # the substitutions at each site that `protein` has yet to get
    ancestor: int = 0  # its place in the genome of the last speciation
    jumps: tuple[object, ...] = ()  # each time that it, or the copy that it is, left its neighbours


Genome = list[list[Gene]]


@dataclass
class Species:
    age: float  # of its end
    children: tuple["Species", ...] = ()
    name: str = ""
    doubles: bool = False

    def nodes(self) -> list["Species"]:
        return [self, *(node for child in self.children for node in child.nodes())]

    def newick(self) -> str:
        return self.name or f"({','.join(child.newick() for child in self.children)})"


def species_tree(recipe: Recipe) -> Species:
    """Join random clades at random times, and choose the branches with a whole-genome duplication."""
    clades = [Species(0, name=f"sp{number}") for number in range(recipe.species)]
    for age in [*sorted(random.uniform(0.1, 0.9) for _ in range(recipe.species - 2)), 1]:
        clades.append(Species(age, tuple(clades.pop(random.randrange(len(clades))) for _ in range(2))))
    for size in recipe.doubled:
        free = [node for node in clades[0].nodes() if not node.doubles]
        min(free, key=lambda node: abs(len(node.nodes()) - (2 * size - 1))).doubles = True
    return clades[0]


def mutated(gene: Gene) -> Gene:
    """Give a gene the substitutions that it is due, and return it."""
    due, gene.protein = np.random.poisson(gene.site_rates * gene.pending), gene.protein.copy()
    for turn in range(min(due.max(), 6)):
        sites = np.flatnonzero(due > turn)
        gene.protein[sites] = (EXCHANGE[gene.protein[sites], :-1] < np.random.rand(len(sites), 1)).sum(axis=1)
    gene.pending = 0.0
    return gene


def jumped(gene: Gene) -> Gene:
    gene.jumps += (object(),)
    return gene


class Evolution:
    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.roles = recipe, count()
        self.genomes: dict[str, Genome] = {}
        self.orthologs: list[
            tuple[list[Gene], list[Gene]]
        ] = []  # each gene of one list with each of the other

    def new_gene(self) -> Gene:
        length, rate = (
            random.randint(*self.recipe.lengths),
            self.recipe.depth * random.lognormvariate(-0.1, 0.45),
        )
        protein, site_rates = np.random.randint(len(RESIDUES), size=length), np.random.gamma(1, 1, length)
        return Gene(protein, site_rates, rate, next(self.roles), random.random() < 0.5)

    def copy_of(self, gene: Gene, loss: float, bias: float = 1.0) -> Gene:
        """Duplicate a gene. One copy in five finds a role of its own, and one of the two speeds up."""
        copy, gene.spare_loss = replace(mutated(gene), spare_loss=loss * bias), loss
        if random.random() < 0.2:
            copy.role = next(self.roles)
        random.choice([gene, copy]).rate *= random.uniform(1, 1.6)
        return copy

    def branch(self, species: Species, genome: Genome, start: float) -> dict[int, list[Gene]]:
        """Evolve a genome down to its living species, and list the descendants of each of its genes."""
        genome, pace = [[replace(gene) for gene in it] for it in genome], random.lognormvariate(0, 0.2)
        steps = max(round((start - species.age) / STEP), 1)
        lead = round(self.recipe.lead / STEP)
        doubling = max(steps - random.randint(lead // 3, lead), 0) if species.doubles else None
        for step in range(steps):
            if step == doubling:
                loss, bias = self.recipe.fractionation, self.recipe.bias
                genome += [[self.copy_of(gene, loss, bias) for gene in it] for it in genome]
            self.change(genome, (start - species.age) / steps, pace)
        genes, descendants = [mutated(gene) for it in genome for gene in it], defaultdict(list)
        ancestors, living = [gene.ancestor for gene in genes], [[gene] for gene in genes]
        if species.children:
            for place, gene in enumerate(genes):
                gene.ancestor = place
            left, right = (self.branch(child, genome, species.age) for child in species.children)
            living = [left[place] + right[place] for place in range(len(genes))]
            self.orthologs += ((left[place], right[place]) for place in left)
        else:
            self.genomes[species.name] = genome
        for ancestor, found in zip(ancestors, living, strict=True):
            descendants[ancestor] += found
        return descendants

    def change(self, genome: Genome, time: float, pace: float) -> None:
        """Let a short time pass."""
        recipe, copies = self.recipe, Counter(gene.role for it in genome for gene in it)
        for chromosome in genome:
            kept = []
            for gene in chromosome:
                if recipe.speeding and random.random() < time * (recipe.speeding if gene.haste == 1 else 1):
                    gene.haste = random.uniform(2, 4) if gene.haste == 1 else 1
                gene.pending += time * pace * gene.rate * gene.haste
                is_lost = random.random() < time * (gene.spare_loss if copies[gene.role] > 1 else recipe.loss)
                copies[gene.role] -= is_lost
                kept += [gene] * (not is_lost)
            chromosome[:] = kept
        for event in ("inversion", "translocation", "transposition", "tandem", "dispersed"):
            for _ in range(np.random.poisson(getattr(recipe, event) * time * copies.total())):
                self.rearrange(genome, event)

    def rearrange(self, genome: Genome, event: str) -> None:
        here, there = random.choices(genome, [len(it) for it in genome], k=2)
        if self.recipe.is_circular:  # so that its origin is no special place
            here[:] = here[(turn := random.randrange(len(here))) :] + here[:turn]
        at, to = random.randrange(len(here)), random.randrange(len(there))
        block = slice(at, at + np.random.geometric(0.15 if event == "inversion" else 0.8))
        if event == "inversion":
            here[block] = [replace(gene, is_forward=not gene.is_forward) for gene in reversed(here[block])]
        elif event == "translocation" and here is not there:
            here[at:], there[to:] = there[to:], here[at:]
        elif event == "transposition":
            moved, here[block] = here[block], []
            there[to:to] = list(map(jumped, moved))
        elif event == "tandem":
            here.insert(at, self.copy_of(here[at], self.recipe.spare_loss))
        elif event == "dispersed":
            there[to:to] = [jumped(self.copy_of(gene, self.recipe.spare_loss)) for gene in here[block]]


def simulate(recipe: Recipe, folder: Path, *, with_truth: bool = True) -> dict[str, str]:
    """Write the proteomes and the genes, and return each gene's species."""
    random.seed(recipe.seed)
    np.random.seed(recipe.seed)
    tree, evolution, size = species_tree(recipe), Evolution(recipe), recipe.genes // recipe.chromosomes
    ancestor = [[evolution.new_gene() for _ in range(size)] for _ in range(recipe.chromosomes)]
    evolution.branch(tree, ancestor, 1 + STEM)

    name, rows = {}, []
    for species, genome in evolution.genomes.items():
        genes = [gene for chromosome in genome for gene in chromosome]
        numbers = random.sample(range(len(genes)), len(genes))  # so that an ID says nothing
        name |= {id(gene): f"{species}_g{number:05}" for gene, number in zip(genes, numbers, strict=True)}
        records = (f">{name[id(it)]}\n{''.join(RESIDUES[i] for i in it.protein)}" for it in genes)
        write(folder / f"proteomes/{species}.faa.gz", ([it] for it in sorted(records)))
        for contig, chromosome in enumerate(genome, 1):
            for place, gene in enumerate(chromosome):
                start, strand = 2000 * place + 1, "+" if gene.is_forward else "-"
                ends = map(str, (contig, start, start + 3 * len(gene.protein) + 2))
                rows.append([name[id(gene)], species, *ends, strand])
    write(folder / "genes.tsv.gz", [["gene", "species", "contig", "start", "end", "strand"], *rows])
    if with_truth:
        pairs = [pair for sides in evolution.orthologs for pair in product(*sides)]
        write(
            folder / "truth/collinear.tsv.gz",
            ([name[id(a)], name[id(b)]] for a, b in pairs if a.jumps == b.jumps),
        )
        write(folder / "truth/orthologs.tsv.gz", ([name[id(a)], name[id(b)]] for a, b in pairs))
    write(folder / "truth/species_tree.nwk", [[tree.newick() + ";"]])
    doubled = ([it.name for it in node.nodes() if it.name] for node in tree.nodes() if node.doubles)
    write(folder / "truth/doubled.tsv", doubled)
    return {gene: species for gene, species, *_ in sorted(rows)}


def make(folder: Path) -> None:
    write_search(folder, simulate(RECIPES[folder.name], folder))


if __name__ == "__main__":
    make_chosen(make, RECIPES, __doc__)
