"""Simulate the example that `ufp demo` runs: python examples/simulate.py examples/data

Proteins evolve down a tree of five invented species, and are duplicated and lost on the way. The hits are
their local alignments in BLAST's twelve columns. `orthologs.tsv` holds the true orthologs.
"""

import argparse
import math
import random
from itertools import count, product
from pathlib import Path

from Bio.Align import PairwiseAligner

SEED = 5
FAMILIES = 12
SPECIES_TREE = ((("ash", "birch"), "cedar"), ("elm", "fir"))
DUPLICATION, LOSS = 0.2, 0.2  # chances for each gene on each branch
SUBSTITUTION = 0.06  # the chance for each site on half a branch
RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
LAMBDA, KAPPA = 0.267, 0.041  # Karlin-Altschul parameters of BLOSUM62 with gap costs 11 and 1

Gene = tuple[str, str, int]  # species, sequence, serial number
Pairs = list[tuple[Gene, Gene]]


class Evolution:
    def __init__(self, seed: int) -> None:
        self.random, self.serial = random.Random(seed), count()
        self.orthologs: Pairs = []

    def residue(self) -> str:
        return RESIDUES[int(self.random.random() * len(RESIDUES))]

    def mutate(self, sequence: str) -> str:
        return "".join(self.residue() if self.random.random() < SUBSTITUTION else site for site in sequence)

    def family(self) -> list[Gene]:
        length = 150 + int(self.random.random() * 150)
        return self.branch(SPECIES_TREE, "".join(self.residue() for _ in range(length)))

    def branch(self, clade: tuple | str, sequence: str) -> list[Gene]:
        """The living descendants of a gene that enters the branch above `clade`."""
        sequence, fate = self.mutate(sequence), self.random.random()
        copies = 2 if fate < DUPLICATION else 0 if fate > 1 - LOSS else 1
        return [gene for _ in range(copies) for gene in self.speciate(clade, self.mutate(sequence))]

    def speciate(self, clade: tuple | str, sequence: str) -> list[Gene]:
        if isinstance(clade, str):
            return [(clade, sequence, next(self.serial))]
        left, right = (self.branch(child, sequence) for child in clade)
        self.orthologs += product(left, right)
        return left + right


def name(gene: Gene) -> str:
    return f"{gene[0]}{gene[2]:02}"


def hit(aligner: PairwiseAligner, query: Gene, subject: Gene) -> list[object]:
    alignment = aligner.align(query[1], subject[1])[0]
    counts, (along_query, along_subject) = alignment.counts(), alignment.coordinates
    bits = (LAMBDA * alignment.score - math.log(KAPPA)) / math.log(2)
    return [
        name(query),
        name(subject),
        f"{100 * counts.identities / alignment.length:.1f}",
        alignment.length,
        counts.mismatches,
        counts.open_gaps,
        along_query[0] + 1,
        along_query[-1],
        along_subject[0] + 1,
        along_subject[-1],
        f"{len(query[1]) * len(subject[1]) * 2**-bits:.2e}",
        f"{bits:.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    evolution, aligner = Evolution(SEED), PairwiseAligner(scoring="blastp", mode="local")
    families = [evolution.family() for _ in range(FAMILIES)]
    tables = {
        "hits": [hit(aligner, *pair) for genes in families for pair in product(genes, repeat=2)],
        "species": [[name(gene), gene[0]] for genes in families for gene in genes],
        "orthologs": [sorted(map(name, pair)) for pair in evolution.orthologs],
    }
    folder.mkdir(parents=True, exist_ok=True)
    for table, rows in tables.items():
        (folder / f"{table}.tsv").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


if __name__ == "__main__":
    main()
