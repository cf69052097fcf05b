"""Simulate the example that `ufp demo` runs: python examples/simulate.py examples/data

Proteins evolve down a tree of five invented species, and are duplicated and lost on the way. The hits are
their local alignments in BLAST's twelve columns. `genes.tsv` has their names and positions,
`orthologs.tsv` the true orthologs, and `calls.tsv` those of a naive method, for `ufp audit`.

On chr1, the copies of a gene stay side by side. Chr2 was duplicated as chr3 in the ancestor of ash, birch and
cedar, and most of its genes then lost one copy.
"""

import argparse
import math
import random
from collections import Counter
from collections.abc import Collection
from itertools import chain, count, product
from pathlib import Path
from string import ascii_lowercase

from Bio.Align import PairwiseAligner

SEED = 5
FAMILIES = 12
SPECIES_TREE = ((("ash", "birch"), "cedar"), ("elm", "fir"))
KEPT = ["2", "23", "3", "2", "23", "3", "2/3", "23", "2", "3", "23", "2", "3"]
"""Each gene of chr2 stays on these chromosomes. For one, ash keeps one copy, and the others the second."""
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

    def protein(self) -> str:
        length = 150 + int(self.random.random() * 150)
        return "".join(self.residue() for _ in range(length))

    def family(self) -> list[Gene]:
        return self.branch(SPECIES_TREE, self.protein())

    def single(self, clade: tuple | str, sequence: str, lost: Collection[str] = ()) -> list[Gene]:
        """The descendants of a gene that is never duplicated below `clade`, and is `lost` in some species."""
        if isinstance(clade, str):
            return [] if clade in lost else [(clade, sequence, next(self.serial))]
        left, right = (self.single(child, self.mutate(self.mutate(sequence)), lost) for child in clade)
        self.orthologs += product(left, right)
        return left + right

    def doubled(self, kept: str) -> dict[str, list[Gene]]:
        """The descendants of a gene of chr2, on each chromosome."""
        ancestor, (inside, outside) = self.protein(), SPECIES_TREE
        stem, others = self.mutate(ancestor), self.single(outside, self.mutate(self.mutate(ancestor)))
        lost = {"2": ["birch", "cedar"], "3": ["ash"]} if "/" in kept else {}
        copies = {it: self.single(inside, self.mutate(stem), lost.get(it, ())) for it in "23" if it in kept}
        self.orthologs += product(others, chain(*copies.values()))
        return {"chr2": others + copies.get("2", []), "chr3": copies.get("3", [])}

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


def annotations(families: list[dict[str, list[Gene]]]) -> list[list[object]]:
    """Give each family a name, and lay its genes out after those of the families before it."""
    rows, used = [["gene", "name", "description", "contig", "start", "end", "strand"]], Counter()
    for number, family in enumerate(families):
        copies, symbol = Counter(), "".join(ascii_lowercase[number * step % 26] for step in (1, 7, 11))
        for contig, genes in family.items():
            for gene in genes:
                copies[gene[0]] += 1
                start = used[gene[0], contig] + 301
                used[gene[0], contig] = end = start + 3 * len(gene[1]) + 2
                about = [f"{symbol}{copies[gene[0]]}", f"simulated protein of family {number + 1}"]
                rows.append([name(gene), *about, contig, start, end, "-" if number % 3 else "+"])
    return rows


def reciprocal_best_hits(hits: list[list], species: dict[str, str]) -> list[tuple[str, str]]:
    """List the pairs in which each gene scores at least 0.9 of the other's top hit in its species."""
    scores, top = {(row[0], row[1]): float(row[-1]) for row in hits}, Counter()
    for (a, b), score in scores.items():
        top[a, species[b]] = max(top[a, species[b]], score)
    near = {(a, b) for (a, b), score in scores.items() if score >= 0.9 * top[a, species[b]]}
    return sorted((a, b) for a, b in near if (b, a) in near and species[a] < species[b])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    evolution, aligner = Evolution(SEED), PairwiseAligner(scoring="blastp", mode="local")
    copied = [evolution.family() for _ in range(FAMILIES)]
    placed = [
        {"chr1": genes}
        for it in copied
        for genes in (it, evolution.single(SPECIES_TREE, evolution.protein()))
    ]
    placed += map(evolution.doubled, KEPT)
    families = [list(chain(*family.values())) for family in placed]
    tables = {
        "hits": [hit(aligner, *pair) for genes in families for pair in product(genes, repeat=2)],
        "species": [[name(gene), gene[0]] for genes in families for gene in genes],
        "genes": annotations(placed),
        "orthologs": [sorted(map(name, pair)) for pair in evolution.orthologs],
    }
    tables["calls"] = reciprocal_best_hits(tables["hits"], dict(tables["species"]))
    folder.mkdir(parents=True, exist_ok=True)
    for table, rows in tables.items():
        (folder / f"{table}.tsv").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


if __name__ == "__main__":
    main()
