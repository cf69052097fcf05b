"""List the families of each data set in which ufp makes most errors, and draw each beside its truth.

    python benchmarks/worst_families.py DATA… [--count N] [--folder DIR]

A drawing has the estimated tree, with a red square at each duplication, and a cell for each two of its genes.
A missed pair of two families counts for that of its first gene, and has no cell.
"""

from pathlib import Path

import numpy as np
import polars as pl
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from truth import PAIR, Truth, annotated, edges_of, parser_of_sets, with_hits

from orthodb_ufp.common.trees import newick

OUTCOMES = {"called, truth unknown": "#dddddd", "right": "#56b4e9", "false": "#d55e00", "missed": "#000000"}
MOST_LABELS = 150


def outcomes(truth: Truth, edges: pl.DataFrame) -> pl.DataFrame:
    """Give each pair that is called or true the number of its outcome, from 1."""
    called = edges.filter(verdict="ortholog")[PAIR]
    judged = truth.judge(called).select(*PAIR, outcome=pl.when("is_true").then(2).otherwise(3))
    return pl.concat(
        [
            called.join(judged, on=PAIR, how="left").fill_null(1),
            truth.orthologs.join(called, on=PAIR, how="anti").with_columns(outcome=4),
        ]
    )


def draw(title: str, text: str, pairs: pl.DataFrame, path: Path) -> None:
    tree = newick.parse(text)
    leaves, children = tree.leaves(), tree.children()
    x, y = np.array(tree.distances()), np.zeros(len(children))
    y[leaves] = range(len(leaves))
    for node, below in enumerate(children):
        y[node] = y[below].mean() if below else y[node]

    figure = Figure(figsize=(20, 13), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True, width_ratios=[1, 2])
    above, duplications = list(tree.parent[:-1]), [node for node, it in enumerate(tree.label) if it == "D"]
    left.hlines(y[:-1], x[above], x[:-1], "#555555", linewidth=0.6)
    left.vlines(x[above], y[above], y[:-1], "#555555", linewidth=0.6)
    left.scatter(x[duplications], y[duplications], 9, "#cc0000", marker="s")
    row, cells = {tree.label[leaf]: i for i, leaf in enumerate(leaves)}, np.zeros((len(leaves),) * 2)
    for a, b, outcome in pairs.filter(pl.col(PAIR[1]).is_in(list(row)))[*PAIR, "outcome"].iter_rows():
        cells[row[a], row[b]] = cells[row[b], row[a]] = outcome
    colours = ListedColormap(["white", *OUTCOMES.values()])
    right.imshow(cells, colours, vmin=0, vmax=len(OUTCOMES), aspect="auto", interpolation="nearest")
    named = list(row)[:: 1 + len(row) // MOST_LABELS]
    left.set_yticks([row[gene] for gene in named], named, fontsize=5, parse_math=False)
    figure.legend(handles=[Patch(color=c, label=name) for name, c in OUTCOMES.items()], loc="outside right")
    figure.suptitle(title)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = parser_of_sets(__doc__)
    parser.add_argument("--count", type=int, default=10, metavar="N")
    parser.add_argument("--folder", type=Path, default=Path("worst-families"), metavar="DIR")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    print("data", "family", "genes", "right", "false", "missed", "drawing", sep="\t")
    for data in with_hits(options.sets):
        with annotated(data) as database:
            pairs, snapshot = outcomes(Truth(data), edges_of(database)), database._store.read()
        pairs = pairs.join(snapshot.genes.select("family", gene_a="id"), on="gene_a")
        counts = pairs.group_by("family").agg(
            (pl.col("outcome") == number).sum().alias(name) for number, name in enumerate(OUTCOMES, 1)
        )
        worst = counts.join(snapshot.families, left_on="family", right_on="id")
        worst = worst.sort(pl.col("false") + pl.col("missed"), "family", descending=True).head(options.count)
        for rank, it in enumerate(worst.iter_rows(named=True), 1):
            path = options.folder / f"{data.name}-{rank}.png"
            draw(f"{data.name}: {it['family']}", it["gene_tree"], pairs.filter(family=it["family"]), path)
            columns = ("family", "genes", "right", "false", "missed")
            print(data.name, *(it[name] for name in columns), path, sep="\t")


if __name__ == "__main__":
    main()
