"""Damage true best matches at random, and count the wrong labels after ufp's repair and after bmgedit's.

    python benchmarks/repair.py DATA [--families N] [--largest GENES]

DATA has `species.tsv` and `truth/arcs.tsv.gz`. It needs `pip install bmgedit`. A label is wrong if a pair
that is reciprocal after the damage is called orthologs, and was not before, or the other way round. bmgedit
runs with each of its heuristics and options, and each row shows the best. Exits 1 if that beats ufp.
"""

import argparse
import gzip
import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import permutations, product
from pathlib import Path

import networkx as nx
import numpy as np
from bmgedit.BMGEditing import BMGEditor

from orthodb_ufp.common.arrays import counting_sort
from orthodb_ufp.science.bmg.graph import Families, components, graph_of
from orthodb_ufp.science.bmg.labels import ORTHOLOG, explaining_trees, label

SHARES = [0.02, 0.05, 0.10]
DAMAGE = {"added": 1.0, "removed": 0.0, "either": 0.5}
HEURISTICS = ["Mincut", "BPMF", "Karger", "Greedy", "Gradient_Walk", "Louvain", "Louvain_Obj"]


def read_families(data: Path) -> list[nx.DiGraph]:
    """With the genes numbered by species, and those as their `color`."""
    species = dict(line.split("\t") for line in (data / "species.tsv").read_text().splitlines())
    with gzip.open(data / "truth/arcs.tsv.gz", "rt") as lines:
        whole = nx.DiGraph(line.split() for line in lines)
    families = []
    for members in sorted(nx.weakly_connected_components(whole), key=min):
        genes, family = sorted(members, key=lambda gene: (species[gene], gene)), nx.DiGraph()
        family.add_nodes_from((i, {"color": species[gene]}) for i, gene in enumerate(genes))
        family.add_edges_from((genes.index(a), genes.index(b)) for a, b in whole.edges(genes))
        families.append(family)
    return families


def damaged(family: nx.DiGraph, share: float, adding: float, rng: random.Random) -> nx.DiGraph:
    colour, present = family.nodes(data="color"), sorted(family.edges)
    absent = [(a, b) for a, b in permutations(family, 2) if colour[a] != colour[b] and b not in family[a]]
    edits = [rng.random() < adding for _ in present if rng.random() < share]
    copy = family.copy()
    copy.add_edges_from(rng.sample(absent, min(edits.count(True), len(absent))))
    copy.remove_edges_from(rng.sample(present, edits.count(False)))
    return copy


def orthologs(arcs: nx.DiGraph, family: nx.DiGraph) -> set[tuple[int, int]]:
    """By ufp, which repairs the arcs if they are no BMG."""
    ends = np.array(sorted(arcs.edges), np.int32)
    species = np.unique([colour for _, colour in family.nodes(data="color")], return_inverse=True)[1]
    order, bounds = counting_sort(components(len(species), [ends.T.copy()]))
    ends = np.unique(np.argsort(order)[ends], axis=0)
    families = Families(graph_of(species[order], *ends.T), bounds)
    verdict = label(families, explaining_trees(families)).verdict
    return {(a, b) for a, b in order[ends[verdict == ORTHOLOG]].tolist() if a < b}


def by_bmgedit(graph: nx.DiGraph):
    """Yields a name and a BMG for each heuristic and choice of options."""
    for heuristic, binary_triples in product(HEURISTICS, [False, True]):
        editor = BMGEditor(graph, use_binary_triples=binary_triples)
        editor.build(heuristic)
        for rebuilt in (False, True):
            name = heuristic + ", binary triples" * binary_triples + ", rebuilt" * rebuilt
            yield name, editor.get_bmg(extract_triples_first=rebuilt)


def trial(family: nx.DiGraph, share: float, adding: float, seed: int) -> Counter:
    random.seed(seed)
    np.random.seed(seed)
    graph = damaged(family, share, adding, random.Random(seed))
    pairs = {(a, b) for a, b in graph.edges if a < b and a in graph[b]}
    true = orthologs(family, family) & pairs
    repairs = [("ufp", graph), *by_bmgedit(graph)]
    wrong = {name: len(true ^ orthologs(arcs, family) & pairs) for name, arcs in repairs}
    return Counter({"pairs": len(pairs), "none": len(pairs - true), **wrong})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--families", type=int, default=60)
    parser.add_argument("--largest", type=int, default=30, help="bmgedit is too slow for large families")
    options = parser.parse_args()
    families = [family for family in read_families(options.data) if 10 <= len(family) <= options.largest]
    families = random.Random(0).sample(families, min(options.families, len(families)))
    beaten = False
    print("arcs", "share", "pairs", "wrong if all are kept", "ufp", "bmgedit", "its best heuristic", sep="\t")
    with ProcessPoolExecutor() as pool:
        for (damage, adding), share in product(DAMAGE.items(), SHARES):
            total = Counter()
            for job in [pool.submit(trial, it, share, adding, seed) for seed, it in enumerate(families)]:
                total.update(job.result())
            pairs, none, ours = total.pop("pairs"), total.pop("none"), total.pop("ufp")
            best = min(total, key=total.get)
            print(damage, f"{share:.0%}", pairs, none, ours, total[best], best, sep="\t", flush=True)
            beaten |= total[best] < ours
    sys.exit(beaten)


if __name__ == "__main__":
    main()
