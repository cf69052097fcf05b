"""Score the hierarchical orthogroups of ufp and OrthoFinder, and measure how well the IDs last.

    python benchmarks/orthogroups.py DATA … [--orthofinder PROGRAM]
    python benchmarks/orthogroups.py DATA --adding SPECIES …

A set has `truth/groups.tsv.gz`, with a gene, its group at the root and `sure` or `unsure`, or the
`truth/levels.tsv.gz` of `make_sets.py`. As in Orthobench, the score is the F1 of the pairs of genes in one
group, where a pair in a true group of n genes weighs 1 / (n - 1). The inner levels are pooled, and are the
true clades that each tool's species tree has too. With --adding, each of these species is in turn the last.
"""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import polars as pl
import speed_inputs
from main_job import orthofinder_analysis
from truth import annotated, parser_of_sets, read_rows, with_hits

from orthodb_ufp import Database
from orthodb_ufp.common.trees import newick

Clade = frozenset[str]
Groups = dict[str, set[str]]


def read_levels(results: Path) -> dict[Clade, Groups]:
    """Read the groups of each clade from a folder in OrthoFinder's layout."""
    tree = newick.parse((results / "Species_Tree/SpeciesTree_rooted_node_labels.txt").read_text())
    found = {}
    for name, clade in zip(tree.label, tree.clades(), strict=True):
        if len(clade) > 1:
            rows = read_rows(
                results / f"Phylogenetic_Hierarchical_Orthogroups/{name}.tsv", header=True
            ).rows()
            found[clade] = {
                row[0]: {it for cell in row[3:] if cell for it in cell.split(", ")} for row in rows
            }
    return found


def levels_of(database: Database) -> dict[Clade, Groups]:
    with tempfile.TemporaryDirectory() as folder:
        database.export("orthofinder", folder)
        return read_levels(Path(folder))


def orthofinder_levels(program: Path, data: Path) -> dict[Clade, Groups]:
    """Run OrthoFinder on the same hits."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = speed_inputs.for_orthofinder(data, Path(scratch, "input"))
        orthofinder_analysis(program, folder)
        return read_levels(next(folder.glob("OrthoFinder/Results_*")))


def true_levels(data: Path) -> tuple[dict[Clade, Groups], Groups]:
    """Return the true groups of each clade, and the genes of which the curators of a group were unsure."""
    found, unsure = defaultdict(lambda: defaultdict(set)), defaultdict(set)
    if (data / "truth/levels.tsv.gz").exists():
        for gene, clade, group in read_rows(data / "truth/levels.tsv.gz").rows():
            found[frozenset(clade.split(","))][group].add(gene)
    else:
        root = frozenset(read_rows(data / "species.tsv")[:, 1])
        for gene, group, certainty in read_rows(data / "truth/groups.tsv.gz").rows():
            (found[root] if certainty == "sure" else unsure)[group].add(gene)
    return found, unsure


def weighted_pairs(true: Groups, unsure: Groups, found: Groups) -> np.ndarray:
    """Weigh the pairs that are right, those that are false, and all true ones."""
    group_of, sums = {gene: id for id, genes in found.items() for gene in genes}, np.zeros(3)
    for name, genes in true.items():
        if len(genes) > 1:
            sums[2] += len(genes) / 2
            for id, inside in Counter(group_of[it] for it in genes if it in group_of).items():
                outside = len(found[id] - unsure[name]) - inside
                sums[:2] += np.array([inside * (inside - 1) / 2, inside * outside]) / (len(genes) - 1)
    return sums


def score(parts: Iterable[np.ndarray]) -> str:
    right, false, true = sum(parts, np.zeros(3))
    return f"{right / (right + false):.3f} / {2 * right / (right + false + true):.3f}" if true else "no level"


def compare(data: Path, orthofinder: Path | None) -> None:
    with annotated(data) as database:
        tools = {"ufp": levels_of(database)}
    if orthofinder:
        tools["OrthoFinder"] = orthofinder_levels(orthofinder, data)
    true, unsure = true_levels(data)
    root = max(true, key=len)
    inner = [it for it in true if it != root and all(it in found for found in tools.values())]
    print(f"{data.name}: precision / F1 at the root, and at {len(inner)} of {len(true) - 1} inner levels")
    for name, found in tools.items():
        scores = (
            score(weighted_pairs(true[it], unsure, found[it]) for it in clades) for clades in ([root], inner)
        )
        print(f"  {name:12}", *scores, sep="    ", flush=True)


def add_last(data: Path, species: str) -> None:
    """Load a set without one species and then whole, and count the groups whose IDs are still there."""
    genes, hits = speed_inputs.read_set(data)
    genes = genes.filter(pl.col("species") != species)
    hits = hits.filter(pl.all_horizontal(pl.col("a", "b").is_in(genes["id"].implode())))
    with tempfile.TemporaryDirectory() as scratch, Database(Path(scratch, "store")) as database:
        states = []
        for folder in (speed_inputs.write_set(Path(scratch, "fewer"), genes, [hits]), data):
            positions = data / "genes.tsv.gz" if (data / "genes.tsv.gz").exists() else None
            database.load(folder / "hits.tsv.gz", species=folder / "species.tsv", annotations=positions)
            database.annotate()
            states.append(dict(database.query("MATCH (g:UfpGroup) RETURN g.id, g.id = g.orthogroup").rows))
    before, after = states
    roots = [id for id in before if before[id]]
    print(
        f"{species} last: {np.mean([after.get(it, False) for it in roots]):.2%} of {len(roots):,} "
        "orthogroups keep their IDs, "
        f"and {np.mean([it in after for it in before]):.2%} of the {len(before):,} groups at all levels",
        flush=True,
    )


def main() -> None:
    parser = parser_of_sets(__doc__)
    parser.add_argument("--orthofinder", type=Path, metavar="PROGRAM")
    parser.add_argument("--adding", nargs="+", default=[], metavar="SPECIES")
    options = parser.parse_args()
    for data in with_hits(options.sets):
        for species in options.adding:
            add_last(data, species)
        if not options.adding and any((data / f"truth/{it}.tsv.gz").exists() for it in ("levels", "groups")):
            compare(data, options.orthofinder)


if __name__ == "__main__":
    main()
