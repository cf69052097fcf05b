"""Simulate data sets with known orthologs, laid out as `accuracy.py` reads them.

    python benchmarks/make_sets.py FOLDER [NAME …]

AsymmeTree gives the trees and the proteins, and DIAMOND, which must be installed, the hits. ufp's
constants were chosen on the sets named tune-*; those named test-* are for reporting only.
"""

import argparse
import gzip
import random
import subprocess
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path

import numpy as np
import polars as pl
from asymmetree import seqevolve, treeevolve
from asymmetree.analysis.best_matches import bmg_from_tree
from asymmetree.utils.phylogenetic_trees import random_ultrametric_timing

COLUMNS = "qseqid sseqid pident length mismatch gapopen qstart qend sstart send evalue bitscore".split()  # noqa: SIM905
RESIDUES = "ARNDCQEGHILKMFPSTWYV"
SCORE = pl.col("bitscore").cast(pl.Float64)


@dataclass(frozen=True)
class Recipe:
    seed: int
    species: int
    families: int
    duplication: float  # the mean rate, in a species tree of age 1
    loss: float
    depth: float  # the mean number of substitutions at a site, from the root to a leaf
    polytomy: float = 0  # a duplication makes 2 + Poisson(polytomy) copies
    rate_variance: float = 0.2  # among species
    site_shape: float | None = None  # of the gamma distribution of rates among sites
    dating: str = "yule"  # or "even", which makes longer inner branches
    fragments: float = 0  # the share of proteins that are cut short
    missing: float = 0  # the share that are left out
    old_paralogs: float = 0  # the share of families that start as a copy of the one before
    outgroup_loss: float = 0  # the share of families that the smaller side of the species tree lost
    domains: float = 0  # the share of families that also have one of a few common domains
    transfer: float = 0  # the mean rate; half of the transferred genes replace a resident one

    @property
    def has_true_arcs(self) -> bool:
        """Tell whether the simulated trees alone decide the best matches."""
        return not (self.missing or self.old_paralogs or self.outgroup_loss)


RECIPES = {
    "tune-loss": Recipe(1, 12, 200, 1.0, 1.0, 0.4),
    "tune-expansion": Recipe(2, 16, 110, 0.7, 0.5, 0.35, polytomy=1),
    "tune-deep": Recipe(3, 9, 250, 0.7, 0.7, 0.9, site_shape=1.0, rate_variance=0.4),
    "tune-draft": Recipe(4, 14, 200, 0.5, 0.5, 0.4, dating="even", fragments=0.15, missing=0.1),
    "tune-many": Recipe(5, 22, 130, 0.7, 0.9, 0.25, polytomy=0.5),
    "tune-few": Recipe(6, 6, 450, 1.0, 1.2, 0.5, dating="even"),
    "tune-large": Recipe(2, 16, 70, 1.0, 0.5, 0.35, polytomy=1, dating="even"),
    "tune-strains": Recipe(7, 8, 300, 0.4, 0.4, 0.003),
    "tune-old": Recipe(8, 10, 300, 0.3, 0.4, 0.5, site_shape=1.0, old_paralogs=0.7, outgroup_loss=0.4),
    "tune-domains": Recipe(9, 9, 250, 0.5, 0.6, 0.4, fragments=0.1, outgroup_loss=0.3, domains=0.5),
    "tune-transfer": Recipe(10, 12, 250, 0.2, 0.4, 0.3, dating="even", transfer=0.3),
    "tune-mosaic": Recipe(23, 9, 300, 0.15, 0.3, 0.5, site_shape=1.0, rate_variance=0.3, transfer=0.2),
    "test-loss": Recipe(11, 10, 250, 1.2, 1.4, 0.5, dating="even"),
    "test-expansion": Recipe(12, 14, 70, 1.0, 0.6, 0.3, polytomy=1.5),
    "test-deep": Recipe(13, 15, 150, 0.6, 0.8, 1.0, site_shape=0.8, rate_variance=0.3, dating="even"),
    "test-draft": Recipe(14, 11, 250, 0.7, 0.7, 0.5, fragments=0.2, missing=0.15),
    "test-shallow": Recipe(15, 30, 100, 0.4, 0.4, 0.06),
    "test-four": Recipe(16, 4, 600, 0.8, 0.8, 0.4, rate_variance=0.5),
    "test-three": Recipe(17, 3, 600, 0.8, 0.8, 0.4),
    "test-two": Recipe(18, 2, 800, 0.8, 0.8, 0.4),
    "test-strains": Recipe(19, 10, 250, 0.3, 0.3, 0.002),
    "test-old": Recipe(20, 12, 250, 0.4, 0.5, 0.4, dating="even", old_paralogs=0.6, outgroup_loss=0.5),
    "test-domains": Recipe(21, 11, 220, 0.4, 0.5, 0.5, old_paralogs=0.3, outgroup_loss=0.3, domains=0.4),
    "test-transfer": Recipe(22, 14, 220, 0.2, 0.3, 0.25, transfer=0.4),
    "test-mosaic": Recipe(24, 18, 200, 0.3, 0.5, 0.45, site_shape=1.0, dating="even", transfer=0.15),
}


