"""Repeat the paper's simulation, and plot the share of false reciprocal best matches that ufp finds.

    python benchmarks/simulation.py [--scenarios N] [--plot FILE]

AsymmeTree simulates each gene family and gives its true best matches and orthologs. As in the paper, the
share of false edges is a mean over all scenarios, and the other shares are means over those that have one.
Exits 1 if ufp rejects a true ortholog.
"""

import argparse
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from asymmetree import treeevolve
from asymmetree.analysis.best_matches import bmg_from_tree
from asymmetree.utils.phylogenetic_trees import random_ultrametric_timing
from matplotlib.figure import Figure

from orthodb_ufp.science.bmg.graph import Families, graph_of
from orthodb_ufp.science.bmg.labels import ONE_WAY, explaining_trees, label

POLYTOMY = [0.0, 0.5, 1.0, 1.5, 2.0]
REASONS = {"good quartet": "#0072b2", "ugly quartet": "#56b4e9", "hourglass chain": "#e69f00"}


def gene_tree(polytomy: float, seed: int):
    """A family of the paper's mix."""
    random.seed(seed)
    np.random.seed(seed)
    species_tree = random_ultrametric_timing(
        treeevolve.species_tree_n(random.randint(10, 30), innovation=True),
        inplace=True,
        adjust_distances=True,
    )
    rates = {"dupl_rate": random.uniform(0.5, 1.5), "loss_rate": random.uniform(0.5, 1.5)}
    return treeevolve.prune_losses(treeevolve.dated_gene_tree(species_tree, dupl_polytomy=polytomy, **rates))


def scenario(polytomy: float, seed: int) -> list[int]:
    """The numbers of edges: all, false, wrongly rejected, and rejected for each reason."""
    tree = gene_tree(polytomy, seed)
    genes = sorted(tree.leaves(), key=lambda gene: gene.reconc)
    number = {gene.label: i for i, gene in enumerate(genes)}
    arcs = np.array(sorted((number[a], number[b]) for a, b in bmg_from_tree(tree).edges))
    graph = graph_of(np.unique([gene.reconc for gene in genes], return_inverse=True)[1], *arcs.T)
    families = Families(graph, np.array([0, len(genes)], np.int32))
    labels = label(families, explaining_trees(families))

    paralogs, below = np.zeros((len(genes), len(genes)), np.bool_), tree.leaf_dict()
    for node in tree.preorder():  # so that each pair ends with the event of its last common ancestor
        members = [number[gene.label] for gene in below[node]]
        paralogs[np.ix_(members, members)] = node.event == "D"
    edges = (labels.verdict != ONE_WAY) & (arcs[:, 0] < arcs[:, 1])
    false = edges & paralogs[arcs[:, 0], arcs[:, 1]]
    rejected, first = np.unique(labels.witnesses[:, 0], return_index=True)
    reasons = np.bincount(labels.witnesses[first, 1], minlength=len(REASONS))
    return [edges.sum(), false.sum(), (~false[rejected]).sum(), *reasons]


def plot(false: list[float], found: np.ndarray, path: Path) -> None:
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes, names, bottom = figure.subplots(), [f"{it:g}" for it in POLYTOMY], np.zeros(len(POLYTOMY))
    parts = REASONS | {"not found": "#dddddd"}
    for (name, colour), shares in zip(parts.items(), [*found.T, 100 - found.sum(axis=1)], strict=True):
        bars = axes.bar(names, shares, bottom=bottom, label=name, color=colour, edgecolor="white")
        bottom += shares
    axes.bar_label(bars, [f"{share:.1f}% false" for share in false], padding=2)
    axes.set(xlabel="polytomy parameter", ylabel="% of false reciprocal best matches", ylim=(0, 110))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True, frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--scenarios", type=int, default=5000, help="for each polytomy parameter")
    parser.add_argument("--plot", type=Path, default=Path("simulation.png"))
    options = parser.parse_args()
    false, found, wrong = [], [], 0
    print("polytomy", "no false edge", "false", *REASONS, "found", sep="\t")
    with ProcessPoolExecutor() as pool:
        for i, polytomy in enumerate(POLYTOMY):
            seeds = range(i * options.scenarios, (i + 1) * options.scenarios)
            counts = np.array(list(pool.map(scenario, [polytomy] * len(seeds), seeds, chunksize=10)))
            some = counts[counts[:, 1] > 0]
            false.append(100 * np.mean(counts[:, 1] / counts[:, 0]))
            found.append(100 * np.mean(some[:, 3:] / some[:, 1:2], axis=0))
            wrong += counts[:, 2].sum()
            shares = 100 * (1 - len(some) / len(counts)), false[-1], *found[-1], found[-1].sum()
            print(polytomy, *(f"{share:.1f}%" for share in shares), sep="\t", flush=True)
    plot(false, np.array(found), options.plot)
    print(f"true orthologs rejected: {wrong}")
    sys.exit(int(wrong > 0))


if __name__ == "__main__":
    main()
