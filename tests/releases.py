"""Releases of some small genomes, in which each protein's true identity is known."""

import random
import shutil
from dataclasses import dataclass, replace
from itertools import count, product
from pathlib import Path

from inputs import hit, write

RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
LENGTH = 160


@dataclass(frozen=True)
class Protein:
    serial: int  # stays for as long as it is the same gene
    id: str
    sequence: str
    family: int


class Release:
    """`genomes` has the proteins of each file, and `stored` the name that a store first got for it."""

    def __init__(self, seed=0, species=("ant", "bee", "cod"), families=8):
        self.rng, self.serials, self.names = random.Random(seed), count(), count()
        self.ancestors = ["".join(self.rng.choices(RESIDUES, k=LENGTH)) for _ in range(families)]
        self.genomes, self.stored = {}, {}
        for name in species:
            self.add_species(name)

    def protein(self, sequence, family):
        serial = next(self.serials)
        return Protein(serial, f"new{serial}", sequence, family)

    def descendant(self, family):
        residues = (
            old if self.rng.random() < 0.8 else self.rng.choice(RESIDUES) for old in self.ancestors[family]
        )
        return self.protein("".join(residues), family)

    def add_species(self, name=None):
        name = name or f"added{next(self.names)}"
        families = [*range(len(self.ancestors)), 0, 1]
        self.genomes[name], self.stored[name] = [self.descendant(family) for family in families], name
        self.number(name)

    def number(self, name):
        prefix = self.stored[name]
        self.genomes[name] = [
            replace(gene, id=f"{prefix}_{i}") for i, gene in enumerate(self.genomes[name], 1)
        ]

    def renumber(self, name):
        self.rng.shuffle(self.genomes[name])
        self.number(name)

    def rename_species(self, name):
        new = f"renamed{next(self.names)}"
        self.genomes[new], self.stored[new] = self.genomes.pop(name), self.stored.pop(name)

    def take(self, name, place=None):
        genes = self.genomes[name]
        whole = [i for i, gene in enumerate(genes) if len(gene.sequence) == LENGTH] or [0]
        return genes.pop(self.rng.choice(whole) if place is None else place)

    def trim(self, name, place=None):
        gene = self.take(name, place)
        self.genomes[name].append(replace(gene, sequence=gene.sequence[len(gene.sequence) // 6 :]))

    def split(self, name, place=None):
        """The first part keeps the ID."""
        gene = self.take(name, place)
        cut = len(gene.sequence) * 3 // 5
        first, second = (
            self.protein(part, gene.family) for part in (gene.sequence[:cut], gene.sequence[cut:])
        )
        self.genomes[name] += [replace(first, id=gene.id), second]

    def merge(self, name, place=None):
        first, second = self.take(name, place), self.take(name, place)
        self.genomes[name].append(
            replace(self.protein(first.sequence + second.sequence, first.family), id=first.id)
        )

    def replace_gene(self, name, place=None):
        gene = self.take(name, place)
        self.genomes[name].append(replace(self.descendant(gene.family), id=gene.id))

    def genes(self):
        """Each protein's species in the store, and its ID, by its serial."""
        return {
            gene.serial: (self.stored[name], gene.id)
            for name, genes in self.genomes.items()
            for gene in genes
        }

    def save(self):
        shutil.rmtree("genomes", ignore_errors=True)
        Path("genomes").mkdir()
        for name, genes in self.genomes.items():
            Path("genomes", f"{name}.faa").write_text(
                "".join(f">{gene.id}\n{gene.sequence}\n" for gene in genes)
            )
        return Path("genomes")

    def load(self, database, *, sequences=True, **options):
        genes = [gene for genome in self.genomes.values() for gene in genome]
        pairs = ((a, b) for a, b in product(genes, repeat=2) if a.family == b.family)
        hits = write("hits.tsv", (hit(a.id, b.id, score(a, b)) for a, b in pairs))
        table = ((gene.id, name) for name, genome in self.genomes.items() for gene in genome)
        species = self.save() if sequences else write("species.tsv", table)
        database.load(hits, species=species, **{"method": "best-hit", **options})
        return database.annotate()


def score(a, b):
    words = [{gene.sequence[i : i + 3] for i in range(len(gene.sequence) - 2)} for gene in (a, b)]
    return 50 + 5 * len(words[0] & words[1]) + (a.serial + b.serial) % 5