def species_tree(recipe: Recipe):
    tree = treeevolve.species_tree_n_age(recipe.species, 1.0)
    if recipe.dating == "even":
        random_ultrametric_timing(tree, inplace=True, adjust_distances=True)
    return tree


def gene_tree(recipe: Recipe, species, factors):
    tree = treeevolve.dated_gene_tree(
        species,
        dupl_rate=recipe.duplication * random.uniform(0.5, 1.5),
        loss_rate=recipe.loss * random.uniform(0.5, 1.5),
        dupl_polytomy=recipe.polytomy,
        prohibit_extinction=random.choice(["per_species", "per_family"]),
        hgt_rate=recipe.transfer,
        replace_prob=0.5 if recipe.transfer else 0.0,
    )
    rate = recipe.depth * random.lognormvariate(-0.08, 0.4)
    treeevolve.rate_heterogeneity(tree, species, base_rate=rate, autocorr_factors=factors)
    return treeevolve.prune_losses(tree)


def ancestral_proteins(recipe: Recipe) -> Iterator[str | None]:
    """Yield each family's first protein, or None where families are unrelated and any protein will do."""
    while not recipe.old_paralogs + recipe.domains:
        yield None
    domains, protein = [random_protein(random.randint(60, 120)) for _ in range(8)], ""
    while True:
        if protein and random.random() < recipe.old_paralogs:
            protein = mutated(protein, random.uniform(0.1, 0.5))
        else:
            protein = random_protein(random.randint(120, 550))
            if random.random() < recipe.domains:
                at = random.randrange(len(protein))
                protein = protein[:at] + mutated(random.choice(domains), 0.15) + protein[at:]
        yield protein


def random_protein(length: int) -> str:
    return "".join(random.choices(RESIDUES, k=length))


def mutated(protein: str, share: float) -> str:
    return "".join(random.choice(RESIDUES) if random.random() < share else residue for residue in protein)


def outgroup(species) -> set:
    """The species on the smaller side of the first split."""
    below = species.leaf_dict()
    first = next(node for node in species.preorder() if len(node.children) > 1)
    return {leaf.label for leaf in min((below[child] for child in first.children), key=len)}


def proteins(recipe: Recipe, tree, ancestor: str | None, outgroup: set) -> dict:
    """The sequence of each gene that the genome project found."""
    model = seqevolve.SubstModel("a", "WAG")
    sites = seqevolve.HetModel(recipe.site_shape) if recipe.site_shape else None
    evolver = seqevolve.Evolver(model, seqevolve.IndelModel(0.01, 0.01, max_length=30), sites, gillespie=True)
    evolved, found = evolver.evolve_along_tree(tree, random.randint(120, 550), ancestor), {}
    lost = outgroup if recipe.outgroup_loss and random.random() < recipe.outgroup_loss else set()
    for gene in tree.leaves():
        sequence = model.to_sequence(evolved[gene])
        if random.random() < recipe.fragments:
            length = int(len(sequence) * random.uniform(0.3, 0.8))
            sequence = random.choice([sequence[:length], sequence[-length:]])
        if random.random() >= recipe.missing and gene.reconc not in lost:
            found[gene] = sequence
    return found


def true_pairs(tree) -> tuple[list, list]:
    """The orthologs and the best matches, as pairs of leaves."""
    below, leaf = tree.leaf_dict(), {gene.label: gene for gene in tree.leaves()}
    speciations = (node for node in tree.preorder() if node.event == "S")
    sisters = (pair for node in speciations for pair in combinations(node.children, 2))
    orthologs = [pair for a, b in sisters for pair in product(below[a], below[b])]
    return orthologs, [(leaf[a], leaf[b]) for a, b in bmg_from_tree(tree).edges]


def true_groups(species, trees: list) -> Iterator[tuple[str, str, object]]:
    """Yield a clade, an ancestral gene of it, and a leaf that descends from that, for each clade and gene."""
    below = species.leaf_dict()
    for level in (node for node in species.preorder() if len(node.children) > 1):
        clade = ",".join(sorted(f"sp{leaf.label}" for leaf in below[level]))
        inside = {node.label for node in species.preorder() if set(below[node]) <= set(below[level])}
        inside.discard(level.parent.label)  # the planted root has the same leaves as the first split
        for number, tree in enumerate(trees):
            for gene in (gene for gene in tree.leaves() if gene.reconc in inside):
                top = gene
                while top.parent and np.ravel(top.parent.reconc)[0] in inside:  # of an edge, its upper end
                    top = top.parent
                yield clade, f"{number}.{top.label}", gene


def true_transfers(trees: list) -> Iterator[tuple[str, object]]:
    """Yield a number for each transfer, with each leaf that descends from it without another."""
    for number, tree in enumerate(trees):
        for gene in tree.leaves():
            top = gene
            while top.parent and not top.transferred:
                top = top.parent
            if top.parent:
                yield f"{number}.{top.label}", gene


def write(path: Path, rows: Iterable[Iterable[str]]) -> None:
    text = "".join("\t".join(row) + "\n" for row in rows).encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(text, 3) if path.suffix == ".gz" else text)


def search(proteomes: list[Path], species: dict[str, str]) -> pl.DataFrame:
    """Each protein's 25 best hits in each species, as if it were searched against one species at a time."""
    with tempfile.NamedTemporaryFile(suffix=".faa") as fasta:
        fasta.write(b"".join(gzip.decompress(path.read_bytes()) for path in proteomes))
        fasta.flush()
        size = ["--dbsize", str(fasta.tell() // len(proteomes)), "--tmpdir", tempfile.gettempdir()]
        options = ["--more-sensitive", "-e", "1e-5", "-k0", "-c1", "-p1", "--quiet", *size]
        found = subprocess.check_output(["diamond", "blastp", "-q", fasta.name, "-d", fasta.name, *options])
    hits = pl.read_csv(found, separator="\t", new_columns=COLUMNS, has_header=False, infer_schema=False)
    return hits.filter(SCORE.rank("ordinal", descending=True).over(query_and(species)) <= 25)


def query_and(species: dict[str, str]) -> list[pl.Expr]:
    return [pl.col("qseqid"), pl.col("sseqid").replace_strict(species)]


def reciprocal_best_hits(hits: pl.DataFrame, species: dict[str, str]) -> list[tuple[str, str]]:
    top = set(hits.filter(0.95 * SCORE.max().over(query_and(species)) <= SCORE)[:, :2].rows())
    return sorted((a, b) for a, b in top if a < b and (b, a) in top and species[a] != species[b])


def make(folder: Path) -> None:
    recipe = RECIPES[folder.name]
    random.seed(recipe.seed)
    np.random.seed(recipe.seed)
    species = species_tree(recipe)
    factors = treeevolve.autocorrelation_factors(species, recipe.rate_variance)[1]
    trees = [gene_tree(recipe, species, factors) for _ in range(recipe.families)]
    trees = [tree for tree in trees if tree.root.children]
    families = zip(trees, ancestral_proteins(recipe), strict=False)
    found = [pair for family in families for pair in proteins(recipe, *family, outgroup(species)).items()]
    random.shuffle(found)
    name = {gene: f"sp{gene.reconc}_g{i:05}" for i, (gene, _) in enumerate(found)}
    home = {name[gene]: f"sp{gene.reconc}" for gene in name}

    for each in sorted(set(home.values())):
        records = ([f">{name[gene]}\n{protein}"] for gene, protein in found if home[name[gene]] == each)
        write(folder / f"proteomes/{each}.faa.gz", records)
    orthologs, arcs = zip(*map(true_pairs, trees), strict=True)
    files = {"orthologs": orthologs} | ({"arcs": arcs} if recipe.has_true_arcs else {})
    for file, families in files.items():
        pairs = ((name[a], name[b]) for pairs in families for a, b in pairs if a in name and b in name)
        write(folder / f"truth/{file}.tsv.gz", pairs)
    members = ((name[gene], *group) for *group, gene in true_groups(species, trees) if gene in name)
    write(folder / "truth/levels.tsv.gz", members)
    if recipe.transfer:
        moved = ((name[gene], event) for event, gene in true_transfers(trees) if gene in name)
        write(folder / "truth/transfers.tsv.gz", moved)
    write(folder / "truth/species_tree.nwk", [[in_newick(species.root) + ";"]])
    write_search(folder, home)


def write_search(folder: Path, species: dict[str, str]) -> None:
    """Search the folder's proteomes, and write each gene's species, the hits and the reciprocal best ones."""
    hits = search(sorted(folder.glob("proteomes/*")), species)
    write(folder / "species.tsv", species.items())
    write(folder / "hits.tsv.gz", hits.iter_rows())
    write(folder / "truth/reciprocal_best_hits.tsv.gz", reciprocal_best_hits(hits, species))
    print(f"{folder.name}: {len(species):,} genes, {len(hits):,} hits", flush=True)


def in_newick(node) -> str:
    return f"({','.join(map(in_newick, node.children))})" if node.children else f"sp{node.label}"


def make_chosen(make: Callable[[Path], None], recipes: Collection[str], description: str) -> None:
    """Make the sets that the command line names."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(recipes)}; all by default")
    options = parser.parse_args()
    if unknown := set(options.names) - set(recipes):
        parser.error(f"there is no set {unknown.pop()!r}")
    with ProcessPoolExecutor() as pool:
        list(pool.map(make, [options.folder / name for name in options.names or recipes]))


if __name__ == "__main__":
    make_chosen(make, RECIPES, __doc__)
